/*
 * Sweep, Quire's default: close to LRU, except in a loop that is too long for memory.
 *
 * In such a loop recency is the worst guide, because the oldest page is the one needed next. It is
 * better to drop each page soon after its use, and let all else stay. A run of faults on
 * neighbouring pages that evicts its own beginning is a sure sign (as in Glass and Cao's SEQ).
 * Two that close in on each other are not: the work goes on where they meet, as in quicksort.
 *
 * For other signs, and to know when to stop, a few evictions are followed up as bets: that a
 * witness, the page which the other rule would have evicted, is used before the victim comes back.
 * When too many bets are lost, the rule changes.
 *
 * Cost: O(1) on average, with no timer and no list of evicted pages.
 * Weakness: it learns by losing. After a long loop, the first short one is read twice.
 */
#include "kernel/lib/hash.h"
#include "mm/policy_kit/queue.h"
#include "mm/policy_kit/runs.h"

enum { SHORTEST_SWEEP = 8, BETS = 256, MOST_FRESH = 64 };
enum { DOUBT_PER_BET = 2, MOST_DOUBT = 20 };

/* page->mark holds a queue and two flags. page->value is the number of the page's sweep, or 0. */
enum {
    IN_FRESH, /* Still in its first use. */
    IN_SPENT, /* To be dropped. */
    IN_YOUNG, /* Loaded since the last sorting. */
    IN_KEPT,  /* Roughly in order of last use. */
    QUEUE_MASK = 3,
    WITNESS = 4,
    USED_SINCE_BET = 8,
};

enum rule { EVICT_OLDEST, DROP_SWEEPS, DROP_ALL };

struct bet {
    struct page *witness; /* NULL if there is no bet. */
    uint32_t key;         /* The victim's. */
    int direction;        /* Of the sweep that dropped it, or 0. */
};

struct sweep {
    struct queue queues[QUEUE_MASK + 1];
    struct runs runs;
    enum rule rule;
    struct bet bets[BETS];
    uint32_t doubt; /* Grows with each bet that is lost, and shrinks with each won. */
};

static void start(struct pool *pool)
{
    struct sweep *sweep = pool->state;
    for (size_t i = 0; i < COUNT_OF(sweep->queues); i++)
        queue_init(&sweep->queues[i]);
}

static void move(struct sweep *sweep, struct page *page, uint32_t queue)
{
    queue_move(&sweep->queues[page->mark & QUEUE_MASK], &sweep->queues[queue], page);
    page->mark = (page->mark & ~QUEUE_MASK) | queue;
}

static void change_rule(struct sweep *sweep, enum rule rule)
{
    sweep->rule = rule;
    sweep->doubt = 0;
    for (int i = 0; i < BETS; i++)
        sweep->bets[i].witness = NULL;
}

/* A scattered few keys can be bet on: so few that a bet lasts until memory has turned over. */
static struct bet *bet_for(struct pool *pool, uint32_t key)
{
    struct sweep *sweep = pool->state;
    uint32_t shares = MAX(ROUND_DOWN(pool->capacity, BETS), BETS);
    uint32_t share = scatter(key) / (UINT32_MAX / shares);
    return share < BETS ? &sweep->bets[share] : NULL;
}

static void lessen_doubt(struct sweep *sweep, uint32_t amount)
{
    sweep->doubt -= MIN(sweep->doubt, amount);
}

static void place_bet(struct pool *pool, const struct page *victim, struct page *witness)
{
    struct sweep *sweep = pool->state;
    struct bet *bet = bet_for(pool, victim->key);
    if (!bet || !witness || (bet->witness && bet->key == victim->key))
        return;
    if (bet->witness) /* The earlier victim has not come back so far, which is half a win. */
        lessen_doubt(sweep, DOUBT_PER_BET / 2);
    const struct run *run = runs_find(&sweep->runs, victim->value);
    *bet =
        (struct bet){witness, victim->key, run && sweep->rule != EVICT_OLDEST ? run->direction : 0};
    page_clear_referenced(witness);
    witness->mark = (witness->mark & QUEUE_MASK) | WITNESS;
    move(sweep, witness, witness->mark & QUEUE_MASK);
}

/* A sweep that has turned round meets the dropped pages first, which proves nothing yet. */
static void settle_bet(struct pool *pool, const struct page *page, const struct run *run)
{
    struct sweep *sweep = pool->state;
    struct bet *bet = bet_for(pool, page->key);
    if (!bet || !bet->witness || bet->key != page->key || run->direction * bet->direction < 0)
        return;
    bool is_won = bet->witness->mark & USED_SINCE_BET || page_referenced(bet->witness);
    bet->witness = NULL;
    if (is_won) {
        lessen_doubt(sweep, DOUBT_PER_BET);
        return;
    }
    sweep->doubt += DOUBT_PER_BET;
    if (sweep->doubt < MOST_DOUBT)
        return;
    if (sweep->rule != EVICT_OLDEST)
        change_rule(sweep, EVICT_OLDEST);
    else /* Only a long run shows that the loop goes in order of address. */
        change_rule(sweep, run->length > pool->capacity / 64 ? DROP_SWEEPS : DROP_ALL);
}

