/*
 * hostile_calls SCENARIO [NUMBER]: makes system calls with arguments that no sane program passes.
 * A call may well destroy or block its caller, so a supervisor goes on with a new one.
 */
#include "survival.h"

#include "kernel/syscall/segment_abi.h"

#include <poll.h>
#include <sched.h>
#include <sys/uio.h>

enum { ARGUMENTS = 6, LAST_LINUX_CALL = 450, DATA_FILE = 3, PIPE_IN, PIPE_OUT, PATIENCE = 3 };
enum { LAST_CALL = SYS_QUIRE_REPORT + 100, RANDOM_CALLS = 3000, CALLS_PER_CALLER = 60 };
enum { STATFS_SIZE = 84 };

/* Two good pages, one that is not mapped, one that is read-only, one that allows nothing. */
#define GOOD      0x60000000U
#define HOLE      (GOOD + 2 * PAGE)
#define READ_ONLY (GOOD + 3 * PAGE)
#define FORBIDDEN (GOOD + 4 * PAGE)
#define PATH      (GOOD + PAGE)
#define KERNEL    0xC0100000U

static const uint32_t bad_values[] = {0,          HOLE - 2,   HOLE,   READ_ONLY,  FORBIDDEN,
                                      0x7FFFFFFF, 0x80000000, KERNEL, 0xFFFFF000, 0xFFFFFFFF};

/* Plausible arguments, so that the one bad value is reached. */
static const uint32_t templates[][ARGUMENTS] = {
    {DATA_FILE, GOOD, 8, 0, 0, 0},
    {PATH, GOOD, GOOD, GOOD, 0, 0},
    {GOOD, PAGE, 3, MAP_PRIVATE, DATA_FILE},
    {AT_FDCWD, PATH, GOOD, 0, GOOD, 0},
    {2, GOOD, GOOD, 8, GOOD, 0},
};

static uint32_t calls[LAST_CALL], call_count, seed;
static bool injects_failures;

static void lay_out_memory(void)
{
    REQUIRE(mmap((void *)GOOD, 5 * PAGE, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1,
                 0) != MAP_FAILED);
    strcpy((char *)PATH, "/scratch");
    memset((char *)HOLE - 2, 'x', 2);
    munmap((void *)HOLE, PAGE);
    mprotect((void *)READ_ONLY, PAGE, PROT_READ);
    mprotect((void *)FORBIDDEN, PAGE, PROT_NONE);
}

static void open_files(void)
{
    int ends[2];
    for (int descriptor = DATA_FILE; descriptor < 16; descriptor++)
        close(descriptor);
    REQUIRE(open("/scratch", O_RDWR) == DATA_FILE && pipe2(ends, O_NONBLOCK) == 0);
}

/* An earlier caller may have removed the file, cut it short, or put something else in its place. */
static void restore_scratch(void)
{
    remove("/scratch");
    int file = open("/scratch", O_RDWR | O_CREAT | O_EXCL, 0644);
    REQUIRE(file >= 0 && ftruncate(file, 200 * PAGE) == 0 && close(file) == 0);
}

/* These only end the caller, stop it, or kill the other processes, as they should. */
static bool is_left_out(uint32_t call)
{
    return call == SYS_exit || call == SYS_exit_group || call == SYS_pause || call == SYS_kill ||
           call == SYS_tgkill || call == SYS_rt_sigsuspend;
}

/* Asks the kernel which calls it has, so that a new one is tested without being listed here. */
static void find_calls(void)
{
    for (uint32_t call = 0; call <= LAST_CALL; call++) {
        if (is_left_out(call) || (call > LAST_LINUX_CALL && call < SYS_QUIRE_REPORT))
            continue;
        bool is_disruptive = call == SYS_fork || call == SYS_vfork || call == SYS_clone ||
                             call == SYS_sigreturn || call == SYS_rt_sigreturn;
        if (is_disruptive || syscall(call, -1, -1, -1, -1, -1, -1) != -1 || errno != ENOSYS)
            calls[call_count++] = call;
    }
    alarm(0);
}

static void choose_in_order(uint32_t index, uint32_t *call, uint32_t *arguments)
{
    uint32_t value = bad_values[index % COUNT_OF(bad_values)];
    index /= COUNT_OF(bad_values);
    memcpy(arguments, templates[index / ARGUMENTS % COUNT_OF(templates)], sizeof *templates);
    arguments[index % ARGUMENTS] = value;
    *call = calls[index / ARGUMENTS / COUNT_OF(templates)];
}

