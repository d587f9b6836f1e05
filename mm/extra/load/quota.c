/*
 * Shares out the frames under local replacement, by the option `quota`:
 *
 *   equal          the same for each process
 *   proportional   in proportion to the size of its address space
 *   pff            more for one that faults often, and fewer for one that seldom does
 *   trim           no quota while memory lasts; then the largest are trimmed towards the minimum
 *
 * All stay between min_frames and max_frames, as far as memory allows.
 */
#include "mm/extra/load/quota.h"
#include "kernel/counters.h"
#include "kernel/lib/divide.h"
#include "kernel/options.h"
#include "kernel/policy_choice.h"
#include "kernel/proc/process.h"
#include "mm/evict.h"
#include "mm/extra/load/load_control.h"
#include "mm/extra/state.h"
#include "mm/rmap.h"

/* Page-fault frequency: bounds on the faults per 10 ms of a process's own time. */
enum { PFF_PERIOD_NS = 10 * NANOSECONDS_PER_MS, PFF_TOO_MANY = 16, PFF_TOO_FEW = 2 };
enum { TRIM_BATCH = 32 };

static bool has_quota(const struct space *space)
{
    return space->extras->pool == &space->extras->quota.pool;
}

/* A process that is swapped out needs no frames for now. */
static bool claims_frames(const struct space *space)
{
    return has_quota(space) && !is_suspended(space);
}

static uint32_t frames_to_share(void)
{
    uint32_t kept = high_watermark + frames_in[FRAME_LOCKED] + frames_in[FRAME_HUGE];
    return EXCESS(frames_user_limit(), kept);
}

static void set_quota(struct space *space, uint32_t frames)
{
    if (options.max_frames)
        frames = MIN(frames, options.max_frames);
    frames = MAX(frames, options.min_frames);
    if (frames != space->extras->pool->capacity)
        counters.quota_changes++;
    space->extras->pool->capacity = frames;
}

static uint32_t weight(const struct space *space)
{
    if (options.quota != QUOTA_PROPORTIONAL)
        return 1;
    uint32_t pages = 1;
    for_each_region(region, space, 0, USER_END)
        if (region->protection != PROT_NONE)
            pages += region_pages(region);
    return pages;
}

/* Each gets the minimum, and its share of what is left. */
static void share_by_weight(void)
{
    uint32_t total = 0, left = frames_to_share();
    for_each_space(space) {
        if (claims_frames(space)) {
            total += weight(space);
            left -= MIN(left, options.min_frames);
        }
    }
    if (!total)
        return;
    for_each_space(space) {
        if (claims_frames(space)) {
            uint32_t share = divide64((uint64_t)left * weight(space), total, NULL);
            set_quota(space, options.min_frames + share);
        }
    }
}

static uint32_t frames_promised(void)
{
    uint32_t total = 0;
    for_each_space(space)
        if (claims_frames(space))
            total += space->extras->pool->capacity;
    return total;
}

static void take_from_largest_quota(uint32_t frames)
{
    struct space *largest = NULL;
    for_each_space(space)
        if (claims_frames(space) &&
            (!largest || space->extras->pool->capacity > largest->extras->pool->capacity))
            largest = space;
    if (largest)
        set_quota(largest, largest->extras->pool->capacity -
                               MIN(frames, largest->extras->pool->capacity / 2));
}

/* It may grow into frames that nobody is promised, or at the others' cost to an equal share. */
static void raise_quota(struct space *space)
{
    uint32_t processes = 0, quota = space->extras->pool->capacity, all = frames_to_share();
    for_each_space(each)
        if (has_quota(each))
            processes++;
    uint32_t unpromised = EXCESS(all, frames_promised());
    uint32_t equal_share = all / MAX(processes, 1);
    uint32_t most = MAX(quota + unpromised, equal_share);
    set_quota(space, MIN(quota + quota / 4 + 1, most));
    if (frames_promised() > all)
        take_from_largest_quota(frames_promised() - all);
}

/* Going below the pages that are in use would only bring the faults back. */
static void lower_quota(struct space *space)
{
    uint32_t quota = space->extras->pool->capacity;
    working_set_estimate(space);
    set_quota(space,
              CLAMP(space->extras->working_set.pages + quota / 8, quota - quota / 16, quota));
}

/* A quota rises as soon as it pinches, but falls only after a whole period of few faults. */
static void follow_fault_frequency(struct space *space, bool is_pinched)
{
    struct quota *quota = &space->extras->quota;
    charge_cpu_time();
    uint64_t used = space->owner->usage.cpu_nanoseconds, elapsed = used - quota->cpu_at_review;
    uint64_t faults = (uint64_t)quota->faults * PFF_PERIOD_NS;
    if (is_pinched && faults >= PFF_TOO_MANY * elapsed)
        raise_quota(space);
    else if (elapsed < PFF_PERIOD_NS)
        return;
    else if (faults < PFF_TOO_FEW * elapsed)
        lower_quota(space);
    quota->faults = 0;
    quota->cpu_at_review = used;
}

