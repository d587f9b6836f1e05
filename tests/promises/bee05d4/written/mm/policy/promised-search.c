/* A user's policy: the lowest class, and within it a lottery. */
#include "mm/policy.h"
#include "mm/policy_kit/search.h"

static void search_loaded(struct pool *pool, struct page *page)
{
    uint32_t next = page_next_use(pool, page);
    page->mark = next != NEXT_USE_UNKNOWN && next != NEXT_USE_NEVER;
    page->value = page_process_time(pool, page);
}

static void search_tick(struct pool *pool)
{
    for_each_page(page, pool)
        if (!page_clear_referenced(page))
            page_clear_modified(page);
}

static uint64_t search_score(struct pool *pool, struct page *page)
{
    uint32_t class = 4 * page->mark + 2 * page_referenced(page) + page_modified(page);
    return class_score(class, lottery_ticket(pool, page));
}

static struct page *search_victim(struct pool *pool)
{
    lottery_draw(pool);
    EXPLAIN(pool, "chosen %s%s", lottery_manner(pool), pool->ties_first ? "" : " by the seed");
    return search_lowest(pool, search_score);
}

static void search_describe(struct pool *pool, struct page *page, struct text *cell)
{
    text_print(cell, "%u@%u", page->value, page->position);
}

POLICY(promised_search) = {
    .name = "promised-search",
    .summary = "uses the search and the lottery",
    .loaded = search_loaded,
    .tick = search_tick,
    .victim = search_victim,
    .removed = search_removed,
    .describe = search_describe,
};