static uint32_t random_argument(uint32_t *state)
{
    uint32_t value = next_random(state);
    switch (next_random(state) % 8) {
    case 0:
        return bad_values[value % COUNT_OF(bad_values)];
    case 1:
        return GOOD + value % 6 * PAGE;
    case 2:
        return value % 6 * PAGE;
    case 3:
        return 1U << value % 32 | value >> 30;
    case 4:
        return value >> value % 32;
    default:
        return value % 8;
    }
}

/* These calls build on one another's results, so every other caller makes nothing else. */
static bool is_about_memory(uint32_t call)
{
    return call >= SYS_QUIRE_WATCH || call == SYS_mmap2 || call == SYS_mremap ||
           call == SYS_mprotect || call == SYS_madvise || call == SYS_mlock ||
           call == SYS_modify_ldt || call == SYS_fork;
}

static void ask_for_watch(uint32_t *state)
{
    struct watch_request *request = (struct watch_request *)GOOD;
    request->address = GOOD;
    request->length = 2 * PAGE;
    request->flags = next_random(state) % WATCH_RESTART_COUNTERS; /* The test reads them. */
    strcpy(request->policy, (const char *[]){"lru", "opt", "ws", "car"}[next_random(state) % 4]);
}

/* The memory that the arguments point at is random too. */
static void choose_at_random(uint32_t index, uint32_t *call, uint32_t *arguments)
{
    uint32_t state = seed * 1000003 + index;
    do
        *call = calls[next_random(&state) % call_count];
    while (index / CALLS_PER_CALLER % 2 && !is_about_memory(*call));
    const uint32_t *template = templates[next_random(&state) % COUNT_OF(templates)];
    for (int i = 0; i < ARGUMENTS; i++)
        arguments[i] = next_random(&state) % 3 ? template[i] : random_argument(&state);
    for (int i = 0; i < 16; i++)
        ((uint32_t *)GOOD)[i] = random_argument(&state);
    if (*call == SYS_QUIRE_WATCH) {
        ask_for_watch(&state);
        arguments[0] = GOOD;
    } else if (*call >= SYS_QUIRE_ARENA_START && *call <= SYS_QUIRE_ARENA_MAP && index % 4) {
        const uint32_t plausible[] = {0, next_random(&state) % 7,
                                      1 + next_random(&state) % (index % 2 ? 8 : 64),
                                      *call == SYS_QUIRE_ARENA_START ? index % 3 == 0 : -1};
        memcpy(arguments, plausible, sizeof plausible);
    }
    if (injects_failures)
        set_option("fail_allocation", next_random(&state) % 6);
}

typedef void chooser(uint32_t index, uint32_t *call, uint32_t *arguments);

static void make_calls(chooser *choose, volatile uint32_t *next, uint32_t count)
{
    pid_t self = getpid();
    lay_out_memory();
    open_files();
    for (int descriptor = 0; descriptor < DATA_FILE; descriptor++)
        dup2(PIPE_OUT, descriptor);
    while (*next < count && getpid() == self) {
        uint32_t call, a[ARGUMENTS];
        choose((*next)++, &call, a);
        syscall(call, a[0], a[1], a[2], a[3], a[4], a[5]);
        if (*next % CALLS_PER_CALLER == 0)
            break;
    }
    _exit(0);
}

/* Shared memory in which one word can hide from the calls. The core profile shares only files. */
static char *map_haystack(void)
{
    if (has_extras())
        return map_pages(4096, MAP_SHARED);
    int file = open("/haystack", O_RDWR);
    char *pages = mmap(NULL, 4096 * PAGE, READ_WRITE, MAP_SHARED, file, 0);
    REQUIRE(pages != MAP_FAILED && close(file) == 0);
    return pages;
}

/* Time decides only how soon a blocked caller is replaced. */
static void supervise(chooser *choose, uint32_t count)
{
    /* Far from every address that is passed, since a caller that rewound it would never finish. */
    volatile uint32_t *next = (uint32_t *)(map_haystack() + 1234 * PAGE + 1236);
    for (uint32_t first; (first = *next) < count;) {
        int ends[2];
        restore_scratch();
        REQUIRE(pipe(ends) == 0);
        pid_t child = must_fork();
        if (!child) {
            dup2(ends[1], 99);
            make_calls(choose, next, count);
        }
        close(ends[1]);
        struct pollfd gone = {ends[0], POLLIN};
        for (uint32_t seen = first, idle = 0; idle < PATIENCE && !poll(&gone, 1, 10); seen = *next)
            idle = *next == seen && seen != first ? idle + 1 : 0;
        kill(child, SIGKILL);
        status_of(child);
        close(ends[0]);
        set_option("fail_allocation", 0);
        REQUIRE(*next > first);
    }
    dprintf(STDOUT_FILENO, "%u calls of %u kinds\n", count, call_count);
}

