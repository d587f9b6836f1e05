/*
 * A workload for experiments: processes that visit their pages again and again, and check them.
 * Jobs that are joined by + run side by side, and each process reports its own faults.
 *
 *   visit pages=100 laps=500 + pages=4000 order=random processes=2
 */
#include "user/lib/user.h"

HELP("starts processes that visit their pages, for experiments",
     "visit [NAME=VALUE...] [+ NAME=VALUE...]...");

enum { MAP_HUGETLB = 0x40000, SYS_GETRUSAGE = 77, MOST_PAGES = 524288 };

enum {
    PROCESSES,
    PAGES,
    STRIDE,
    LAPS,
    WRITES,
    WORK,
    DELAY,
    PAUSE,
    ORDER,
    MEMORY,
    ADVICE,
    SETTINGS
};
enum { UP, DOWN, RANDOM };
enum { PRIVATE, SHARED, HUGE, LOCKED };

static const struct setting {
    const char *name, *help;
    uint32_t usual, lowest, highest;
    const char *words[5];
} settings[SETTINGS] = {
    [PROCESSES] = {"processes", "how many do the job, each in its own memory", .usual = 1, 1, 256},
    [PAGES] = {"pages", "pages that each visits", .usual = 256, 1, MOST_PAGES},
    [STRIDE] = {"stride", "pages from one of them to the next", .usual = 1, 1, MOST_PAGES},
    [LAPS] = {"laps", "visits to each page, after the one that fills it", .usual = 1, 0,
              UINT32_MAX},
    [WRITES] = {"writes", "percentage of the visits that write", .usual = 0, 0, 100},
    [WORK] = {"work", "steps of arithmetic at each visit", .usual = 0, 0, 1000000},
    [DELAY] = {"delay", "milliseconds of sleep before it starts", .usual = 0, 0, 3600000},
    [PAUSE] = {"pause", "milliseconds of sleep before each lap", .usual = 0, 0, 3600000},
    [ORDER] = {"order", "up, down or random", .words = {"up", "down", "random"}},
    [MEMORY] = {"memory", "private, shared, huge, locked, or the /path of a file to share",
                .words = {"private", "shared", "huge", "locked"}},
    [ADVICE] = {"advice", "normal, random or sequential",
                .words = {"normal", "random", "sequential"}},
};

struct job {
    uint32_t number, value[SETTINGS];
    const char *file;
};

struct page {
    uint32_t stamp, writes;
    char unused[PAGE_SIZE - 2 * sizeof(uint32_t)];
};

struct resource_usage {
    long times[4], most_resident_kib, unused[3], minor_faults, major_faults, more[8];
};

void print_more_help(void)
{
    for (const struct setting *each = settings; each < settings + SETTINGS; each++)
        printf("  %-10s %s\n", each->name, each->help);
}

static NORETURN void refuse(const char *word)
{
    warn("cannot understand '%s'; usage: visit [NAME=VALUE...] [+ NAME=VALUE...]...", word);
    for (const struct setting *each = settings; each < settings + SETTINGS; each++)
        warn("  %-10s %s", each->name, each->help);
    exit(EXIT_USAGE);
}

static bool set(struct job *job, int which, const char *text)
{
    const struct setting *setting = &settings[which];
    if (!setting->words[0]) {
        job->value[which] = number_argument(text, setting->name, setting->lowest, setting->highest);
        return true;
    }
    if (which == MEMORY && *text == '/') {
        job->file = text;
        return true;
    }
    for (job->value[which] = 0; setting->words[job->value[which]]; job->value[which]++)
        if (strcmp(text, setting->words[job->value[which]]) == 0)
            return true;
    return false;
}

/* Reads one job, and returns where it ends: at a + or at the end of the arguments. */
static char **read_job(char **word, struct job *job)
{
    job->file = NULL;
    for (int i = 0; i < SETTINGS; i++)
        job->value[i] = settings[i].usual;
    for (; *word && strcmp(*word, "+") != 0; word++) {
        bool understood = false;
        for (int i = 0; i < SETTINGS; i++) {
            size_t length = strlen(settings[i].name);
            if (strncmp(*word, settings[i].name, length) == 0 && (*word)[length] == '=')
                understood = set(job, i, *word + length + 1);
        }
        if (!understood)
            refuse(*word);
    }
    if (job->value[PAGES] > MOST_PAGES / job->value[STRIDE])
        fail(EXIT_USAGE, "pages times stride must be at most %d", MOST_PAGES);
    return word;
}

