/*
 * proc_files SCENARIO [NUMBER]: does known things, and requires /proc to say just those. The first
 * three scenarios hold on Linux too.
 */
#include "survival.h"

#include <dirent.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>
#include <sys/sysmacros.h>

#define PRESENT   (1ULL << 63)
#define SWAPPED   (1ULL << 62)
#define SHARED    (1ULL << 61)
#define EXCLUSIVE (1ULL << 56)
#define PLACE     ((1ULL << 55) - 1)

enum { KIB_PER_PAGE = 4, HUGE_SIZE = 4 << 20 };

static const char *const all_files[] = {
    "meminfo",   "vmstat",       "swaps",       "buddyinfo",  "slabinfo",    "stat",
    "uptime",    "loadavg",      "mounts",      "cpuinfo",    "self/maps",   "self/smaps",
    "self/stat", "self/pagemap", "self/status", "self/statm", "self/cmdline"};

static char text[16384];

/* A pid of 0 is for a file about the whole machine. */
static int open_proc(pid_t pid, const char *name)
{
    char path[64];
    if (pid)
        snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
    else
        snprintf(path, sizeof path, "/proc/%s", name);
    return open(path, O_RDONLY);
}

static size_t load(pid_t pid, const char *name)
{
    int file = open_proc(pid, name);
    size_t size = 0;
    ssize_t more;
    while ((more = read(file, text + size, sizeof text - 1 - size)) > 0)
        size += more;
    REQUIRE(more == 0 && close(file) == 0);
    text[size] = '\0';
    return size;
}

static long number_after(const char *from, const char *label)
{
    const char *found = strstr(from, label);
    REQUIRE(found);
    return strtol(found + strlen(label), NULL, 10);
}

static long figure(const char *name, const char *label)
{
    load(0, name);
    return number_after(text, label);
}

static long pages_in(const char *name, const char *label)
{
    return figure(name, label) / KIB_PER_PAGE;
}

static const char *record_of(const char *start)
{
    char opening[16];
    snprintf(opening, sizeof opening, "\n%08x-", (unsigned)start);
    load(0, "self/smaps");
    const char *record = strstr(text, opening);
    REQUIRE(record);
    return record + 1;
}

static long smaps(const char *start, const char *label)
{
    return number_after(record_of(start), label) / KIB_PER_PAGE;
}

static uint64_t pagemap(pid_t pid, const char *address)
{
    uint64_t word;
    int file = open_proc(pid ? pid : getpid(), "pagemap");
    REQUIRE(pread(file, &word, 8, (uintptr_t)address / PAGE * 8) == 8 && close(file) == 0);
    return word;
}

/* With a page on each side that keeps it from joining a neighbour. */
static char *map_apart(size_t pages)
{
    char *start = map_pages(pages + 2, MAP_PRIVATE) + PAGE;
    REQUIRE(!mprotect(start - PAGE, PAGE, PROT_NONE));
    REQUIRE(!mprotect(start + pages * PAGE, PAGE, PROT_NONE));
    return start;
}

/* Field 3 is the state's letter. */
static long stat_field(pid_t pid, int field)
{
    load(pid, "stat");
    const char *at = strrchr(text, ')') + 2;
    for (int i = 3; i < field; i++)
        at = strchr(at, ' ') + 1;
    return field == 3 ? *at : strtol(at, NULL, 10);
}

static void await_state(pid_t pid, char state)
{
    while (stat_field(pid, 3) != state)
        usleep(1000);
}

static pid_t start_sleeper(void)
{
    pid_t child = must_fork();
    if (!child)
        _exit(pause());
    await_state(child, 'S');
    return child;
}

static void end(pid_t child)
{
    REQUIRE(kill(child, SIGKILL) == 0 && status_of(child) == 128 + SIGKILL);
}

