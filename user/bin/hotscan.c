/*
 * Updates a few hot pages at random, and now and then reads through many cold ones, as a database
 * does when a report runs. Each scan flushes the hot set out of LRU; policies that weigh frequency
 * (lfu, two-list, clock-pro, car, s3-fifo) keep it.
 */
#include "user/lib/user.h"

HELP("updates a few hot pages, and now and then scans many cold ones",
     "hotscan [HOT_PAGES [COLD_PAGES [ROUNDS]]]");

enum { DEFAULT_HOT = 16, DEFAULT_COLD = 48, DEFAULT_ROUNDS = 20, MAX_PAGES = 131072 };
enum { UPDATES_PER_HOT_PAGE = 6 };

struct page {
    uint32_t stamp, updates;
    char unused[PAGE_SIZE - 2 * sizeof(uint32_t)];
};

static volatile struct page *visit(volatile struct page *pages, uint32_t index)
{
    if (pages[index].stamp != ~index)
        fail(EXIT_FAILURE, "page %u is wrong", index);
    return &pages[index];
}

int main(int argc, char **argv)
{
    if (argc > 4)
        fail_with_usage();
    uint32_t hot = argc > 1 ? number_argument(argv[1], "HOT_PAGES", 1, MAX_PAGES) : DEFAULT_HOT;
    uint32_t cold = argc > 2 ? number_argument(argv[2], "COLD_PAGES", 1, MAX_PAGES) : DEFAULT_COLD;
    uint32_t rounds = argc > 3 ? number_argument(argv[3], "ROUNDS", 1, 1000000) : DEFAULT_ROUNDS;
    volatile struct page *pages = allocate_pages((hot + cold) * PAGE_SIZE);
    for (uint32_t i = 0; i < hot + cold; i++)
        pages[i].stamp = ~i;

    uint32_t random = 1, updates = 0;
    for (uint32_t round = 0; round < rounds; round++) {
        for (uint32_t i = 0; i < hot * UPDATES_PER_HOT_PAGE; i++, updates++)
            visit(pages, next_random(&random) % hot)->updates++;
        for (uint32_t i = 0; i < cold; i++)
            visit(pages, hot + i);
    }

    for (uint32_t i = 0; i < hot; i++)
        updates -= pages[i].updates;
    if (updates)
        fail(EXIT_FAILURE, "%u updates were lost", updates);
    printf("hotscan: %u rounds over %u hot and %u cold pages: ok\n", rounds, hot, cold);
    return 0;
}