static void *map_memory(const struct job *job, size_t size)
{
    uint32_t kind = job->value[MEMORY];
    int flags = MAP_ANONYMOUS | (kind == SHARED ? MAP_SHARED : MAP_PRIVATE);
    int file = job->file ? open(job->file, O_RDWR) : -1;
    if (job->file && file < 0)
        fail(EXIT_FAILURE, "%s: %s", job->file, error_text(file));
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
                        job->file ? MAP_SHARED : flags | (kind == HUGE ? MAP_HUGETLB : 0), file, 0);
    if (!memory || (kind == LOCKED && mlock(memory, size)))
        fail(EXIT_FAILURE, "cannot %s %u KiB", memory ? "lock" : "map", size / KIB);
    madvise(memory, size, job->value[ADVICE]);
    return memory;
}

/* Returns how many of the visits wrote. A file is not ours to fill, so it cannot be checked. */
static uint32_t run_lap(const struct job *job, volatile struct page *pages, uint32_t *random)
{
    const uint32_t *value = job->value;
    uint32_t writes = 0;
    for (uint32_t i = 0; i < value[PAGES]; i++) {
        uint32_t index = value[ORDER] == DOWN ? value[PAGES] - 1 - i : i;
        if (value[ORDER] == RANDOM)
            index = next_random(random) % value[PAGES];
        volatile struct page *page = &pages[index * value[STRIDE]];
        if (page->stamp != ~index && !job->file)
            fail(EXIT_FAILURE, "page %u is wrong", index);
        if (next_random(random) % 100 < value[WRITES]) {
            page->writes++;
            writes++;
        }
        for (uint32_t step = 0; step < value[WORK]; step++)
            next_random(random);
    }
    return writes;
}

static NORETURN void run_job(const struct job *job)
{
    const uint32_t *value = job->value;
    if (value[DELAY])
        sleep_milliseconds(value[DELAY]);
    volatile struct page *pages = map_memory(job, value[PAGES] * value[STRIDE] * PAGE_SIZE);
    for (uint32_t i = 0; i < value[PAGES] && !job->file; i++)
        pages[i * value[STRIDE]].stamp = ~i;

    uint32_t random = getpid(), writes = 0;
    for (uint32_t lap = 0; lap < value[LAPS]; lap++) {
        if (value[PAUSE])
            sleep_milliseconds(value[PAUSE]);
        writes += run_lap(job, pages, &random);
    }
    for (uint32_t i = 0; i < value[PAGES] && value[WRITES] && !job->file; i++)
        writes -= pages[i * value[STRIDE]].writes;
    if (writes && !job->file)
        fail(EXIT_FAILURE, "%u writes were lost", writes);

    struct resource_usage usage;
    syscall(SYS_GETRUSAGE, 0, &usage);
    printf("job %u: %ld minor and %ld major faults, at most %ld pages resident\n", job->number,
           usage.minor_faults, usage.major_faults, usage.most_resident_kib / (PAGE_SIZE / KIB));
    exit(0);
}

static void start(const struct job *job)
{
    for (uint32_t i = 0; i < job->value[PROCESSES]; i++) {
        int child = fork();
        if (child < 0)
            fail(EXIT_FAILURE, "cannot fork: %s", error_text(child));
        if (child == 0)
            run_job(job);
    }
}

int main(int argc, char **argv)
{
    struct job job = {0};
    for (char **word = argv; *word;) /* Find any mistake before anything starts. */
        word = read_job(word + 1, &job);

    uint32_t started = milliseconds();
    for (char **word = argv; *word;) {
        word = read_job(word + 1, &job);
        job.number++;
        start(&job);
    }
    int status, worst = 0;
    while (waitpid(-1, &status, 0) > 0)
        worst = MAX(worst, status_code(status));
    printf("visit: %s after %u ms\n", worst ? "FAILED" : "ok", milliseconds() - started);
    return worst;
}