static void anonymous_pages(void)
{
    long size = pages_in("self/status", "VmSize:");
    char *start = fill(map_apart(64), 16, 1);
    REQUIRE(holds(start + 16 * PAGE, 8, 0) && pages_in("self/status", "VmSize:") == size + 66);
    REQUIRE(smaps(start, "Size:") == 64 && smaps(start, "Rss:") == 16);
    REQUIRE(smaps(start, "Private_Dirty:") == 16 && smaps(start, "Anonymous:") == 16);
    REQUIRE((pagemap(0, start) & ~PLACE & ~(1ULL << 55)) == (PRESENT | EXCLUSIVE));
    REQUIRE(pagemap(0, start + 16 * PAGE) == pagemap(0, start + 17 * PAGE));
    REQUIRE(!(pagemap(0, start + 24 * PAGE) & (PRESENT | SWAPPED)));

    pid_t child = start_sleeper();
    REQUIRE(smaps(start, "Shared_Dirty:") == 16 && smaps(start, "Pss:") == 8);
    REQUIRE(pagemap(0, start) == pagemap(child, start) && !(pagemap(0, start) & EXCLUSIVE));
    fill(start, 4, 2);
    REQUIRE(smaps(start, "Private_Dirty:") == 4 && smaps(start, "Pss:") == 10);
    REQUIRE((pagemap(0, start) & PLACE) != (pagemap(child, start) & PLACE));
    end(child);

    long swapped = pages_in("self/status", "VmSwap:");
    page_out(start, 6);
    REQUIRE(smaps(start, "Swap:") == 6 && smaps(start, "Rss:") == 10);
    REQUIRE(pagemap(0, start) & SWAPPED && pages_in("self/status", "VmSwap:") == swapped + 6);
    if (has_extras()) {
        REQUIRE(mlock(start, 64 * PAGE) == 0 && smaps(start, "Locked:") == 64);
        REQUIRE(pages_in("self/status", "VmLck:") == 64 && strstr(record_of(start), " lo "));
    }
}

static void named_regions(void)
{
    char expected[160];
    struct stat status;
    int file = open("/bin/proc_files", O_RDONLY);
    char *start = mmap(NULL, 2 * PAGE, PROT_READ, MAP_SHARED, file, 3 * PAGE);
    REQUIRE(fstat(file, &status) == 0 && !holds(start, 1, 12345));
    int length = sprintf(expected, "%08x-%08x r--s 00003000 %02x:%02x %lu", (unsigned)start,
                         (unsigned)start + 2 * PAGE, major(status.st_dev), minor(status.st_dev),
                         (unsigned long)status.st_ino);
    sprintf(expected + length, "%*s/bin/proc_files\n", 49 - length, "");
    REQUIRE(!strncmp(record_of(start), expected, strlen(expected)));
    REQUIRE(pagemap(0, start) & SHARED && smaps(start, "Anonymous:") == 0);
    REQUIRE(load(0, "self/maps") && strstr(text, expected));
    REQUIRE(strstr(text, " [heap]\n") && strstr(text, " [stack]\n"));
    if (has_extras()) {
        start = fill(map_pages(5, MAP_SHARED), 3, 1);
        REQUIRE(!strncmp(record_of(start) + 49, "/dev/zero (deleted)\n", 20));
        REQUIRE(smaps(start, "Pss:") == 3 && pagemap(0, start) & EXCLUSIVE);
        REQUIRE(pages_in("self/status", "RssShmem:") >= 3 && pagemap(0, start) & SHARED);
    }
}

static void regions(unsigned unused)
{
    free(malloc(1));
    anonymous_pages();
    named_regions();
}

static bool is_listed(const char *directory, int number)
{
    DIR *listing = opendir(directory);
    struct dirent *entry;
    while ((entry = readdir(listing)) && atoi(entry->d_name) != number)
        continue;
    closedir(listing);
    return entry != NULL;
}

static bool links_to(const char *path, const char *target)
{
    return readlink(path, text, sizeof text) == (ssize_t)strlen(target) &&
           !memcmp(text, target, strlen(target));
}

static void a_child_from_life_to_death(void)
{
    static const char arguments[] = "/bin/proc_files\0processes";
    prctl(PR_SET_NAME, "a) b");
    pid_t child = start_sleeper();
    REQUIRE(setpgid(child, 0) == 0 && is_listed("/proc", child));
    REQUIRE(stat_field(child, 4) == getpid() && stat_field(child, 5) == child);
    REQUIRE(strstr(text, " (a) b) S ") && stat_field(child, 6) == getsid(0));
    REQUIRE(load(child, "cmdline") == sizeof arguments && !memcmp(text, arguments, 26));
    long bytes = stat_field(child, 23);
    REQUIRE(load(child, "statm") && atol(text) * PAGE == bytes);

    int status = open_proc(child, "status"), maps = open_proc(child, "maps");
    int map = open_proc(child, "pagemap"), directory = open_proc(child, ".");
    kill(child, SIGKILL);
    await_state(child, 'Z');
    REQUIRE(stat_field(child, 52) == SIGKILL && !load(child, "maps") && !load(child, "cmdline"));
    REQUIRE(load(child, "status") && !strstr(text, "VmRSS") && open_proc(child, "exe") < 0);
    REQUIRE(status_of(child) == 128 + SIGKILL && !is_listed("/proc", child));
    REQUIRE(read(status, text, 100) == -1 && errno == ESRCH);
    REQUIRE(read(maps, text, 100) == -1 && errno == ESRCH && read(map, text, 8) == 0);
    REQUIRE(openat(directory, "stat", O_RDONLY) == -1 && open_proc(child, "stat") == -1);
}

