/* Passes each of the core's questions in mm/extra.h to the extras that have something to say. */
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/options.h"
#include "kernel/policy_choice.h"
#include "mm/alloc/slab.h"
#include "mm/extra/audit.h"
#include "mm/extra/huge/huge.h"
#include "mm/extra/lock.h"
#include "mm/extra/overcommit.h"
#include "mm/extra/sampler.h"
#include "mm/extra/segment/arena.h"
#include "mm/extra/shared.h"
#include "mm/extra/state.h"
#include "mm/extra/static_swap.h"
#include "mm/extra/watch/soft_tlb.h"
#include "mm/extra/watch/watch.h"
#include "mm/out_of_memory.h"
#include "mm/rmap.h"

static struct slab_cache extras_cache = SLAB_CACHE("extras", struct space_extras, NULL);

bool extra_space_created(struct space *space, struct space *parent)
{
    space->extras = slab_alloc(&extras_cache);
    if (!space->extras)
        return false;
    memset(space->extras, 0, sizeof *space->extras);
    space->extras->pool = &system_pool;
    space->extras->tables.one_is_lost = parent && parent->extras->tables.one_is_lost;
    working_set_start(space);
    if (!quota_join(space))
        return false;
    return !parent || (arenas_fork(parent, space) && huge_fork(parent, space));
}

void extra_space_destroyed(struct space *space)
{
    if (!space->extras)
        return;
    watch_leave(space);
    huge_release_all(space);
    arenas_destroy(space);
    quota_leave(space);
    slab_free(&extras_cache, space->extras);
}

int extra_allow_region(const struct region *before, struct region *after)
{
    if (before && before->space != after->space) { /* A child inherits neither locks nor a watch. */
        after->marks &= ~(MARK_LOCKING | MARK_WATCHED);
        return overcommit_allow_region(NULL, after);
    }
    if (after->source == SOURCE_HUGE && after->start % HUGE_PAGE_SIZE)
        return -EINVAL;
    int error = limits_allow_region(before, after);
    if (!error)
        error = lock_allow_region(before, after);
    return error ? error : overcommit_allow_region(before, after);
}

void extra_region_changed(const struct region *before, struct region *after)
{
    if (after)
        after->has_own_handler = after->marks & MARK_WATCHED || after->source == SOURCE_SHARED ||
                                 after->source == SOURCE_HUGE || tables_are_paged(after->space);
    limits_region_changed(before, after);
    lock_region_changed(before, after);
    overcommit_region_changed(before, after);
    static_area_region_changed(before, after);
    huge_region_changed(before, after);
    shared_region_changed(before, after); /* Last, since it may sleep. */
}

void region_mark(struct region *region, uint32_t mask, uint32_t marks)
{
    struct region before = *region;
    region->marks = (region->marks & ~mask) | (marks & mask);
    extra_region_changed(&before, region);
}

static enum fault_result handle_by_kind(struct region *region, vaddr_t page, enum access access)
{
    if (region->source == SOURCE_SHARED)
        return shared_fault(region, page, access);
    if (region->source == SOURCE_HUGE)
        return huge_fault(region, page);
    return region->marks & MARK_WATCHED ? watch_fault(region, page, access)
                                        : handle_as_usual(region, page, access);
}

enum fault_result extra_handle_fault(struct region *region, vaddr_t page, enum access access)
{
    if (tables_are_paged(region->space))
        return paged_tables_fault(region, page, access, handle_by_kind);
    return handle_by_kind(region, page, access);
}

enum fault_result handle_as_usual(struct region *region, vaddr_t page, enum access access)
{
    region->has_own_handler = false;
    enum fault_result result = handle_fault(region->space, page, access);
    region->has_own_handler = true;
    return result;
}

struct pool *extra_choose_pool(struct region *region)
{
    struct pool *pool =
        region->marks & MARK_WATCHED ? watch_pool(region->space) : region->space->extras->pool;
    if (pool->exact) /* A watch makes room before the page is loaded. */
        return pool;
    if (pool != &system_pool)
        quota_make_room(pool);
    if (policy_needs_samples(pool->policy))
        sampler_count_load(pool);
    return pool;
}

void pool_readmit(struct frame *frame)
{
    pool_add(frame->mappings->space->extras->pool, frame);
}

void pool_dissolve(struct pool *pool)
{
    struct list pages = LIST_EMPTY(pages);
    pool_stop(pool, &pages);
    list_for_each_safe(page, &pages, struct page, order)
        pool_readmit(frame_of(page));
}

bool extra_may_evict(struct frame *frame, const char *reason)
{
    if (progress_needs(frame) || watch_needs(frame) || quota_hand_over(frame) || lock_keeps(frame))
        return false;
    if (frame->pool && frame->pool->exact)
        watch_note_eviction(frame, reason);
    return true;
}

uint32_t extra_reclaim(uint32_t wanted)
{
    audit_now_and_then();
    paged_tables_note_shortage();
    uint32_t expired = read_ahead_expire();
    wanted = EXCESS(wanted, expired);
    if (options.scope != SCOPE_LOCAL)
        return wanted;
    quotas_trim(wanted);
    return 0;
}

bool extra_give_up_anything(enum need need)
{
    if (need == FOR_THE_KERNEL)
        return paged_tables_shrink();
    if (!frames_in[FRAME_PREFETCHED])
        return (ram_is_unpageable() && paged_tables_shrink()) || watch_give_up_tape();
    frame_set_state(frame_oldest(FRAME_PREFETCHED), FRAME_STANDBY);
    return true;
}

struct holding extra_holding(const struct space *space)
{
    struct holding held = shared_holding(space);
    held.pageable += space->extras->tables.entries_on_disk + space->tables_on_disk;
    held.unpageable += space->extras->locked_pages + huge_frames_of(space) + arenas_pages(space) +
                       watch_pages_of(space);
    return held;
}

pte_t extra_entry_changing(struct space *space, vaddr_t page, pte_t old, pte_t new)
{
    if (space->extras->is_watched)
        soft_tlb_entry_changed(space, page, old, new);
    if (pte_has_own_frame(old)) {
        struct frame *frame = pte_frame(old);
        if (old & PTE_ACCESSED) /* Prepaging maps a page that it has read ahead. */
            read_ahead_note_use(frame);
        if (!pte_has_frame(new) || pte_frame(new) != frame)
            lock_note_unmapping(frame);
    }
    return working_set_carry_history(space, old, new);
}

enum frame_state extra_state_changing(struct frame *frame, enum frame_state new)
{
    frame->marks &= ~MARK_SAMPLED;
    return frame->marks & MARK_READ_AHEAD ? read_ahead_state_changing(frame, new) : new;
}
