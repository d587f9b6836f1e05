/*
 * Page-fault frequency: while faults come close together, each adds a frame. A fault more than
 * `window` after the previous one shows that there are frames to spare, so it drops every page
 * that has not been used since that previous fault.
 *
 * Cost: O(1) for each reference and for each page dropped.
 * Weakness: it shrinks only at a fault, and only at a late one, so a change of phase swells it.
 */
#include "mm/policy_kit/recency.h"

struct pff {
    struct recency recency;
    uint32_t last_fault;
    uint32_t keep_since; /* Pages last used before this time are dropped. */
};

static void missed(struct pool *pool, uint32_t key)
{
    struct pff *pff = pool->state;
    if (pool->now - pff->last_fault > pool->window)
        pff->keep_since = pff->last_fault;
    pff->last_fault = pool->now;
}

/* In a given state, the last fault is the one that loaded its newest page. */
static void loaded(struct pool *pool, struct page *page)
{
    struct pff *pff = pool->state;
    if (pool->has_past)
        pff->last_fault = pool->now;
    recency_used(pool, page);
}

static struct page *surplus(struct pool *pool)
{
    struct pff *pff = pool->state;
    struct page *page = recency_oldest(pool);
    if (!page || page->value >= pff->keep_since)
        return NULL;
    EXPLAIN(pool,
            "the last two faults are %u apart, over the window of %u, and it was unused between",
            pff->last_fault - pff->keep_since, pool->window);
    return page;
}

static struct page *victim(struct pool *pool)
{
    EXPLAIN(pool, "there is no frame to add, and its last use is the oldest");
    return recency_oldest(pool);
}

POLICY(pff) = {
    .name = "pff",
    .summary = "a fault over `window` after the last drops the pages unused since; no fixed count",
    .state_size = sizeof(struct pff),
    .start = recency_start,
    .missed = missed,
    .loaded = loaded,
    .referenced = recency_used,
    .victim = victim,
    .surplus = surplus,
    .describe = recency_describe,
    .last_used = recency_used,
};