static void any_way_of_reading(void)
{
    size_t size = load(0, "self/maps");
    int file = open_proc(0, "self/maps");
    char byte;
    for (size_t i = 0; i < size; i++)
        REQUIRE(read(file, &byte, 1) == 1 && byte == text[i]);
    REQUIRE(read(file, &byte, 1) == 0 && pread(file, &byte, 1, 1 << 30) == 0);
    for (int i = (int)size - 1; i >= 0; i -= 37)
        REQUIRE(pread(file, &byte, 1, i) == 1 && byte == text[i]);
    REQUIRE(pread(file, (void *)PAGE, 1, 0) == -1 && errno == EFAULT && write(file, "x", 1) == -1);
    REQUIRE(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, file, 0) == MAP_FAILED);

    file = open_proc(0, "self/status");
    REQUIRE(pread(file, text, 200, 0) > 0 && prctl(PR_SET_NAME, "another") == 0);
    REQUIRE(pread(file, text, 200, 0) > 0 && !strncmp(text, "Name:\tanother\n", 14));
    file = open_proc(0, "self/pagemap");
    REQUIRE(read(file, text, 7) == -1 && errno == EINVAL && pread(file, text, 8, 4) == -1);
    REQUIRE(pread(file, text, 64, 0xBFFFF * 8) == 8 && pread(file, text, 8, 1 << 30) == 0);
    const char *const missing[] = {"0", "01", "0x1", "1x", "-1", "4294967297", "self/fd/99"};
    for (size_t i = 0; i < COUNT_OF(missing); i++)
        REQUIRE(open_proc(0, missing[i]) == -1 && errno == ENOENT);
    REQUIRE(unlink("/proc/meminfo") == -1 && mkdir("/proc/new", 0777) == -1);
}

static void processes(unsigned unused)
{
    char self[16];
    sprintf(self, "%d", getpid());
    REQUIRE(links_to("/proc/self", self) && links_to("/proc/self/exe", "/bin/proc_files"));
    REQUIRE(dup2(open("/proc/self/exe", O_RDONLY), 77) == 77 && is_listed("/proc/self/fd", 77));
    REQUIRE(links_to("/proc/self/fd/77", "/bin/proc_files"));
    REQUIRE(read(open_proc(0, "self/fd/77"), text, 4) == 4 && text[1] == 'E');

    struct rusage before, after;
    getrusage(RUSAGE_SELF, &before);
    long faults = stat_field(getpid(), 10);
    getrusage(RUSAGE_SELF, &after);
    REQUIRE(before.ru_minflt <= faults && faults <= after.ru_minflt);
    a_child_from_life_to_death();
    any_way_of_reading();
}

/* Linux's figures lag by a few dozen pages. */
static bool is_about(long value, long expected)
{
    return labs(value - expected) <= 64;
}

