/*
 * Aging: each tick shifts a page's counter right and moves R into its top bit. One recent use
 * outweighs all older ones, so the lowest counter belongs to roughly the least recently used page.
 *
 * Cost: a pass over the pages at each tick, and a search at each fault.
 * Weakness: it cannot order the uses within one tick, and sees only eight ticks back. A new page
 * counts 0 until its first tick.
 */
#include "mm/policy_kit/search.h"

#define TOP_BIT 0x80U

/* Some courses set the top bit at the reference itself. The tick then only shifts. */
static uint32_t counter(struct pool *pool, struct page *page)
{
    return pool->bit_at_once && page_referenced(page) ? page->value | TOP_BIT : page->value;
}

static void tick(struct pool *pool)
{
    for_each_page(page, pool) {
        page->value = counter(pool, page) >> 1;
        if (page_clear_referenced(page) && !pool->bit_at_once)
            page->value |= TOP_BIT;
    }
}

static uint64_t score(struct pool *pool, struct page *page)
{
    return counter(pool, page);
}

static void describe(struct pool *pool, struct page *page, struct text *cell)
{
    for (uint32_t bit = TOP_BIT; bit; bit >>= 1)
        text_print(cell, "%c", counter(pool, page) & bit ? '1' : '0');
}

static struct page *victim(struct pool *pool)
{
    struct page *page = search_lowest(pool, score);
    if (pool->reason) {
        EXPLAIN(pool, "it has the lowest counter, ");
        describe(pool, page, pool->reason);
    }
    return page;
}

POLICY(aging) = {
    .name = "aging",
    .summary = "evicts the page with the lowest counter; each tick shifts R into its top bit",
    .tick = tick,
    .victim = victim,
    .removed = search_removed,
    .describe = describe,
    .has_counter = true,
};
