/*
 * Least frequently used: count each page's references since it was loaded, and evict the page with
 * the fewest.
 *
 * Cost: an addition at every reference, and a search at each fault.
 * Weakness: it never forgets. A page that was busy long ago outlasts one that has just arrived.
 */
#include "mm/policy_kit/search.h"

static void count_reference(struct pool *pool, struct page *page)
{
    page->value++;
}

/* Every page has the reference that loaded it, so one that has no other can end the search. */
static uint64_t score(struct pool *pool, struct page *page)
{
    return page->value - 1;
}

static struct page *victim(struct pool *pool)
{
    struct page *page = search_lowest(pool, score);
    EXPLAIN(pool, "it has the fewest references since it was loaded, %u", page->value);
    return page;
}

POLICY(lfu) = {
    .name = "lfu",
    .summary = "evicts the page with the fewest references since it was loaded",
    .loaded = count_reference,
    .referenced = count_reference,
    .victim = victim,
    .removed = search_removed,
    .describe = describe_counter,
    .has_counter = true,
};
