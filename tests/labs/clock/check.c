/* The checks of the lab on Clock and WSClock. Its other tests are reference strings. */
#include "tests/labs/clock/inside.h"
#include "tests/labs/rig/cases.h"

static void try_rules(long call)
{
    page_t *pages = new_pages(RULE_PAGES);
    for (uint32_t page = 0; page < RULE_PAGES; page++)
        pages[page][0] = 1;
    if (syscall(call, pages))
        exit(EXIT_FAILURE);
}

CHECK(clock_rules, "clock-rules")
{
    try_rules(SYS_CLOCK_RULES);
}

CHECK(wsclock_rules, "wsclock-rules")
{
    try_rules(SYS_WSCLOCK_RULES);
}

/* Under the paging daemon a policy is asked for many victims in a row, and pages vanish at will. */
CHECK(real_program, "real-program")
{
    enum { PAGES = 160 };
    for (uint32_t round = 1; round <= 2; round++) {
        page_t *pages = new_pages(PAGES);
        fill(pages, PAGES, round);
        verify(pages, PAGES, round, "under pressure");
        free_pages(pages, PAGES);
    }
}
