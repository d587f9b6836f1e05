/*
 * Denning's working set, to the letter: exactly the pages of the last `window` references are
 * resident. There is no fixed number of frames, and a page can leave at a hit as well as a fault.
 *
 * Cost: O(1), but at every reference.
 * Weakness: when a program moves to a new phase, it holds the pages of both for a whole window.
 */
#include "mm/policy_kit/recency.h"

static struct page *surplus(struct pool *pool)
{
    struct page *page = recency_oldest(pool);
    if (!page || recency_age(pool, page) < pool->window)
        return NULL;
    EXPLAIN(pool, "its last use has left the window of %u", pool->window);
    return page;
}

static struct page *victim(struct pool *pool)
{
    EXPLAIN(pool, "the working set does not fit in the frames, and it is the next to leave it");
    return recency_oldest(pool);
}

POLICY(ws_exact) = {
    .name = "ws-exact",
    .summary = "keeps exactly the pages of the last `window` references; no fixed frame count",
    .state_size = sizeof(struct recency),
    .start = recency_start,
    .loaded = recency_used,
    .referenced = recency_used,
    .victim = victim,
    .surplus = surplus,
    .describe = recency_describe,
    .last_used = recency_used,
};
