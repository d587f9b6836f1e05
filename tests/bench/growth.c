/*
 * Measures the cost of one call as what it has to search grows.
 *
 *   growth mmap COUNT      maps and unmaps two pages, among COUNT regions with holes of one page
 *   growth private COUNT   unmaps, oldest first, some of COUNT mappings of one page of a file
 *   growth shared COUNT    the same with MAP_SHARED
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

enum { PAGE = 4096, CALLS = 500, ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS };

static double microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

static char *map(char *at, long pages, int flags, int file)
{
    char *memory = mmap(at, pages * PAGE, PROT_READ, flags | (at ? MAP_FIXED : 0), file, 0);
    if (memory == MAP_FAILED) {
        perror("mmap");
        exit(1);
    }
    return memory;
}

/* Freeing the highest region each time leaves no hint of where to look. */
static double time_mmap(long count)
{
    char *all = map(NULL, 2 * count, ANONYMOUS, -1), *highest = all + (2 * count - 1) * PAGE;
    for (long i = 0; i < count; i++)
        munmap(all + 2 * i * PAGE, PAGE);
    double start = microseconds();
    for (int i = 0; i < CALLS; i++) {
        munmap(highest, PAGE);
        map(highest, 1, ANONYMOUS, -1);
        munmap(map(NULL, 2, ANONYMOUS, -1), 2 * PAGE);
    }
    return microseconds() - start;
}

static double time_unmapping(long count, int sharing)
{
    int file = open("/proc/self/exe", O_RDONLY);
    char *all = map(NULL, count, ANONYMOUS, -1);
    munmap(all, count * PAGE);
    for (long i = 0; i < count; i++)
        map(all + i * PAGE, 1, sharing | MAP_POPULATE, file);
    double start = microseconds();
    for (long i = 0; i < CALLS; i++)
        munmap(all + i * PAGE, PAGE);
    return microseconds() - start;
}

int main(int argc, char **argv)
{
    long count = argc == 3 ? strtol(argv[2], NULL, 10) : 0;
    if (count < CALLS)
        return 2;
    int sharing = strcmp(argv[1], "shared") == 0 ? MAP_SHARED : MAP_PRIVATE;
    double took = strcmp(argv[1], "mmap") == 0 ? time_mmap(count) : time_unmapping(count, sharing);
    printf("us_per_call=%.2f\n", took / CALLS);
    return 0;
}
