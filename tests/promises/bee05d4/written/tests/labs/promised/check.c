/* The check of an instructor's own lab. */
#include "tests/labs/check.h"

enum { PAGES = 64 };

static void round_trip(void)
{
    page_t *pages = new_pages(PAGES);
    fill(pages, PAGES, 1);
    verify(pages, PAGES, 1, "after eviction");
    free_pages(pages, PAGES);
    EXPECT(kernel_counter("swap_pages_in") > 0, "nothing was swapped");
}

int main(int argc, char **argv)
{
    static const struct check checks[] = {{"round-trip", round_trip}};
    return run_check(checks, COUNT_OF(checks), argv[1]);
}
