/* The clock tick of the textbook's algorithms: reads the accessed bits, and advances time. */
#include "mm/extra/sampler.h"
#include "kernel/counters.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "mm/evict.h"
#include "mm/extra/state.h"
#include "mm/extra/watch/watch.h"
#include "mm/rmap.h"

/* A sample visits every page, so with much memory they come less often. */
enum { PAGES_PER_MS = 200, FEWEST_LOADS = 8 };

static uint32_t loads, last_sample_ms;
static bool is_due;
static struct wait_queue sampler_queue = WAIT_QUEUE_EMPTY(sampler_queue);

static bool sampler_is_needed(void)
{
    return system_pool.policy && policy_needs_samples(system_pool.policy);
}

void sampler_wake(void)
{
    wake_all(&sampler_queue);
}

void sampler_count_load(const struct pool *pool)
{
    if (++loads >= MAX(pool->capacity / 4, FEWEST_LOADS)) {
        is_due = true;
        sampler_wake();
    }
}

static struct frame *next_surplus(struct pool *pool)
{
    struct page *page = pool->policy->surplus(pool);
    return page && pool_check_choice(pool, page, "ignoring it") ? frame_of(page) : NULL;
}

void evict_surplus(struct pool *pool)
{
    if (pool->policy->surplus)
        evict_from_pool(pool, next_surplus, pool->count);
}

/* A page's first accessed bit comes from the access that loaded it, and is no new reference. */
static void sample(struct pool *pool)
{
    pool->now++;
    if (pool->policy->referenced) {
        for_each_page(page, pool) {
            struct frame *frame = frame_of(page);
            if (!watch_reports(frame) && page_clear_referenced(page) && frame->marks & MARK_SAMPLED)
                pool->policy->referenced(pool, page);
            frame->marks |= MARK_SAMPLED;
        }
    }
    if (pool->policy->tick)
        pool->policy->tick(pool);
    evict_surplus(pool);
}

/* A process's virtual time stands still while it does not run. */
static void advance_virtual_time(struct space *space)
{
    uint64_t used = space->owner->usage.cpu_nanoseconds;
    if (used != space->extras->working_set.cpu_at_sample)
        space->extras->working_set.virtual_time++;
    space->extras->working_set.cpu_at_sample = used;
}

uint32_t page_process_time(struct pool *pool, struct page *page)
{
    const struct space *space = frame_of(page)->mappings->space;
    if (pool->exact)
        return watch_process_time(pool, space);
    return space->owner ? space->extras->working_set.virtual_time : pool->now;
}

static void sample_if_due(void)
{
    uint32_t interval = MAX(options.sample_ms, frames_in[FRAME_ACTIVE] / PAGES_PER_MS);
    if (!is_due && clock_milliseconds() - last_sample_ms < interval)
        return;
    for_each_space(space) {
        tlb_flush_later(space);
        if (space->owner)
            advance_virtual_time(space);
    }
    list_for_each(pool, &pools, struct pool, link)
        if (!pool->exact)
            sample(pool);
    counters.samples++;
    is_due = false;
    loads = 0;
    last_sample_ms = clock_milliseconds();
}

/* Quotas are reviewed to the same beat. */
static void sampler(void)
{
    for (;;) {
        if (sampler_is_needed())
            sample_if_due();
        quotas_review();
        if (sampler_is_needed() || options.scope == SCOPE_LOCAL)
            sleep_at_most(&sampler_queue, options.sample_ms);
        else
            sleep_interruptibly(&sampler_queue);
    }
}

void sampler_start(void)
{
    kernel_thread_start("sampler", sampler);
}
