/* Tells a policy which pages come and go, asks it for victims, and checks what it returns. */
#include "mm/pool.h"
#include "kernel/console.h"
#include "kernel/counters.h"

enum { MOST_DIAGNOSTICS = 3 };

struct pool system_pool;
struct list pools = LIST_EMPTY(pools);

void pool_add(struct pool *pool, struct frame *frame)
{
    struct page *page = &frame->page;
    frame_set_state(frame, FRAME_ACTIVE);
    frame->pool = pool;
    list_append(&pool->pages, &page->order);
    list_init(&page->link);
    page->value = page->mark = 0;
    page->position = frame_number(frame);
    pool->count++;
    if (pool->policy->loaded)
        pool->policy->loaded(pool, page);
}

void pool_remove(struct frame *frame, enum departure departure)
{
    struct pool *pool = frame->pool;
    if (pool->policy->removed)
        pool->policy->removed(pool, &frame->page, departure == EVICTED);
    if (pool->hand == &frame->page)
        pool->hand = NULL;
    list_remove(&frame->page.link);
    pool->count--;
    frame->pool = NULL;
    frame_set_state(frame, FRAME_BUSY);
}

/* A student's policy may return anything, so the pointer is checked before it is followed. */
bool pool_check_choice(const struct pool *pool, struct page *page, const char *remedy)
{
    uint32_t offset = (vaddr_t)page - (vaddr_t)&frames[0].page;
    bool is_a_frame = offset % sizeof *frames == 0 && offset / sizeof *frames < frame_count;
    if (is_a_frame && frame_of(page)->pool == pool)
        return true;
    if (counters.policy_errors++ < MOST_DIAGNOSTICS)
        log("policy %s chose %s (%p); %s", pool->policy->name,
            page ? "a victim that is not in its pool" : "no victim", page, remedy);
    return false;
}

struct frame *pool_victim(struct pool *pool)
{
    struct page *page = pool->policy->victim(pool);
    if (pool_check_choice(pool, page, "evicting the oldest page instead"))
        return frame_of(page);
    EXPLAIN(pool, " (the policy's choice was not valid, so the oldest page went)");
    return list_first(&pool->pages, struct frame, page.order);
}
