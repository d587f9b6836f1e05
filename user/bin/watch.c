/*
 * Runs a program with its heap, BSS and anonymous mappings watched, so that the policy hears of
 * every change of page. To give `opt` a future, it runs the program twice: once to record the
 * references, with the output thrown away, and once to replay them.
 */
#include "user/lib/user.h"

HELP("runs a program, and tells the policy of every change of page",
     "watch [OPTION...] PROGRAM [ARG...]\n"
     "  --frames N     give the watched pages N frames of their own\n"
     "  --policy NAME  replace those frames by this policy (lru)\n"
     "  --opt          record a run, then replay it under opt\n"
     "  --table        record, replay for each of --policy A,B and --frames M,N, and list totals\n"
     "  --tick N|fault, --window N, --handspread N, --seed N, --ties-first");

enum { DEFAULT_TICK = 100, DEFAULT_WINDOW = 1000, EXIT_CANNOT_RUN = 126, EXIT_NOT_FOUND = 127 };

static struct watch_request settings = {.tick = DEFAULT_TICK, .window = DEFAULT_WINDOW, .seed = 1};
static const char *policies, *frame_counts;
static bool opt, table;
static char **program;

/* Every run must read the same input, so all that was read so far is kept, in shared memory. */
static struct {
    size_t length;
    bool ended;
    char bytes[16 * MIB];
} * input;

/* Reads no further ahead than the pipe holds, so input that never ends is no obstacle. */
static NORETURN void feed(int to)
{
    for (size_t sent = 0; !write_all(to, input->bytes + sent, input->length - sent);) {
        sent = input->length;
        if (input->ended)
            break;
        if (sent == sizeof input->bytes)
            fail(EXIT_FAILURE, "only %u MiB of input can be replayed", sizeof input->bytes / MIB);
        long count = read(STDIN, input->bytes + sent, MIN(PAGE_SIZE, sizeof input->bytes - sent));
        input->length += MAX(count, 0);
        input->ended = count <= 0;
    }
    exit(0);
}

/* Reading ahead from a shell's console would take the commands that come after this one. */
static bool input_is_the_shells(void)
{
    enum { FIRST_PID = 1, SYS_STATX = 383, AT_EMPTY_PATH = 0x1000 };
    enum { MODE_TYPE = 0170000, MODE_CHARACTER = 0020000 };
    struct {
        uint16_t before[14], mode, after[113];
    } status = {0};
    syscall(SYS_STATX, STDIN, "", AT_EMPTY_PATH, 0, &status);
    return getpid() != FIRST_PID && (status.mode & MODE_TYPE) == MODE_CHARACTER;
}

static int fork_or_fail(void)
{
    int child = fork();
    if (child < 0)
        fail(EXIT_FAILURE, "cannot start a process: %s", error_text(child));
    return child;
}

