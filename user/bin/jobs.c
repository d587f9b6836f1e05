/*
 * jobs [-c] [-s STRATEGY] MEMORY SIZE:TURNS...: runs a queue of jobs in partitions, as OS/360 did.
 * One MEMORY size means variable partitions (MVT), and a list means fixed ones (MFT). With -c,
 * memory is compacted when that would let the next job in.
 *
 * A job has a base and a limit in a real descriptor, and in each turn it checks and rewrites all of
 * its memory through far pointers. Time is counted in turns, and each job in memory gets every one.
 */
#include "user/lib/segment.h"

HELP("runs a queue of jobs in fixed or variable partitions",
     "jobs [-c] [-s STRATEGY] MEMORY SIZE:TURNS...\n"
     "  -c   compact memory when that lets the next job in\n"
     "  MVT: jobs 1000K 600K:4 300K:2 500K:3\n"
     "  MFT: jobs 400K,600K 600K:4 300K:2 500K:3");

enum { ARENA = ARENA_OF_PARTITIONS, MOST_JOBS = 64, MOST_KIB = 64 * KIB, MOST_TURNS = 1000 };
enum { STRIDE = 256 };

static struct job {
    uint32_t kib, turns, turns_done;
    enum { WAITING, RUNNING, DONE } state;
} jobs[MOST_JOBS];

static uint32_t partitions[MOST_JOBS];
static int job_count, partition_count, strategy = ARENA_BOOT_STRATEGY;
static bool compacting;
static char *memory;
static uint32_t now, turns_waited;

/* Reading the arguments */

static NORETURN void usage(const char *argument)
{
    warn("cannot read '%s'\nAt most %d jobs or partitions, %dK of memory, and %d turns a job.",
         argument, MOST_JOBS, MOST_KIB, MOST_TURNS);
    fail_with_usage();
}

static bool parse_kib(const char **text, uint32_t *kib)
{
    if (!parse_number(text, kib) || *kib == 0 || *kib > MOST_KIB)
        return false;
    if (**text == 'M' || **text == 'm')
        *kib *= KIB;
    if (**text && strchr("KkMm", **text))
        ++*text;
    return *kib <= MOST_KIB;
}

static void parse_memory(const char *argument)
{
    const char *at = argument;
    uint32_t total = 0;
    do {
        if (partition_count == MOST_JOBS || !parse_kib(&at, &partitions[partition_count]))
            usage(argument);
        total += partitions[partition_count++];
    } while (*at++ == ',');
    if (at[-1] || total > MOST_KIB)
        usage(argument);
}

static void parse_job(const char *argument)
{
    const char *at = argument;
    struct job *job = &jobs[job_count];
    if (job_count++ == MOST_JOBS || !parse_kib(&at, &job->kib) || *at++ != ':' ||
        !parse_number(&at, &job->turns) || *at || job->turns == 0 || job->turns > MOST_TURNS)
        usage(argument);
}

static void parse_arguments(char **arguments)
{
    static char *example[] = {"2160K", "600K:10", "1000K:5", "300K:20", "700K:8", "500K:15", NULL};
    for (; *arguments && **arguments == '-'; arguments++) {
        if (strcmp(*arguments, "-c") == 0)
            compacting = true;
        else if (strcmp(*arguments, "-s") == 0 && arguments[1])
            strategy = strategy_named(*++arguments);
        else
            usage(*arguments);
    }
    if (!*arguments)
        arguments = example;
    parse_memory(*arguments);
    while (*++arguments)
        parse_job(*arguments);
    if (!job_count)
        usage(arguments[-1]);
    if (compacting && partition_count > 1)
        fail(EXIT_USAGE, "fixed partitions cannot be compacted");
}

/* The monitor */

static PRINTF_LIKE(1, 2) void announce(const char *format, ...)
{
    char event[64];
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&TEXT_IN(event), format, arguments);
    va_end(arguments);
    struct fragmentation found = arena_fragmentation(ARENA);
    printf("%4u  %-34s %6uK %5u %7uK %7uK\n", now, event, found.free, found.holes, found.internal,
           found.external);
}

