/*
 * Most recently used: evict the page whose last use is newest. In a loop that is larger than
 * memory, that is the page which will be needed last.
 *
 * Cost: O(1), but at every reference.
 * Weakness: anything but a loop. It evicts what is in use, and keeps dead pages for ever.
 */
#include "mm/policy_kit/recency.h"

static struct page *victim(struct pool *pool)
{
    EXPLAIN(pool, "its last use is the newest");
    return recency_newest(pool);
}

POLICY(mru) = {
    .name = "mru",
    .summary = "evicts the most recently used page",
    .state_size = sizeof(struct recency),
    .start = recency_start,
    .loaded = recency_used,
    .referenced = recency_used,
    .victim = victim,
    .describe = recency_describe,
    .last_used = recency_used,
};
