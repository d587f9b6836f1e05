/* A user's policy: one lap in search of an old clean page. */
#include "mm/policy_kit/ring.h"
#include "mm/policy_kit/search.h"
#include "mm/policy_kit/working_set.h"

static void ring_stamp_loaded(struct pool *pool, struct page *page)
{
    ring_loaded(pool, page);
    working_set_stamp(pool, page);
}

static struct page *ring_victim(struct pool *pool)
{
    for (uint32_t left = search_length(pool); left > 0; left--) {
        struct page *page = ring_advance(pool);
        if (working_set_observe(pool, page) || working_set_age(pool, page) < pool->window)
            continue;
        if (!page_modified(page))
            return page;
        page_schedule_write(page);
    }
    return pool->handspread ? ring_previous(pool->hand) : ring_next(pool->hand);
}

POLICY(promised_ring) = {
    .name = "promised-ring",
    .summary = "uses the ring and the working-set test",
    .uses_time = true,
    .loaded = ring_stamp_loaded,
    .victim = ring_victim,
    .removed = ring_removed,
    .describe = working_set_describe,
};