/* Returns the feeding process, and sets *from to the pipe that it fills. */
static int start_feeder(int *from)
{
    int ends[2];
    if (!input)
        input = mmap(0, sizeof *input, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (!input || pipe(ends) < 0)
        fail(EXIT_FAILURE, "there is no memory to keep the input in");
    int feeder = fork_or_fail();
    if (!feeder) {
        close(ends[0]);
        feed(ends[1]);
    }
    close(ends[1]);
    *from = ends[0];
    return feeder;
}

static NORETURN void become_program(const struct watch_request *request, int from, bool silent)
{
    long error = syscall(SYS_QUIRE_WATCH, request);
    if (error < 0)
        fail(EXIT_USAGE, "cannot watch with these settings: %s", error_text(error));
    if (from != STDIN) {
        dup2(from, STDIN);
        close(from);
    }
    if (silent) {
        int nowhere = open("/dev/null", O_WRONLY);
        dup2(nowhere, STDOUT);
        dup2(nowhere, STDERR);
        close(nowhere);
    }
    error = execute(program);
    fail(error == -ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN, "%s: %s", program[0],
         error_text(error));
}

/* Runs the program once, and returns its exit status. */
static int run(const char *policy, uint32_t frames, uint32_t flags, struct watch_totals *totals)
{
    struct watch_request request = settings;
    request.flags |= WATCH_NEXT_PROGRAM | flags;
    request.frames = frames;
    string_copy(request.policy, policy, sizeof request.policy);

    int from = STDIN, status;
    int feeder = (opt || table) && !input_is_the_shells() ? start_feeder(&from) : 0;
    int child = fork_or_fail();
    if (!child)
        become_program(&request, from, table || flags & WATCH_RECORD);
    waitpid(child, &status, 0);
    if (feeder) {
        close(from);
        kill(feeder, SIGKILL);
        waitpid(feeder, NULL, 0);
    }
    syscall(SYS_QUIRE_TOTALS, totals);
    return status_code(status);
}

static void print_row(const char *policy, uint32_t frames, uint32_t flags)
{
    struct watch_totals totals = {0};
    int status = run(policy, frames, flags, &totals);
    printf("%s %u %d %u %u %u %u %u %u %u %u\n", policy, frames, status, totals.references,
           totals.faults, totals.evictions, totals.write_backs, totals.most_resident,
           totals.diverged_at, totals.unrecorded, totals.policy_errors);
    flush();
}

/* Copies the next item of a list with commas, and moves past it. False at the end. */
static bool next_item(const char **list, char item[sizeof settings.policy])
{
    if (!*list)
        return false;
    const char *comma = strchr(*list, ',');
    size_t length = comma ? (size_t)(comma - *list) : strlen(*list);
    string_copy(item, *list, MIN(length + 1, sizeof settings.policy));
    *list = comma ? comma + 1 : NULL;
    return true;
}

static uint32_t frames_in(const char *text)
{
    return text ? number_argument(text, "--frames", 1, WATCH_MAX_FRAMES) : 0;
}

/* The first row is the recording, with frames to spare: it shows how many pages there are. */
static int print_table(void)
{
    char policy[sizeof settings.policy], frames[sizeof settings.policy];
    printf("policy frames status references faults evictions write_backs most_resident "
           "diverged_at unrecorded policy_errors\n");
    print_row("fifo", WATCH_MAX_FRAMES, WATCH_RECORD);
    while (next_item(&policies, policy))
        for (const char *rest = frame_counts; next_item(&rest, frames);)
            print_row(policy, frames_in(frames), WATCH_REPLAY);
    return 0;
}

static int run_and_report(void)
{
    struct watch_totals recorded = {0}, totals = {0};
    uint32_t frames = frames_in(frame_counts);
    int status;
    if (opt) {
        if (!frames)
            syscall(SYS_QUIRE_SET, "policy=opt");
        run("fifo", frames ? WATCH_MAX_FRAMES : 0, WATCH_RECORD, &recorded);
        status = run("opt", frames, WATCH_REPLAY | WATCH_RESTART_COUNTERS, &totals);
    } else {
        status = run(policies ? policies : "lru", frames, 0, &totals);
    }
    if (!totals.references && status)
        return status;

    warn("%u references and %u faults in the watched pages", totals.references, totals.faults);
    if (recorded.unrecorded)
        warn("the tape overflowed: opt knew nothing of the last %u references",
             recorded.unrecorded);
    else if (totals.diverged_at)
        warn("the replay diverged from the recording at reference %u, so this was not optimal",
             totals.diverged_at);
    if (totals.policy_errors)
        warn("the policy chose a bad victim, or none, %u times", totals.policy_errors);
    return status;
}

static void set_option(const char *name, const char *value)
{
    if (!strcmp(name, "--policy"))
        policies = value;
    else if (!strcmp(name, "--frames"))
        frame_counts = value;
    else if (!strcmp(name, "--tick") && !strcmp(value, "fault"))
        settings.flags |= WATCH_TICK_AT_FAULT, settings.tick = 0;
    else if (!strcmp(name, "--tick"))
        settings.tick = number_argument(value, name, 0, UINT32_MAX);
    else if (!strcmp(name, "--window"))
        settings.window = number_argument(value, name, 1, UINT32_MAX);
    else if (!strcmp(name, "--handspread"))
        settings.handspread = number_argument(value, name, 0, WATCH_MAX_FRAMES);
    else if (!strcmp(name, "--seed"))
        settings.seed = number_argument(value, name, 0, UINT32_MAX);
    else
        fail_with_usage();
}

int main(int argc, char **argv)
{
    for (program = argv + 1; *program && **program == '-'; program++) {
        if (!strcmp(*program, "--opt")) {
            opt = true;
        } else if (!strcmp(*program, "--table")) {
            table = true;
        } else if (!strcmp(*program, "--ties-first")) {
            settings.flags |= WATCH_TIES_FIRST;
        } else {
            set_option(program[1] ? program[0] : "", program[1]);
            program++;
        }
    }
    if (!*program)
        fail_with_usage();
    opt |= policies && !strcmp(policies, "opt");
    if (policies && !frame_counts && !opt)
        fail(EXIT_USAGE, "--policy needs --frames; without them, the system's policy applies");
    return table ? print_table() : run_and_report();
}
