/* A user's policy: a page that returns soon, or is used again, is protected. */
#include "mm/alloc/slab.h"
#include "mm/policy_kit/ghosts.h"
#include "mm/policy_kit/queue.h"
#include "mm/policy_kit/runs.h"
#include "mm/policy_kit/search.h"

enum { ON_TRIAL, PROTECTED };

struct queues {
    struct queue of[2];
    struct ghosts ghosts;
    struct runs *runs;
    bool is_returning;
};

static void queues_start(struct pool *pool)
{
    struct queues *state = pool->state;
    queue_init(&state->of[ON_TRIAL]);
    queue_init(&state->of[PROTECTED]);
    ghosts_init(&state->ghosts);
    state->runs = kmalloc(sizeof *state->runs);
    ASSERT(state->runs);
}

static void queues_stop(struct pool *pool)
{
    struct queues *state = pool->state;
    ghosts_destroy(&state->ghosts);
    kfree(state->runs);
}

static void queues_missed(struct pool *pool, uint32_t key)
{
    struct queues *state = pool->state;
    struct ghost *ghost = ghosts_find(&state->ghosts, key);
    state->is_returning = ghost && ghost != ghosts_oldest(&state->ghosts) && ghost->stamp;
    if (ghost)
        ghosts_remove(&state->ghosts, ghost);
}

static void queues_loaded(struct pool *pool, struct page *page)
{
    struct queues *state = pool->state;
    const struct run *run = runs_extend(state->runs, page->key);
    page->value = runs_find(state->runs, run->number)->length;
    page->mark = state->is_returning && !page_is_new(page) ? PROTECTED : ON_TRIAL;
    queue_append(&state->of[page->mark], page);
}

static void queues_referenced(struct pool *pool, struct page *page)
{
    struct queues *state = pool->state;
    if (page != queue_back(&state->of[ON_TRIAL])) {
        queue_move(&state->of[page->mark], &state->of[PROTECTED], page);
        page->mark = PROTECTED;
    }
}

static struct page *queues_victim(struct pool *pool)
{
    struct queues *state = pool->state;
    EXPLAIN(pool, "%u on trial", state->of[ON_TRIAL].count);
    if (state->of[ON_TRIAL].count)
        return queue_front(&state->of[ON_TRIAL]);
    return queue_first_unreferenced(&state->of[PROTECTED]);
}

static void queues_removed(struct pool *pool, struct page *page, bool evicted)
{
    struct queues *state = pool->state;
    queue_remove(&state->of[page->mark], page);
    if (evicted)
        ghosts_add(&state->ghosts, page->key, pool->now);
    ghosts_trim(&state->ghosts, pool->capacity);
}

POLICY(promised_queues) = {
    .name = "promised-queues",
    .summary = "uses queues, ghosts and runs",
    .state_size = sizeof(struct queues),
    .start = queues_start,
    .stop = queues_stop,
    .missed = queues_missed,
    .loaded = queues_loaded,
    .referenced = queues_referenced,
    .victim = queues_victim,
    .removed = queues_removed,
    .describe = describe_counter,
};
