/*
 * Times single faults, in no order that could be guessed.
 *
 *   fault_cost minor    stores to new pages; giving them back is counted too
 *   fault_cost major    reads pages that are in swap and clean; run it in far fewer frames
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>

enum { PAGE = 4096, FEW_PAGES = 512, LAPS = 200, MANY_PAGES = 16384, VISITS = 10000 };

static volatile char *touch(long pages)
{
    volatile char *memory =
        mmap(NULL, pages * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    for (long page = 0; page < pages; page++)
        memory[page * PAGE] = 1;
    return memory;
}

static void visit(const volatile char *memory)
{
    for (long i = 0; i < VISITS; i++)
        if (memory[random() % MANY_PAGES * PAGE] != 1)
            exit(1);
}

static long count_faults(int is_major)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return is_major ? usage.ru_majflt : usage.ru_minflt;
}

static double microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

int main(int argc, char **argv)
{
    int is_major = argc == 2 && strcmp(argv[1], "major") == 0;
    const volatile char *memory = is_major ? touch(MANY_PAGES) : NULL;
    if (is_major)
        visit(memory); /* This writes out the last dirty pages. */

    long faults = count_faults(is_major);
    double start = microseconds();
    if (is_major)
        visit(memory);
    for (int lap = 0; !is_major && lap < LAPS; lap++)
        munmap((void *)touch(FEW_PAGES), FEW_PAGES * PAGE);
    printf("us_per_fault=%.2f\n", (microseconds() - start) / (count_faults(is_major) - faults));
    return 0;
}
