/*
 * Not frequently used: each tick adds R to the page's counter and clears it. The victim is the page
 * with the lowest counter. This is as near to LFU as the R bit allows.
 *
 * Cost: a pass over the pages at each tick, and a search at each fault.
 * Weakness: counters never fall, so the pages of a finished phase crowd out those of the next.
 */
#include "mm/policy_kit/search.h"

static void tick(struct pool *pool)
{
    for_each_page(page, pool)
        page->value += page_clear_referenced(page);
}

static uint64_t score(struct pool *pool, struct page *page)
{
    return page->value;
}

static struct page *victim(struct pool *pool)
{
    struct page *page = search_lowest(pool, score);
    EXPLAIN(pool, "it has the lowest count of ticks that found R=1, %u", page->value);
    return page;
}

POLICY(nfu) = {
    .name = "nfu",
    .summary = "evicts the page with the lowest counter; each tick adds R to it",
    .tick = tick,
    .victim = victim,
    .removed = search_removed,
    .describe = describe_counter,
    .has_counter = true,
};
