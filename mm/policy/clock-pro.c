/*
 * CLOCK-Pro (Jiang, Chen and Zhang, USENIX 2005): judge a page by the distance between its uses.
 * A new page is cold and on test. If it is used again before the hot hand passes it, even after it
 * has been evicted, it turns hot. Only cold pages are evicted. Their share of memory grows with
 * each test that is passed, and shrinks with each that is failed. The pages that first fill memory
 * start hot, as in LIRS: if all were cold, a loop would fault at every reference.
 *
 * Cost: O(1) on average, and a ghost for each frame.
 * Weakness: it is intricate, and slow to let go of hot pages when a program changes phase.
 *
 * The paper has hot pages, cold pages and ghosts on one ring. Here each kind has a queue, so that
 * no hand steps over what it ignores, and tickets (page->value) give the order of the one ring.
 */
#include "mm/policy_kit/ghosts.h"
#include "mm/policy_kit/queue.h"

/* The bits of page->mark. */
enum { HOT = 1, ON_TEST = 2, USED = 4 };

struct clock_pro {
    struct queue hot, cold;
    struct ghosts ghosts; /* Evicted while on test. Each is older than every cold page. */
    uint32_t cold_target;
    uint32_t last_ticket;
    bool has_evicted;
};

static void start(struct pool *pool)
{
    struct clock_pro *pro = pool->state;
    queue_init(&pro->hot);
    queue_init(&pro->cold);
    ghosts_init(&pro->ghosts);
    pro->cold_target = 1;
}

static void stop(struct pool *pool)
{
    struct clock_pro *pro = pool->state;
    ghosts_destroy(&pro->ghosts);
}

static struct queue *queue_of(struct clock_pro *pro, struct page *page)
{
    return page->mark & HOT ? &pro->hot : &pro->cold;
}

static void move_to_head(struct clock_pro *pro, struct page *page, uint32_t mark)
{
    queue_remove(queue_of(pro, page), page);
    page->mark = mark;
    page->value = ++pro->last_ticket;
    queue_append(queue_of(pro, page), page);
}

static bool is_before(uint32_t ticket, uint32_t other)
{
    return (int32_t)(ticket - other) < 0;
}

static void fail_test(struct clock_pro *pro)
{
    if (pro->cold_target > 1)
        pro->cold_target--;
}

static void expire_oldest_ghost(struct clock_pro *pro)
{
    ghosts_remove(&pro->ghosts, ghosts_oldest(&pro->ghosts));
    fail_test(pro);
}

/* Brings the hot hand up to the oldest hot page, ending the test of everything on the way. */
static void reach_hot_page(struct clock_pro *pro)
{
    uint32_t ticket = queue_front(&pro->hot)->value;
    while (pro->ghosts.count && is_before(ghosts_oldest(&pro->ghosts)->stamp, ticket))
        expire_oldest_ghost(pro);
    while (pro->cold.count && is_before(queue_front(&pro->cold)->value, ticket)) {
        struct page *page = queue_front(&pro->cold);
        if (page->mark == ON_TEST)
            fail_test(pro);
        move_to_head(pro, page, page->mark & USED);
    }
}

/* Turns one hot page cold, and stops at the next hot page. */
static void run_hot_hand(struct clock_pro *pro)
{
    bool used;
    do {
        reach_hot_page(pro);
        struct page *page = queue_front(&pro->hot);
        used = page->mark & USED;
        move_to_head(pro, page, used ? HOT : 0);
    } while (used);
    if (pro->hot.count)
        reach_hot_page(pro);
}

static void pass_test(struct pool *pool, struct page *page)
{
    struct clock_pro *pro = pool->state;
    pro->cold_target = MIN(pro->cold_target + 1, MAX(pool->capacity, 2) - 1);
    move_to_head(pro, page, HOT);
    while (pro->hot.count && pro->hot.count + pro->cold_target > pool->capacity)
        run_hot_hand(pro);
}

static void loaded(struct pool *pool, struct page *page)
{
    struct clock_pro *pro = pool->state;
    queue_append(&pro->cold, page);
    struct ghost *ghost = ghosts_find(&pro->ghosts, page->key);
    if (ghost) {
        ghosts_remove(&pro->ghosts, ghost);
        pass_test(pool, page);
    } else {
        bool starts_hot = !pro->has_evicted && pro->hot.count + pro->cold_target < pool->capacity;
        move_to_head(pro, page, starts_hot ? HOT : ON_TEST);
    }
    /* The paper's test hand. */
    while (pro->ghosts.count > pool->capacity)
        expire_oldest_ghost(pro);
}

static void referenced(struct pool *pool, struct page *page)
{
    page->mark |= USED;
}

/* The cold hand. */
static struct page *victim(struct pool *pool)
{
    struct clock_pro *pro = pool->state;
    for (;;) {
        if (!pro->cold.count)
            run_hot_hand(pro);
        struct page *page = queue_front(&pro->cold);
        if (!(page->mark & USED)) {
            EXPLAIN(pool, "it is the first cold page not used again%s",
                    page->mark & ON_TEST ? "; its test goes on while it is out" : "");
            return page;
        }
        if (page->mark & ON_TEST)
            pass_test(pool, page);
        else
            move_to_head(pro, page, ON_TEST);
    }
}

static void removed(struct pool *pool, struct page *page, bool evicted)
{
    struct clock_pro *pro = pool->state;
    queue_remove(queue_of(pro, page), page);
    pro->has_evicted |= evicted;
    if (evicted && page->mark & ON_TEST)
        ghosts_add(&pro->ghosts, page->key, page->value);
}

static void describe(struct pool *pool, struct page *page, struct text *cell)
{
    const char *cold = page->mark & ON_TEST ? "test" : "cold";
    text_print(cell, "%s%s", page->mark & HOT ? "hot" : cold, page->mark & USED ? "+" : "");
}

POLICY(clock_pro) = {
    .name = "clock-pro",
    .summary = "evicts cold pages; a page that is used again within its test period turns hot",
    .state_size = sizeof(struct clock_pro),
    .start = start,
    .stop = stop,
    .loaded = loaded,
    .referenced = referenced,
    .victim = victim,
    .removed = removed,
    .describe = describe,
};