static void machine(unsigned pages)
{
    struct sysinfo system;
    REQUIRE(sysinfo(&system) == 0);
    REQUIRE(figure("meminfo", "MemTotal:") == (long)(system.totalram * system.mem_unit / 1024));
    REQUIRE(figure("meminfo", "SwapTotal:") == figure("swaps", "partition"));
    long anonymous = pages_in("meminfo", "AnonPages:"), faults = figure("vmstat", "pgfault");
    long swap_free = pages_in("meminfo", "SwapFree:"), written = figure("vmstat", "pswpout");
    char *start = fill(map_pages(pages, MAP_PRIVATE), pages, 1);
    REQUIRE(is_about(pages_in("meminfo", "AnonPages:"), anonymous + pages));
    REQUIRE(is_about(figure("vmstat", "pgfault"), faults + pages));
    page_out(start, pages);
    REQUIRE(is_about(pages_in("meminfo", "SwapFree:"), swap_free - pages));
    while (figure("vmstat", "pswpout") < written + (long)pages - 64)
        usleep(1000);

    if (has_extras()) {
        long shared = pages_in("meminfo", "Shmem:"), cached = pages_in("meminfo", "\nCached:");
        fill(map_pages(pages, MAP_SHARED), pages, 1);
        REQUIRE(is_about(pages_in("meminfo", "Shmem:"), shared + pages));
        REQUIRE(is_about(pages_in("meminfo", "\nCached:"), cached + pages));
    }
    long forks = figure("stat", "processes");
    pid_t child = start_sleeper();
    REQUIRE(figure("stat", "processes") > forks && load(0, "loadavg"));
    REQUIRE(atoi(strrchr(text, ' ')) >= child);
    end(child);

    uint32_t first[4] = {0}, second[4] = {0};
    int file = open("/dev/urandom", O_RDONLY);
    REQUIRE(read(file, first, 16) == 16 && read(file, second, 16) == 16);
    REQUIRE(memcmp(first, second, 16) != 0);
}

static void huge_pages(unsigned unused)
{
    char *start = try_to_map(HUGE_SIZE / PAGE, MAP_PRIVATE | MAP_HUGETLB);
    REQUIRE(start != MAP_FAILED && !(pagemap(0, start) & PRESENT));
    start[0] = 1;
    REQUIRE(pagemap(0, start) & PRESENT && pagemap(0, start + 5 * PAGE) == pagemap(0, start) + 5);
    REQUIRE(smaps(start, "Private_Hugetlb:") * PAGE == HUGE_SIZE);
    REQUIRE(pages_in("self/status", "HugetlbPages:") == pages_in("meminfo", "Hugetlb:"));
    REQUIRE(figure("meminfo", "HugePages_Total:") * figure("meminfo", "Hugepagesize:") == 4096);
}

/* Every other page is a region, and is written. Under pressure, each is in RAM or else in swap. */
static void many_regions(unsigned count)
{
    char *start = map_apart(2 * count);
    for (unsigned i = 0; i < count; i++) {
        start[2 * i * PAGE] = 1;
        REQUIRE(mprotect(start + (2 * i + 1) * PAGE, PAGE, PROT_READ) == 0);
    }
    unsigned seen = 0, from, to;
    FILE *maps = fopen("/proc/self/maps", "r");
    while (fgets(text, sizeof text, maps) && sscanf(text, "%x-%x", &from, &to) == 2)
        seen += from == (unsigned)start + seen * PAGE && to == from + PAGE && seen < 2 * count;
    REQUIRE(seen == 2 * count);

    static uint64_t words[4 * PAGE];
    unsigned page = 0, first = (unsigned)start / PAGE, kept = 0;
    int file = open_proc(0, "self/pagemap");
    for (ssize_t size; (size = read(file, words, sizeof words)) > 0;)
        for (ssize_t i = 0; i < size / 8; i++, page++)
            kept += page - first < 2 * count && words[i] & (PRESENT | SWAPPED);
    REQUIRE(page == 0xC0000 && kept == count);
    REQUIRE(pages_in("self/status", "VmRSS:") + number_after(text, "VmSwap:") / 4 >= (long)count);
}

/* One page to a table, so that each table can follow its page to the disk. */
static void tables_on_disk(unsigned count)
{
    char *start = map_apart(count * (HUGE_SIZE / PAGE));
    for (unsigned i = 0; i < count; i++)
        start[i * HUGE_SIZE] = 1;
    for (int pass = 0; pass < 2; pass++) {
        page_out(start, count * (HUGE_SIZE / PAGE));
        while (pages_in("self/status", "VmPTE:") > (long)count / 2)
            munmap(fill(map_pages(300, MAP_PRIVATE), 300, 1), 300 * PAGE);
        for (unsigned i = 0; pass == 0 && i < count; i++)
            REQUIRE(pagemap(0, start + i * HUGE_SIZE) & SWAPPED);
    }
    REQUIRE(smaps(start, "Swap:") == (long)count);
}

static void change_and_end(unsigned round)
{
    for (unsigned i = 0; i < 2 + round % 5; i++) {
        char *start = fill(map_apart(150), 150, 1);
        sched_yield();
        munmap(start - PAGE, 152 * PAGE);
    }
    if (round % 2)
        execl("/bin/echo", "echo", "-n", NULL);
    _exit(0);
}

