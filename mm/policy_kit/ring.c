/* Puts pages into a clock's ring and takes them out. The ring has no head, only the hand. */
#include "mm/policy_kit/ring.h"

/* The page whose row comes next after this one's, going round. The subtraction may wrap. */
static struct page *next_by_row(struct pool *pool, const struct page *page)
{
    struct page *next = pool->hand;
    for (struct page *other = ring_next(next); other != pool->hand; other = ring_next(other))
        if (other->position - page->position < next->position - page->position)
            next = other;
    return next;
}

void ring_loaded(struct pool *pool, struct page *page)
{
    if (!pool->hand)
        pool->hand = page;
    else if (pool->has_past)
        list_insert_before(&next_by_row(pool, page)->link, &page->link);
    else
        list_insert_before(&pool->hand->link, &page->link);
}

void ring_removed(struct pool *pool, struct page *page, bool evicted)
{
    if (pool->hand == page)
        pool->hand = ring_next(page) == page ? NULL : ring_next(page);
}
