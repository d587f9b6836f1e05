/*
 * S3-FIFO (Yang and others, SOSP 2023): most pages are never used again, so a new page is tried in
 * a small queue, a tenth of memory. With two hits there it moves to the main queue; otherwise it is
 * evicted and leaves a ghost. A page that returns while it has a ghost goes straight to the main
 * queue, where each hit, up to three, buys one more trip.
 *
 * Cost: O(1) on average, and a ghost for each frame of the main queue.
 * Weakness: a page whose second use comes just after it leaves the small queue faults twice.
 *
 * Where the paper and its authors' code in libCacheSim differ, this follows the code.
 */
#include "mm/policy_kit/ghosts.h"
#include "mm/policy_kit/queue.h"

#define SMALL_SHARE     10U /* One frame in this many. */
#define HITS_TO_PROMOTE 2U
#define MOST_HITS       3U

/* page->mark says which queue a page is on, and page->value counts its hits. */
enum { SMALL, MAIN };

struct s3_fifo {
    struct queue queues[2];
    struct ghosts ghosts;
    bool is_returning; /* The page that is about to be loaded had a ghost. */
};

static void start(struct pool *pool)
{
    struct s3_fifo *s3 = pool->state;
    queue_init(&s3->queues[SMALL]);
    queue_init(&s3->queues[MAIN]);
    ghosts_init(&s3->ghosts);
}

static void stop(struct pool *pool)
{
    struct s3_fifo *s3 = pool->state;
    ghosts_destroy(&s3->ghosts);
}

/* The ghost is looked up first, since the eviction that makes room could push it out. */
static void missed(struct pool *pool, uint32_t key)
{
    struct s3_fifo *s3 = pool->state;
    struct ghost *ghost = ghosts_find(&s3->ghosts, key);
    s3->is_returning = ghost != NULL;
    if (ghost)
        ghosts_remove(&s3->ghosts, ghost);
}

static void loaded(struct pool *pool, struct page *page)
{
    struct s3_fifo *s3 = pool->state;
    page->mark = s3->is_returning ? MAIN : SMALL;
    s3->is_returning = false;
    queue_append(&s3->queues[page->mark], page);
}

static void referenced(struct pool *pool, struct page *page)
{
    page->value = MIN(page->value + 1, MOST_HITS);
}

static struct page *victim(struct pool *pool)
{
    struct s3_fifo *s3 = pool->state;
    struct queue *small = &s3->queues[SMALL], *large = &s3->queues[MAIN];
    bool main_is_overfull = large->count > pool->capacity - pool->capacity / SMALL_SHARE;
    while (small->count && !main_is_overfull) {
        struct page *page = queue_front(small);
        if (page->value < HITS_TO_PROMOTE) {
            EXPLAIN(pool, "it reached the end of the small queue with fewer than two hits");
            return page;
        }
        page->mark = MAIN;
        page->value = 0;
        queue_move(small, large, page);
    }
    while (queue_front(large)->value > 0) {
        queue_front(large)->value--;
        queue_move(large, large, queue_front(large));
    }
    EXPLAIN(pool, "it reached the end of the main queue with no hits left");
    return queue_front(large);
}

static void removed(struct pool *pool, struct page *page, bool evicted)
{
    struct s3_fifo *s3 = pool->state;
    queue_remove(&s3->queues[page->mark], page);
    if (evicted && page->mark == SMALL)
        ghosts_add(&s3->ghosts, page->key, 0);
    ghosts_trim(&s3->ghosts, pool->capacity - DIVIDE_UP(pool->capacity, SMALL_SHARE));
}

static void describe(struct pool *pool, struct page *page, struct text *cell)
{
    text_print(cell, "%s %u", page->mark == SMALL ? "small" : "main", page->value);
}

POLICY(s3_fifo) = {
    .name = "s3-fifo",
    .summary = "a small FIFO filters out pages used once; a main FIFO keeps the rest",
    .state_size = sizeof(struct s3_fifo),
    .start = start,
    .stop = stop,
    .missed = missed,
    .loaded = loaded,
    .referenced = referenced,
    .victim = victim,
    .removed = removed,
    .describe = describe,
};
