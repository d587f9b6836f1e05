/*
 * Working set, from the R bit: evict a page that its process has not used within the last `window`
 * of its own time. Each fault scans the frames, and a page with R set is stamped with the time and
 * has R cleared; so does each tick. The victim is the first page with R clear that is older than
 * the window, else the oldest with R clear, else any.
 *
 * Cost: a scan of every page at each fault, which wsclock avoids.
 * Weakness: a stamp is the time at which a use was noticed, so pages look younger than they are.
 */
#include "mm/policy_kit/search.h"
#include "mm/policy_kit/working_set.h"

/* In page->mark. None is 0, since the scan must go on to stamp the rest of the pages. */
enum class { OUTSIDE_WINDOW = 1, INSIDE_WINDOW, REFERENCED };

static void tick(struct pool *pool)
{
    for_each_page(page, pool)
        working_set_observe(pool, page);
}

static uint64_t classify(struct page *page, enum class class, uint32_t rank)
{
    page->mark = class;
    return class_score(class, rank);
}

static uint64_t scan(struct pool *pool, struct page *page)
{
    if (working_set_observe(pool, page))
        return classify(page, REFERENCED, lottery_ticket(pool, page));
    uint32_t age = working_set_age(pool, page);
    if (age > pool->window)
        return classify(page, OUTSIDE_WINDOW, page->position);
    return classify(page, INSIDE_WINDOW, pool->window - age);
}

static struct page *victim(struct pool *pool)
{
    lottery_draw(pool);
    struct page *page = search_lowest(pool, scan);
    if (page->mark == OUTSIDE_WINDOW)
        EXPLAIN(pool, "it is the first with R=0 whose age, %u, is over the window of %u",
                working_set_age(pool, page), pool->window);
    else if (page->mark == INSIDE_WINDOW)
        EXPLAIN(pool, "every page is in the working set; it is the oldest with R=0, at age %u",
                working_set_age(pool, page));
    else
        EXPLAIN(pool, "every page has R=1, so it was chosen %s", lottery_manner(pool));
    return page;
}

POLICY(ws) = {
    .name = "ws",
    .summary = "scans for a page with R=0 that is older than `window` in its process's time",
    .loaded = working_set_stamp,
    .tick = tick,
    .victim = victim,
    .removed = search_removed,
    .describe = working_set_describe,
    .last_used = working_set_stamp,
};
