/* A watch's own frames: an exact pool, whose pages each have a row in the textbook's table. */
#include "kernel/lib/errno.h"
#include "kernel/policy_choice.h"
#include "kernel/trace.h"
#include "mm/alloc/slab.h"
#include "mm/extra/watch/watch_state.h"
#include "mm/extra/watch/watch_table.h"
#include "mm/shortage.h"

/* A pool may be overfull while one instruction holds several pages. */
enum { EXTRA_ROWS = 16 };

/* It is the victim's, if there has just been one. */
static uint32_t lowest_empty_row(struct share *share)
{
    while (share->lowest_empty < share->row_count - 1 && share->row_is_taken[share->lowest_empty])
        share->lowest_empty++;
    return share->lowest_empty;
}

/* A page takes its row before its policy hears of it, and frees it afterwards. */
static void take_row(struct pool *pool, struct page *page)
{
    struct share *share = share_of(pool);
    page->position = watch.recalling ? watch.recalling->position : lowest_empty_row(share);
    share->row_is_taken[page->position] = true;
    if (watch.policy->loaded)
        watch.policy->loaded(pool, page);
}

static void free_row(struct pool *pool, struct page *page, bool evicted)
{
    struct share *share = share_of(pool);
    if (watch.policy->removed)
        watch.policy->removed(pool, page, evicted);
    share->row_is_taken[page->position] = false;
    share->lowest_empty = MIN(share->lowest_empty, page->position);
}

bool share_choose_policy(const char *name)
{
    watch.policy = policy_named(name);
    if (!watch.policy)
        return false;
    watch.policy_with_rows = *watch.policy;
    watch.policy_with_rows.loaded = take_row;
    watch.policy_with_rows.removed = free_row;
    return true;
}

int share_start(struct share *share, uint32_t frames)
{
    TRACE_TEXT(watch, watch.policy->name, frames);
    uint32_t rows = frames + EXTRA_ROWS;
    share->row_is_taken = reclaim_for_kernel(DIVIDE_UP(rows, PAGE_SIZE) + 1) ? kmalloc(rows) : NULL;
    if (!share->row_is_taken)
        return -ENOMEM;
    share->row_count = rows;
    share->time_offset = -share->tape_position;
    watch_table_add_rows(rows);

    struct pool *pool = &share->pool;
    pool_init(pool, frames);
    pool->now = 0;
    pool->exact = true;
    pool->window = MAX(watch.request.window, 1);
    pool->handspread = watch.request.handspread;
    pool->ties_first = has_flag(WATCH_TIES_FIRST);
    pool->bit_at_once = has_flag(WATCH_BIT_AT_ONCE);
    pool->random = watch.request.seed;
    if (has_flag(WATCH_EXPLAIN))
        pool_ask_for_reasons(pool);
    return pool_start(pool, &watch.policy_with_rows) ? 0 : -ENOMEM;
}

void share_stop(struct share *share)
{
    if (share->pool.exact)
        pool_dissolve(&share->pool);
    kfree(share->row_is_taken);
    *share = (struct share){0};
}
