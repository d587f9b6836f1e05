/* Gives pools their policies and their settings, at boot and whenever an option changes. */
#include "kernel/policy_choice.h"
#include "kernel/console.h"
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/options.h"
#include "mm/alloc/slab.h"

enum { DEFAULT_WINDOW = 8, REASON_SIZE = 116 };

DECLARE_REGISTRY(policies, struct policy);

const struct policy *policy_named(const char *name)
{
    static char buffer[768];
    struct text names = TEXT_IN(buffer);
    for_each_registered(entry, policies) {
        if (strcmp((*entry)->name, name) == 0)
            return *entry;
        text_print(&names, "%s%s", names.length ? ", " : "", (*entry)->name);
    }
    log("unknown policy '%s'; choose from: %s", name, buffer);
    return NULL;
}

static void apply_options(struct pool *pool)
{
    pool->window = options.window ? options.window : DEFAULT_WINDOW;
    pool->handspread = options.handspread;
    pool->ties_first = options.ties == TIES_FIRST;
    pool->random = options.seed;
}

void pools_apply_options(void)
{
    list_for_each(pool, &pools, struct pool, link)
        if (!pool->exact)
            apply_options(pool);
}

/* A reason is used as soon as it has been given, so one buffer serves every pool. */
void pool_ask_for_reasons(struct pool *pool)
{
    static char buffer[REASON_SIZE];
    static struct text reason = {.buffer = buffer, .size = sizeof buffer};
    pool->reason = &reason;
}

void pool_init(struct pool *pool, uint32_t capacity)
{
    *pool = (struct pool){.capacity = capacity, .now = 1};
    apply_options(pool);
    if (options.trace)
        pool_ask_for_reasons(pool);
    list_init(&pool->pages);
    list_init(&pool->link);
}

static void end_policy(struct pool *pool, struct list *pages)
{
    list_for_each_safe(page, &pool->pages, struct page, order) {
        pool_remove(frame_of(page), NOT_EVICTED);
        list_remove(&page->order);
        list_append(pages, &page->order);
    }
    if (pool->policy && pool->policy->stop)
        pool->policy->stop(pool);
    kfree(pool->state);
    pool->state = pool->hand = NULL;
    pool->policy = NULL;
}

bool pool_start(struct pool *pool, const struct policy *policy)
{
    void *state = policy->state_size ? kmalloc(policy->state_size) : NULL;
    if (policy->state_size && !state)
        return false;
    if (!pool->policy)
        list_append(&pools, &pool->link);
    struct list pages = LIST_EMPTY(pages);
    end_policy(pool, &pages);
    pool->policy = policy;
    pool->state = state;
    if (policy->start)
        policy->start(pool);
    list_for_each_safe(page, &pages, struct page, order)
        pool_add(pool, frame_of(page));
    return true;
}

void pool_stop(struct pool *pool, struct list *pages)
{
    end_policy(pool, pages);
    list_remove(&pool->link);
}

int pools_set_policy(const char *name)
{
    const struct policy *policy = policy_named(name);
    if (!policy || !extra_accept_policy(policy))
        return -EINVAL;
    if (!pool_start(&system_pool, policy))
        return -ENOMEM;
    list_for_each(pool, &pools, struct pool, link)
        if (pool != &system_pool && !pool->exact && !pool_start(pool, policy))
            return -ENOMEM;
    string_copy(options.policy, name, sizeof options.policy);
    return 0;
}
