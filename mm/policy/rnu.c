/*
 * Recently not used: evict a page that is not among the last `window` references before the fault.
 * If every page is, evict the least recent.
 *
 * Cost: a time stamp at every reference, and a search at each fault.
 * Weakness: the window must suit the program. Too short, and it is FIFO; too long, and it is LRU.
 */
#include "mm/policy_kit/recency.h"
#include "mm/policy_kit/search.h"

static void stamp(struct pool *pool, struct page *page)
{
    page->value = pool->now;
}

/* The time until the page leaves the window. All that have left it are equal. */
static uint64_t time_left(struct pool *pool, struct page *page)
{
    uint32_t age = recency_age(pool, page);
    return age > pool->window ? 0 : pool->window - age + 1;
}

static struct page *victim(struct pool *pool)
{
    struct page *page = search_lowest(pool, time_left);
    if (time_left(pool, page) == 0)
        EXPLAIN(pool, "of the pages not used within the window of %u, it was loaded earliest",
                pool->window);
    else
        EXPLAIN(pool, "every page was used within the window of %u, and it is the least recent",
                pool->window);
    return page;
}

POLICY(rnu) = {
    .name = "rnu",
    .summary = "evicts a page that is not among the last `window` references",
    .loaded = stamp,
    .referenced = stamp,
    .victim = victim,
    .removed = search_removed,
    .describe = recency_describe,
    .last_used = stamp,
};