/* A page that has been used again goes to the back, and no longer counts as part of a sweep. */
static bool is_spared(struct sweep *sweep, struct page *page)
{
    if (!page_clear_referenced(page))
        return false;
    page->mark |= USED_SINCE_BET;
    page->value = 0;
    move(sweep, page, IN_KEPT);
    return true;
}

/*
 * Plain Clock finds R set on a page that was last used long ago, and puts it behind pages that are
 * new. Looking at every R several times in each turnover of memory keeps the order close to LRU's.
 */
static void sort_by_use(struct sweep *sweep)
{
    struct queue *kept = &sweep->queues[IN_KEPT], *young = &sweep->queues[IN_YOUNG];
    uint32_t left = kept->count;
    list_for_each_safe(page, &kept->pages, struct page, link) {
        if (!left--)
            break;
        is_spared(sweep, page);
    }
    while (young->count)
        move(sweep, queue_front(young), IN_KEPT);
}

static void age_queues(struct pool *pool)
{
    struct sweep *sweep = pool->state;
    struct queue *fresh = &sweep->queues[IN_FRESH], *spent = &sweep->queues[IN_SPENT];
    /* A sweep is soon past each page, but work in no order may be on hundreds at once. */
    uint32_t most_fresh = CLAMP(pool->capacity / 16, 1, MOST_FRESH);
    if (sweep->rule == DROP_ALL)
        most_fresh = MAX(most_fresh, pool->capacity / 32);
    while (fresh->count > most_fresh) {
        struct page *page = queue_front(fresh);
        bool is_dropped = sweep->rule == DROP_ALL || (sweep->rule == DROP_SWEEPS && page->value);
        page_clear_referenced(page);
        move(sweep, page, is_dropped ? IN_SPENT : IN_YOUNG);
    }
    while (spent->count > pool->capacity / 8)
        move(sweep, queue_front(spent), IN_YOUNG);
    if (sweep->queues[IN_YOUNG].count > pool->capacity / 4)
        sort_by_use(sweep);
}

static void loaded(struct pool *pool, struct page *page)
{
    struct sweep *sweep = pool->state;
    queue_append(&sweep->queues[IN_FRESH], page);
    /* Clearing R costs a TLB flush, which is wasted while memory is plentiful. */
    if (pool->count < pool->capacity / 2) {
        if (sweep->rule != EVICT_OLDEST)
            change_rule(sweep, EVICT_OLDEST);
        return;
    }
    const struct run *run = runs_extend(&sweep->runs, page->key);
    if (!runs_are_closing_in(&sweep->runs)) {
        /* Filling new memory is no sign of a loop: most programs do it, whatever comes next. */
        page->value = run->length >= SHORTEST_SWEEP && !page_is_new(page) ? run->number : 0;
        settle_bet(pool, page, run);
    }
    age_queues(pool);
}

static struct page *evict_oldest(struct pool *pool, struct page *page)
{
    struct sweep *sweep = pool->state;
    struct run *run = runs_find(&sweep->runs, page->value);
    EXPLAIN(pool, "it is the first with R=0, of the pages in order of use");
    if (sweep->rule == EVICT_OLDEST && run && ++run->evicted > pool->capacity / 8)
        change_rule(sweep, DROP_SWEEPS);
    else if (sweep->rule == EVICT_OLDEST)
        place_bet(pool, page, queue_back(&sweep->queues[IN_YOUNG]));
    return page;
}

static struct page *victim(struct pool *pool)
{
    struct sweep *sweep = pool->state;
    struct page *page;
    while ((page = queue_back(&sweep->queues[IN_SPENT]))) {
        if (!is_spared(sweep, page)) {
            EXPLAIN(pool, "it is the newest page that a loop too long for memory has passed");
            if (sweep->rule != EVICT_OLDEST)
                place_bet(pool, page, queue_front(&sweep->queues[IN_KEPT]));
            return page;
        }
    }
    while ((page = queue_front(&sweep->queues[IN_KEPT])))
        if (!is_spared(sweep, page))
            return evict_oldest(pool, page);
    EXPLAIN(pool, "every page is new, and it is the oldest");
    return queue_front(&sweep->queues[sweep->queues[IN_YOUNG].count ? IN_YOUNG : IN_FRESH]);
}

static void removed(struct pool *pool, struct page *page, bool evicted)
{
    struct sweep *sweep = pool->state;
    queue_remove(&sweep->queues[page->mark & QUEUE_MASK], page);
    for (int i = 0; page->mark & WITNESS && i < BETS; i++) {
        if (sweep->bets[i].witness == page) {
            sweep->bets[i].witness = NULL;
            lessen_doubt(sweep, DOUBT_PER_BET);
        }
    }
}

static void describe(struct pool *pool, struct page *page, struct text *cell)
{
    static const char *const names[] = {"fresh", "spent", "young", "kept"};
    text_print(cell, "%s", names[page->mark & QUEUE_MASK]);
}

POLICY(sweep) = {
    .name = "sweep",
    .summary = "close to LRU, but evicts the newest pages of a loop that is too long for memory",
    .state_size = sizeof(struct sweep),
    .start = start,
    .loaded = loaded,
    .victim = victim,
    .removed = removed,
    .describe = describe,
};
