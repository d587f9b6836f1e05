/*
 * WSClock (Carr and Hennessy): the working-set test on a clock's ring. The hand stamps a page with
 * R set, evicts one that is clean and older than `window`, and for an old dirty one schedules the
 * write and moves on. After a lap with no victim it takes a clean page, else the one at the hand.
 *
 * Cost: a few steps while there are old pages, and two laps when there are none. In a large pool
 * that is not exact, a lap is therefore only a stretch of the ring, which is an approximation.
 * Weakness: when the working sets do not fit, it evicts clean pages however busy they are.
 */
#include "mm/policy_kit/ring.h"
#include "mm/policy_kit/search.h"
#include "mm/policy_kit/working_set.h"

static void loaded(struct pool *pool, struct page *page)
{
    working_set_stamp(pool, page);
    ring_loaded(pool, page);
}

static struct page *lap_for_old(struct pool *pool)
{
    for (uint32_t steps = search_length(pool); steps > 0; steps--) {
        struct page *page = ring_advance(pool);
        if (working_set_observe(pool, page) || working_set_age(pool, page) <= pool->window)
            continue;
        if (!page_modified(page))
            return page;
        page_schedule_write(page);
    }
    return NULL;
}

static struct page *lap_for_clean(struct pool *pool)
{
    for (uint32_t steps = search_length(pool); steps > 0; steps--) {
        struct page *page = ring_advance(pool);
        if (!page_modified(page))
            return page;
    }
    return NULL;
}

static struct page *victim(struct pool *pool)
{
    struct page *start = pool->hand;
    struct page *page = lap_for_old(pool);
    if (page) {
        EXPLAIN(pool, "it is clean with R=0, and its age, %u, is over the window of %u",
                working_set_age(pool, page), pool->window);
        return page;
    }
    pool->hand = start;
    page = lap_for_clean(pool);
    if (page) {
        EXPLAIN(pool, "a lap found no page both old and clean; it is the first that is now clean");
        return page;
    }
    pool->hand = start;
    EXPLAIN(pool, "every page is dirty and in the working set, and it is at the hand");
    return ring_advance(pool);
}

POLICY(wsclock) = {
    .name = "wsclock",
    .summary = "a hand evicts a clean page older than `window`, and has old dirty pages written",
    .loaded = loaded,
    .uses_time = true,
    .victim = victim,
    .removed = ring_removed,
    .describe = working_set_describe,
    .last_used = working_set_stamp,
};
