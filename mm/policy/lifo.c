/*
 * Last in, first out: evict the page that was loaded last. The pages that first filled memory stay
 * for good, and all the others take turns in one frame.
 *
 * Cost: O(1), with no help from the hardware.
 * Weakness: it never adapts. It does well only on a loop that began as memory filled.
 */
#include "mm/policy.h"

static struct page *victim(struct pool *pool)
{
    EXPLAIN(pool, "it was loaded last");
    return list_last(&pool->pages, struct page, order);
}

POLICY(lifo) = {
    .name = "lifo",
    .summary = "evicts the page that was loaded last",
    .victim = victim,
};