/* Two readers share each open file, while its process maps, unmaps, runs a program and ends. */
static void races(unsigned rounds)
{
    static const char *const names[] = {"smaps", "status", "pagemap", "stat", "maps", "cmdline"};
    signal(SIGCHLD, SIG_IGN);
    for (unsigned round = 0; round < rounds; round++) {
        pid_t child = must_fork();
        if (!child)
            change_and_end(round);
        int files[COUNT_OF(names)];
        for (size_t i = 0; i < COUNT_OF(names); i++)
            files[i] = open_proc(child, names[i]);
        pid_t other = must_fork();
        for (bool is_alive = true; is_alive; is_alive = kill(child, 0) == 0)
            for (size_t i = 0; i < COUNT_OF(names); i++)
                if (files[i] >= 0)
                    REQUIRE(pread(files[i], text, sizeof text, 0) >= 0 || errno == ESRCH);
        if (!other)
            _exit(0);
        for (size_t i = 0; i < COUNT_OF(names); i++)
            close(files[i]);
        wait(NULL);
    }
}

static void failing_allocations(unsigned unused)
{
    unsigned refusals = 0;
    for (size_t i = 0; i < COUNT_OF(all_files); i++) {
        for (unsigned nth = 1; nth <= 7; nth++) {
            set_option("fail_allocation", nth);
            int file = open_proc(0, all_files[i]);
            REQUIRE(file < 0 ? errno == ENOMEM : read(file, text, PAGE) > 0 && close(file) == 0);
            set_option("fail_allocation", 0);
            refusals += file < 0;
        }
    }
    REQUIRE(refusals >= 3 * COUNT_OF(all_files));
}

/* The pages are not from mmap(), which the kernel may refuse once it has stopped growing. */
static void require_room_to_run(void)
{
    enum { PAGES = 24 };
    static char memory[PAGES * PAGE] __attribute__((aligned(PAGE)));
    struct rusage before, after;
    fill(memory, PAGES, 3);
    getrusage(RUSAGE_SELF, &before);
    for (int lap = 0; lap < 20; lap++)
        REQUIRE(holds(memory, PAGES, 3));
    getrusage(RUSAGE_SELF, &after);
    REQUIRE(after.ru_majflt - before.ru_majflt < 2 * PAGES);
}

/* It asks again after a pause, in which the daemon frees more. True if memory was the limit. */
static bool open_all_that_can_be(void)
{
    for (int refusals = 0; refusals < 10; refusals++) {
        usleep(2000);
        while (open_proc(0, "meminfo") >= 0)
            continue;
    }
    return errno == ENOMEM;
}

/* Each open file holds a page. The children are all made first, or fork would say no sooner. */
static void hoard(unsigned unused)
{
    enum { CHILDREN = 6 };
    int turns[2], reports[2];
    pid_t children[CHILDREN];
    bool is_short = false;
    REQUIRE(pipe(turns) == 0 && pipe(reports) == 0);
    for (int i = 0; i < CHILDREN; i++) {
        REQUIRE((children[i] = fork()) >= 0);
        if (children[i])
            continue;
        REQUIRE(read(turns[0], &is_short, 1) == 1);
        is_short = open_all_that_can_be();
        REQUIRE(write(reports[1], &is_short, 1) == 1);
        pause();
    }
    for (int i = 0; i < CHILDREN; i++)
        REQUIRE(write(turns[1], &is_short, 1) == 1 && read(reports[0], &is_short, 1) == 1);
    REQUIRE(is_short);
    require_room_to_run();
    for (int i = 0; i < CHILDREN; i++)
        REQUIRE(kill(children[i], SIGKILL) == 0 && waitpid(children[i], NULL, 0) == children[i]);
}

/* One process is busy all the time, and the first sample is taken five seconds after boot. */
static void load_average(unsigned unused)
{
    struct sysinfo system = {0};
    while (!system.loads[0])
        sysinfo(&system);
    REQUIRE(load(0, "loadavg") && !strncmp(text, "0.08 0.02 0.01 1/", 17));
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"regions", regions},   {"processes", processes},
        {"machine", machine},   {"huge", huge_pages},
        {"many", many_regions}, {"races", races},
        {"hoard", hoard},       {"tables", tables_on_disk},
        {"load", load_average}, {"failing", failing_allocations},
    };
    return run_scenario(scenarios, COUNT_OF(scenarios), argv);
}