static void set_base(int number, uint32_t first)
{
    int error = descriptor_set(LDT_SELECTOR(number), memory + first * KIB, jobs[number].kib * KIB,
                               SEGMENT_READ_WRITE);
    if (error)
        fail(EXIT_FAILURE, "cannot set a descriptor: %s", error_text(error));
}

static int move_job(const struct arena_piece *block, uint32_t to)
{
    memmove(memory + to * KIB, memory + block->first * KIB, block->used * KIB);
    set_base(block->name, to);
    return 0;
}

/* A divider of one unit follows each partition. */
static int partition_at(uint32_t first)
{
    int partition = 0;
    while (first > 0)
        first -= partitions[partition++] + 1;
    return partition;
}

static bool admit(int number)
{
    struct job *job = &jobs[number];
    long first = arena_place(ARENA, number, job->kib, ARENA_ANYWHERE);
    if (first == -ENOSPC && compacting && arena_fragmentation(ARENA).free >= job->kib) {
        long moved = arena_compact(ARENA, move_job);
        if (moved > 0)
            announce("compaction copies %dK", (int)moved);
        first = arena_place(ARENA, number, job->kib, ARENA_ANYWHERE);
    }
    if (first == -ENOSPC)
        return false;
    if (first < 0)
        fail(EXIT_FAILURE, "cannot place job %d: %s", number + 1, error_text(first));
    set_base(number, first);
    job->state = RUNNING;
    if (partition_count > 1)
        announce("job %d (%uK) gets partition %d", number + 1, job->kib, partition_at(first) + 1);
    else
        announce("job %d (%uK) starts at %dK", number + 1, job->kib, (int)first);
    return true;
}

static void take_turn(int number)
{
    struct job *job = &jobs[number];
    for (uint32_t offset = 0; offset < job->kib * KIB; offset += STRIDE) {
        struct far word = FAR(LDT_SELECTOR(number), offset);
        uint32_t stamp = (offset * MOST_JOBS + number) * MOST_TURNS + job->turns_done;
        if (job->turns_done && far_read(word) != stamp)
            fail(EXIT_FAILURE, "job %d lost its data at offset %#x", number + 1, offset);
        far_write(word, stamp + 1);
    }
    if (++job->turns_done == job->turns) {
        job->state = DONE;
        descriptor_clear(LDT_SELECTOR(number));
        arena_free(ARENA, number);
        announce("job %d ends", number + 1);
    }
}

static bool any_running(void)
{
    for (int number = 0; number < job_count; number++)
        if (jobs[number].state == RUNNING)
            return true;
    return false;
}

/* First come, first served: a job that must wait holds up all those behind it. */
static int run_queue(void)
{
    int head = 0, announced = -1, refused = 0;
    while (head < job_count || any_running()) {
        if (head < job_count && admit(head)) {
            turns_waited += now;
            head++;
        } else if (!any_running()) {
            announce("job %d (%uK) can never fit", head + 1, jobs[head].kib);
            head++;
            refused++;
        } else {
            if (head < job_count && announced < head)
                announce("job %d (%uK) waits", head + 1, jobs[head].kib);
            announced = head;
            now++;
            for (int number = 0; number < head; number++)
                if (jobs[number].state == RUNNING)
                    take_turn(number);
        }
    }
    return refused;
}

int main(int argc, char **argv)
{
    parse_arguments(argv + 1);
    bool fixed = partition_count > 1;
    long units = arena_start(ARENA, strategy, partitions, partition_count, fixed);
    if (units < 0)
        fail(EXIT_FAILURE, "cannot make the partitions: %s",
             units == -EINVAL ? "buddy has no fixed ones" : error_text(units));
    memory = allocate_pages(units * KIB);

    printf("%s\n", fixed ? "Fixed partitions (MFT)" : "Variable partitions (MVT)");
    printf("turn  %-34s %7s %5s %8s %8s\n", "event", "free", "holes", "internal", "external");
    int refused = run_queue();
    printf("%d jobs ran in %u turns with their data intact, and waited %u turns in all.\n",
           job_count - refused, now, turns_waited);
    return refused ? EXIT_FAILURE : 0;
}