static bool is_trimming;

static uint32_t trim_pool(struct pool *pool, uint32_t count)
{
    is_trimming = true;
    uint32_t evicted = evict_from_pool(pool, pool_victim, count);
    is_trimming = false;
    return evicted;
}

static void evict_down_to(struct pool *pool, uint32_t count)
{
    if (pool->count > count)
        counters.evictions_local += trim_pool(pool, pool->count - count);
}

void quotas_review(void)
{
    static uint32_t last_ms;
    if (options.scope != SCOPE_LOCAL || clock_milliseconds() - last_ms < options.sample_ms)
        return;
    last_ms = clock_milliseconds();
    quotas_reshare();
    for_each_space(space) {
        if (has_quota(space) && options.quota == QUOTA_PFF)
            follow_fault_frequency(space, false);
        if (has_quota(space))
            evict_down_to(space->extras->pool, space->extras->pool->capacity);
    }
}

bool quota_join(struct space *space)
{
    if (options.scope != SCOPE_LOCAL || !space->owner)
        return true;
    space->extras->quota.space = space;
    pool_init(&space->extras->quota.pool, 0);
    if (!pool_start(&space->extras->quota.pool, system_pool.policy))
        return false;
    space->extras->pool = &space->extras->quota.pool;
    set_quota(space, options.quota == QUOTA_TRIM ? frames_user_limit() : 4 * options.min_frames);
    quotas_reshare();
    return true;
}

void quota_leave(struct space *space)
{
    if (has_quota(space))
        pool_dissolve(space->extras->pool);
    quotas_reshare();
}

void quotas_reshare(void)
{
    if (options.scope == SCOPE_LOCAL &&
        (options.quota == QUOTA_EQUAL || options.quota == QUOTA_PROPORTIONAL))
        share_by_weight();
}

void quota_make_room(struct pool *pool)
{
    struct space *space = container_of(pool, struct quota, pool)->space;
    space->extras->quota.faults++;
    if (pool->count >= pool->capacity && options.quota == QUOTA_PFF)
        follow_fault_frequency(space, true);
    evict_down_to(pool, pool->capacity - 1);
}

void quota_charge(struct space *space, struct frame *frame)
{
    if (!has_quota(space) || frame->pool != &system_pool)
        return;
    pool_remove(frame, NOT_EVICTED);
    quota_make_room(space->extras->pool);
    pool_add(space->extras->pool, frame);
}

bool quota_hand_over(struct frame *frame)
{
    if (!is_trimming)
        return false;
    for_each_mapping(mapping, frame) {
        struct pool *pool = mapping->space->extras->pool;
        if (has_quota(mapping->space) && pool->count + 1 < frame->pool->count &&
            pool->count < pool->capacity) {
            pool_remove(frame, NOT_EVICTED);
            pool_add(pool, frame);
            return true;
        }
    }
    return false;
}

static int32_t excess(const struct pool *pool)
{
    if (pool == &system_pool) /* Its frames are shared ones, whose first users have gone. */
        return pool->count;
    return pool->count - (options.quota == QUOTA_TRIM ? options.min_frames : pool->capacity);
}

/* Pages that were read ahead are in nobody's quota, and must not crowd out those that are. */
static uint32_t give_up_prefetched(uint32_t count)
{
    uint32_t given = 0;
    for (; given < count && frames_in[FRAME_PREFETCHED] > high_watermark / 2; given++)
        frame_set_state(frame_oldest(FRAME_PREFETCHED), FRAME_STANDBY);
    return given;
}

static uint32_t frames_above_minimum(const struct pool *pool)
{
    return pool == &system_pool ? pool->count : EXCESS(pool->count, options.min_frames);
}

static struct pool *richest_pool(void)
{
    struct pool *richest = NULL;
    list_for_each(pool, &pools, struct pool, link) {
        if (pool->exact || !frames_above_minimum(pool))
            continue;
        if (!richest || excess(pool) > excess(richest))
            richest = pool;
    }
    return richest;
}

void quotas_trim(uint32_t count)
{
    count -= give_up_prefetched(count);
    uint32_t trimmed = 0;
    while (trimmed < count) {
        struct pool *richest = richest_pool();
        if (!richest)
            break;
        uint32_t before = richest->count;
        uint32_t wanted = MIN(count - trimmed, TRIM_BATCH);
        trimmed += trim_pool(richest, MIN(wanted, frames_above_minimum(richest)));
        if (richest->count == before)
            break;
    }
    counters.frames_trimmed += trimmed;
}
