/*
 * long_calls [proc]: makes each long system call, or each long read of /proc, beside a process that
 * only reads the clock, and prints how long the call took and the longest that the other had to
 * wait, in ms. Run it under -icount, where the clock counts instructions.
 */
#include "survival.h"
#include <sys/uio.h>
#include <time.h>

enum { PAGES = 24576, SIZE = PAGES * PAGE, REGIONS = 6000, FAR = 0x20000000 };

static volatile uint32_t *longest_wait;
static uint32_t began;

static uint32_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static void watch_the_clock(void)
{
    for (uint32_t last = now(), time;; last = time) {
        time = now();
        if (time - last > *longest_wait)
            *longest_wait = time - last;
    }
}

/* The other process notes a wait only when it runs again, so it is given a turn at each end. */
static void begin(void)
{
    usleep(1);
    *longest_wait = 0;
    began = now();
}

static void end(const char *name)
{
    uint32_t took = now() - began;
    usleep(1);
    dprintf(STDOUT_FILENO, "%s %u %u\n", name, took, *longest_wait);
}

#define MEASURE(name, ...) (begin(), REQUIRE(__VA_ARGS__), end(name))

static bool fork_and_wait(void)
{
    pid_t child = must_fork();
    if (!child)
        _exit(0);
    return status_of(child) == 0;
}

/* Memory that is only read takes page tables and no frames. */
static char *map_populated(void)
{
    return mmap(NULL, SIZE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
}

static void on_many_pages(void)
{
    static unsigned char vector[PAGES];
    int null = open("/dev/null", O_WRONLY), zero = open("/dev/zero", O_RDONLY);
    char *memory, *buffer = map_pages(PAGES / 16, MAP_PRIVATE);
    MEASURE("populate", (memory = map_populated()) != MAP_FAILED);
    MEASURE("write", write(null, memory, SIZE / 16) == SIZE / 16);
    MEASURE("read", read(zero, buffer, SIZE / 16) == SIZE / 16);
    MEASURE("getrandom", syscall(SYS_getrandom, buffer, 100000, 0) == 100000);
    MEASURE("mincore", mincore(memory, SIZE, vector) == 0);
    MEASURE("mprotect", mprotect(memory, SIZE, PROT_NONE) == 0);
    MEASURE("fork-and-exit", fork_and_wait());
    MEASURE("mremap",
            mremap(memory, SIZE, SIZE, MREMAP_MAYMOVE | MREMAP_FIXED, FAR) == (void *)FAR);
    MEASURE("munmap", munmap((void *)FAR, SIZE) == 0);
    memory = map_populated();
    MEASURE("madvise", madvise(memory, SIZE, MADV_DONTNEED) == 0);
    munmap(buffer, SIZE / 16);
}

static void on_many_regions(void)
{
    char *memory = map_pages(REGIONS, MAP_PRIVATE);
    for (int i = 0; i < REGIONS; i += 2)
        REQUIRE(mprotect(memory + i * PAGE, PAGE, PROT_READ) == 0);
    MEASURE("fork-regions", fork_and_wait());
    MEASURE("munmap-regions", munmap(memory, REGIONS * PAGE) == 0);
}

static bool read_whole(const char *path)
{
    static char buffer[PAGES / 16 * PAGE];
    int file = open(path, O_RDONLY);
    return read(file, buffer, sizeof buffer) > 0 && close(file) == 0;
}

static void on_proc(void)
{
    char *memory = map_pages(REGIONS, MAP_PRIVATE);
    REQUIRE(map_populated() != MAP_FAILED && read_whole("/proc/self/pagemap"));
    MEASURE("status", read_whole("/proc/self/status"));
    MEASURE("smaps", read_whole("/proc/self/smaps"));
    MEASURE("pagemap", read_whole("/proc/self/pagemap"));
    MEASURE("meminfo", read_whole("/proc/meminfo"));
    for (int i = 0; i < REGIONS; i += 2)
        REQUIRE(mprotect(memory + i * PAGE, PAGE, PROT_READ) == 0);
    MEASURE("maps", read_whole("/proc/self/maps"));
}

int main(int argc, char **argv)
{
    longest_wait = mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, open("/scratch", O_RDWR), 0);
    REQUIRE(longest_wait != MAP_FAILED);
    begin(); /* Loads the pages that the watcher uses: a wait for the disk is not a call's doing. */
    if (!must_fork())
        watch_the_clock();
    if (argc > 1) {
        on_proc();
    } else {
        on_many_pages();
        on_many_regions();
    }
    return 0;
}
