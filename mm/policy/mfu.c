/*
 * Most frequently used: evict the page with the most references since it was loaded, arguing that
 * a page with few has only just arrived and has yet to be used.
 *
 * Cost: an addition at every reference, and a search at each fault.
 * Weakness: the argument is seldom true. It evicts the busiest page, which comes straight back.
 */
#include "mm/policy_kit/search.h"

static void count_reference(struct pool *pool, struct page *page)
{
    page->value++;
}

static uint64_t score(struct pool *pool, struct page *page)
{
    return UINT32_MAX - page->value;
}

static struct page *victim(struct pool *pool)
{
    struct page *page = search_lowest(pool, score);
    EXPLAIN(pool, "it has the most references since it was loaded, %u", page->value);
    return page;
}

POLICY(mfu) = {
    .name = "mfu",
    .summary = "evicts the page with the most references since it was loaded",
    .loaded = count_reference,
    .referenced = count_reference,
    .victim = victim,
    .removed = search_removed,
    .describe = describe_counter,
    .has_counter = true,
};
