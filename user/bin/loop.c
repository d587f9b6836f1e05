/*
 * Goes round and round the same pages. With one frame too few, LRU and FIFO always evict the page
 * that is needed next and fault on every reference, while MRU faults about once a lap.
 */
#include "user/lib/user.h"

HELP("goes round and round the same pages", "loop [PAGES [LAPS]]");

enum { DEFAULT_PAGES = 33, DEFAULT_LAPS = 30, MAX_PAGES = 262144 };

struct page {
    uint32_t stamp;
    char unused[PAGE_SIZE - sizeof(uint32_t)];
};

int main(int argc, char **argv)
{
    if (argc > 3)
        fail_with_usage();
    uint32_t count = argc > 1 ? number_argument(argv[1], "PAGES", 1, MAX_PAGES) : DEFAULT_PAGES;
    uint32_t laps = argc > 2 ? number_argument(argv[2], "LAPS", 1, UINT32_MAX) : DEFAULT_LAPS;
    volatile struct page *pages = allocate_pages(count * PAGE_SIZE);

    for (uint32_t i = 0; i < count; i++)
        pages[i].stamp = ~i;
    for (uint32_t lap = 1; lap < laps; lap++)
        for (uint32_t i = 0; i < count; i++)
            if (pages[i].stamp != ~i)
                fail(EXIT_FAILURE, "page %u is wrong in lap %u", i, lap + 1);
    printf("loop: %u laps of %u pages: ok\n", laps, count);
    return 0;
}
