/*
 * Least recently used: evict the page whose last use is oldest, taking the recent past as a guide
 * to the near future. With more frames it keeps a superset of the pages, so it has no anomaly.
 *
 * Cost: O(1), but at every reference, which no ordinary MMU reports.
 * Weakness: a loop over one page more than there are frames faults at every reference.
 */
#include "mm/policy_kit/recency.h"

static struct page *victim(struct pool *pool)
{
    struct page *page = recency_oldest(pool);
    EXPLAIN(pool, "its last use is the oldest, at age %u", recency_age(pool, page));
    return page;
}

POLICY(lru) = {
    .name = "lru",
    .summary = "evicts the least recently used page",
    .state_size = sizeof(struct recency),
    .start = recency_start,
    .loaded = recency_used,
    .referenced = recency_used,
    .victim = victim,
    .describe = recency_describe,
    .last_used = recency_used,
};