static void every_call(unsigned unused)
{
    find_calls();
    supervise(choose_in_order, call_count * COUNT_OF(templates) * ARGUMENTS * COUNT_OF(bad_values));
}

static void random_calls(unsigned number)
{
    seed = number;
    find_calls();
    supervise(choose_at_random, RANDOM_CALLS);
}

static void random_failing_calls(unsigned number)
{
    injects_failures = true;
    random_calls(number);
}

#define FAULTS(...) REQUIRE(syscall(__VA_ARGS__) == -1 && errno == EFAULT)

static void refuse_reading(uint32_t bad)
{
    FAULTS(SYS_write, PIPE_OUT, bad, 8);
    FAULTS(SYS_pwrite64, DATA_FILE, bad, 8, 0, 0);
    FAULTS(SYS_writev, PIPE_OUT, bad, 1);
    FAULTS(SYS_writev, PIPE_OUT, &(struct iovec){(void *)bad, 8}, 1);
    FAULTS(SYS_open, bad, O_RDONLY);
    FAULTS(SYS_stat64, bad, GOOD);
    FAULTS(SYS_chdir, bad);
    FAULTS(SYS_creat, bad, 0644);
    FAULTS(SYS_mkdir, bad, 0755);
    FAULTS(SYS_rmdir, bad);
    FAULTS(SYS_unlink, bad);
    FAULTS(SYS_rename, bad, "/new");
    FAULTS(SYS_rename, "/scratch", bad);
    FAULTS(SYS_link, bad, "/new");
    FAULTS(SYS_link, "/scratch", bad);
    FAULTS(SYS_symlink, bad, "/new");
    FAULTS(SYS_symlink, "/scratch", bad);
    FAULTS(SYS_truncate64, bad, 0, 0);
    FAULTS(SYS_chmod, bad, 0644);
    FAULTS(SYS_chown32, bad, 0, 0);
    FAULTS(SYS_utimensat, AT_FDCWD, bad, NULL, 0);
    FAULTS(SYS_utimensat, DATA_FILE, NULL, bad, 0);
    FAULTS(SYS_utimensat_time64, DATA_FILE, NULL, bad, 0);
    FAULTS(SYS_statfs64, bad, STATFS_SIZE, GOOD);
    FAULTS(SYS_fcntl64, DATA_FILE, F_SETLK, bad);
    FAULTS(SYS_fcntl64, DATA_FILE, F_SETLK64, bad);
    FAULTS(SYS_execve, bad, NULL, NULL);
    FAULTS(SYS_execve, "/bin/echo", bad, NULL);
    FAULTS(SYS_execve, "/bin/echo", (uint32_t[]){bad, 0}, NULL);
    FAULTS(SYS_nanosleep, bad, NULL);
    FAULTS(SYS_poll, bad, 1, 0);
    FAULTS(SYS_rt_sigaction, SIGUSR1, bad, NULL, 8);
    FAULTS(SYS_rt_sigprocmask, SIG_BLOCK, bad, NULL, 8);
    FAULTS(SYS_rt_sigsuspend, bad, 8);
    FAULTS(SYS_sigaltstack, bad, NULL);
    FAULTS(SYS_set_thread_area, bad);
    FAULTS(SYS_setitimer, 0, bad, NULL);
    FAULTS(SYS__newselect, 8, bad, NULL, NULL, NULL);
    FAULTS(SYS__newselect, 0, NULL, NULL, NULL, bad);
    FAULTS(SYS_pselect6, 0, NULL, NULL, NULL, NULL, bad);
    FAULTS(SYS_pselect6, 0, NULL, NULL, NULL, NULL, (uint32_t[]){bad, 8});
    FAULTS(SYS_sched_setaffinity, 0, 4, bad);
    FAULTS(SYS_QUIRE_SET, bad);
    if (has_extras()) {
        FAULTS(SYS_QUIRE_WATCH, bad);
        FAULTS(SYS_QUIRE_TAPE, bad, 1);
    }
}

