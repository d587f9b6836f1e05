/*
 * Idle time: count the ticks since each page was last seen with R set, and evict the page that has
 * been idle longest. This is LRU, measured in ticks.
 *
 * Cost: a pass over the pages at each tick, and a search at each fault.
 * Weakness: all the pages used in one tick look the same, however often they were used before.
 */
#include "mm/policy_kit/search.h"

static void tick(struct pool *pool)
{
    for_each_page(page, pool)
        page->value = page_clear_referenced(page) ? 0 : page->value + 1;
}

static uint64_t score(struct pool *pool, struct page *page)
{
    return UINT32_MAX - page->value;
}

static struct page *victim(struct pool *pool)
{
    struct page *page = search_lowest(pool, score);
    EXPLAIN(pool, "it has been idle for the most ticks, %u", page->value);
    return page;
}

POLICY(idle) = {
    .name = "idle",
    .summary = "evicts the page that has had R=0 for the most ticks in a row",
    .tick = tick,
    .victim = victim,
    .removed = search_removed,
    .describe = describe_counter,
    .has_counter = true,
};
