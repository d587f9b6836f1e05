/* A user's policy: drops pages that are older than the window, and otherwise the newest. */
#include "mm/policy_kit/recency.h"

static struct page *recency_surplus(struct pool *pool)
{
    struct page *oldest = recency_oldest(pool);
    return pool->exact && pool->count && recency_age(pool, oldest) > pool->window ? oldest : NULL;
}

static struct page *recency_victim(struct pool *pool)
{
    return recency_newest(pool);
}

POLICY(promised_recency) = {
    .name = "promised-recency",
    .summary = "uses the order of last use",
    .state_size = sizeof(struct recency),
    .start = recency_start,
    .loaded = recency_used,
    .referenced = recency_used,
    .victim = recency_victim,
    .surplus = recency_surplus,
    .describe = recency_describe,
};