static void refuse_writing(uint32_t bad)
{
    FAULTS(SYS_fstat64, DATA_FILE, bad);
    FAULTS(SYS_fstatfs64, DATA_FILE, STATFS_SIZE, bad);
    FAULTS(SYS_fcntl64, DATA_FILE, F_GETLK64, bad);
    FAULTS(SYS_pipe, bad);
    FAULTS(SYS_uname, bad);
    FAULTS(SYS_sysinfo, bad);
    FAULTS(SYS_getitimer, 0, bad);
    FAULTS(SYS_clock_getres, 0, bad);
    FAULTS(SYS_rt_sigpending, bad, 8);
    FAULTS(SYS_getresuid32, GOOD, GOOD, bad);
    FAULTS(SYS_sched_getaffinity, 0, 4, bad);
    FAULTS(SYS__newselect, 8, NULL, bad, NULL, (long[]){0, 0});
    FAULTS(SYS_getrusage, 0, bad);
    FAULTS(SYS_clock_gettime, 0, bad);
    FAULTS(SYS_rt_sigaction, SIGUSR1, NULL, bad, 8);
    FAULTS(SYS_mincore, READ_ONLY, PAGE, bad == HOLE - 2 ? HOLE : bad);
    FAULTS(SYS_pread64, DATA_FILE, bad == HOLE - 2 ? HOLE : bad, 8, 0, 0);
    FAULTS(SYS_QUIRE_REPORT, "free", NULL, bad, 100);
    if (has_extras())
        FAULTS(SYS_QUIRE_TOTALS, bad);
}

static void bad_pointers(unsigned unused)
{
    const uint32_t unreadable[] = {1, HOLE - 2, HOLE, FORBIDDEN, KERNEL, 0xFFFFFFFE};
    lay_out_memory();
    open_files();
    for (size_t i = 0; i < COUNT_OF(unreadable); i++) {
        refuse_reading(unreadable[i]);
        refuse_writing(unreadable[i]);
    }
    refuse_writing(READ_ONLY);
    REQUIRE(holds((char *)READ_ONLY, 1, 0));
}

/* Source and destination are each several times the frame cap, and shared with a child. */
static void faults_in_copies(unsigned pages)
{
    char *from = fill(map_pages(pages, MAP_PRIVATE), pages, 7);
    char *to = fill(map_pages(pages + 1, MAP_PRIVATE), pages, 8);
    ssize_t size = pages * PAGE;
    open_files();
    REQUIRE(munmap(to + size, PAGE) == 0);
    if (!must_fork()) {
        REQUIRE(pwrite(DATA_FILE, from, size, 2) == size);
        REQUIRE(pread(DATA_FILE, to, size + PAGE, 2) == size && holds(to, pages, 7));
        _exit(0);
    }
    wait_for_successes(1);
    REQUIRE(holds(to, pages, 8));

    /* The destination is the very page of the file that is being read. */
    char *file = mmap(NULL, size + PAGE, READ_WRITE, MAP_SHARED, DATA_FILE, 0);
    REQUIRE(pread(DATA_FILE, file, size, 2) == size && holds(file, pages, 7));
}

/* A recording erases the tape, even if it is then refused for having no pages to watch. */
static void erase_tape_until_busy(void)
{
    struct watch_request request = {.flags = WATCH_RECORD};
    while (syscall(SYS_QUIRE_WATCH, &request) < 0 && errno == EINVAL)
        sched_yield();
    _exit(errno != EBUSY);
}

/* One process is asleep in the middle of loading the tape when another asks to erase it. */
static void tape_race(unsigned rounds)
{
    char *numbers = fill(map_pages(4, MAP_PRIVATE), 4, 0);
    int status = -1;
    pid_t recorder = must_fork();
    if (!recorder)
        erase_tape_until_busy();
    while (rounds-- && waitpid(recorder, &status, WNOHANG) == 0) {
        page_out(fill(numbers, 4, 0), 4);
        /* The recorder has the tape until it is refused, and may lose the CPU meanwhile. */
        REQUIRE(syscall(SYS_QUIRE_TAPE, numbers, 4 * WORDS) == 0 || errno == EBUSY);
    }
    REQUIRE(status == 0);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"every", every_call},      {"random", random_calls},     {"failing", random_failing_calls},
        {"pointers", bad_pointers}, {"copies", faults_in_copies}, {"tape", tape_race},
    };
    return run_scenario(scenarios, COUNT_OF(scenarios), argv);
}
