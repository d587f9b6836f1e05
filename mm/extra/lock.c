/*
 * Locking only marks a region. A locked page leaves its pool when the policy first chooses it, so
 * no policy has to know about locks. Every page of a locked region counts as wired from the start.
 */
#include "mm/extra/lock.h"
#include "kernel/counters.h"
#include "kernel/mmap/memory_map.h"
#include "kernel/options.h"
#include "kernel/syscall/syscall.h"
#include "mm/extra/state.h"
#include "mm/out_of_memory.h"
#include "mm/pool.h"
#include "mm/rmap.h"
#include "mm/shortage.h"

enum { MCL_CURRENT = 1, MCL_FUTURE = 2, MCL_ONFAULT = 4, MLOCK_ONFAULT = 1 };

bool frames_can_be_wired(uint32_t count)
{
    return kernel_may_grow(count) && frames_wired + count + FEWEST_FRAMES <= frames_user_limit();
}

static bool may_lock(const struct space *space, uint32_t more_pages)
{
    uint32_t pages = space->extras->locked_pages + more_pages;
    return pages <= process_limit(RLIMIT_MEMLOCK).soft >> PAGE_SHIFT &&
           frames_can_be_wired(more_pages);
}

static uint32_t locked_pages(const struct region *region)
{
    return region && region->marks & MARK_LOCKED ? region_pages(region) : 0;
}

/* Huge pages are never evicted, so they are never marked as locked. */
int lock_take_mmap_flags(struct region *model, uint32_t flags)
{
    if (flags & MAP_LOCKED && !process_limit(RLIMIT_MEMLOCK).soft)
        return -EPERM;
    if (model->source != SOURCE_HUGE)
        model->marks |=
            model->space->extras->lock_of_new_regions | (flags & MAP_LOCKED ? MARK_LOCKED : 0);
    return lock_allow_region(NULL, model);
}

/* A stack grows without asking, so there is nobody to refuse: its process is the hog, and dies. */
int lock_allow_region(const struct region *before, const struct region *after)
{
    uint32_t more = EXCESS(locked_pages(after), locked_pages(before));
    if (!more || (after->is_stack ? frames_can_be_wired(more) : may_lock(after->space, more)))
        return 0;
    if (after->is_stack && !is_being_killed(current))
        kill_for_memory(current, "its stack is locked, and has outgrown RAM", "it had locked",
                        after->space->extras->locked_pages);
    return -EAGAIN;
}

void lock_region_changed(const struct region *before, const struct region *after)
{
    int change = locked_pages(after) - locked_pages(before);
    if (!change)
        return;
    struct space *space = (after ? after : before)->space;
    space->extras->locked_pages += change;
    space->is_observed = true;
    frames_wired += change;
}

static bool frame_is_locked(const struct frame *frame)
{
    if (!frames_wired)
        return false;
    for_each_mapping(mapping, frame)
        if (mapping->space->extras->locked_pages &&
            region_find(mapping->space, mapping->page)->marks & MARK_LOCKED)
            return true;
    return false;
}

bool lock_keeps(struct frame *frame)
{
    if (!frame_is_locked(frame))
        return false;
    if (frame->pool)
        pool_remove(frame, NOT_EVICTED);
    frame_set_state(frame, FRAME_LOCKED);
    return true;
}

void lock_note_unmapping(struct frame *frame)
{
    if (frame->state == FRAME_LOCKED && frame->mappings)
        pool_readmit(frame);
}

static uint32_t count_lockable(const struct space *space, vaddr_t start, vaddr_t end)
{
    uint32_t pages = 0;
    for_each_region(region, space, start, end) {
        if (!locked_pages(region) && region->source != SOURCE_HUGE)
            pages += page_number(MIN(end, region->end) - MAX(start, region->start));
        yield_now_and_then();
    }
    return pages;
}

/* Locks whatever is mapped in the range, but faults nothing in. Nothing sleeps after the check. */
static int lock_range(struct space *space, vaddr_t start, vaddr_t end, uint32_t marks)
{
    uint32_t more = count_lockable(space, start, end);
    if (more && !may_lock(space, more))
        return -ENOMEM;
    int error = regions_split(space, start, end);
    if (error)
        return error;
    counters.pages_locked += more;
    for_each_region(region, space, start, end)
        if (region->source != SOURCE_HUGE)
            region_mark(region, MARK_LOCKING, marks);
    regions_merge(space, start, end);
    return 0;
}

static void unlock_region(struct region *region)
{
    region_mark(region, MARK_LOCKING, 0);
    for_each_pte(page, region->space, region->start, region->end) {
        pte_t pte = pte_read(region->space, page);
        if (pte_has_frame(pte))
            lock_note_unmapping(pte_frame(pte));
        yield_now_and_then();
    }
}

static int unlock_range(struct space *space, vaddr_t start, vaddr_t end)
{
    int error = regions_split(space, start, end);
    if (error)
        return error;
    for_each_region(region, space, start, end) {
        if (locked_pages(region))
            unlock_region(region);
        yield_now_and_then();
    }
    regions_merge(space, start, end);
    return 0;
}

static int check_range(vaddr_t start, uint32_t length)
{
    if (is_user_range(start, length) &&
        range_is_mapped(current->space, start, page_up(start + length)))
        return 0;
    return start + length < start ? -EINVAL : -ENOMEM;
}

SYSCALL(376, mlock2, vaddr_t start, uint32_t length, uint32_t flags)
{
    if (flags & ~MLOCK_ONFAULT)
        return -EINVAL;
    if (!process_limit(RLIMIT_MEMLOCK).soft)
        return -EPERM;
    if (!length)
        return 0;
    vaddr_t end = page_up(start + length);
    int error = check_range(start, length);
    if (!error)
        error =
            lock_range(current->space, page_down(start), end, flags ? MARK_LOCKING : MARK_LOCKED);
    return error || flags ? error : memory_populate(current->space, page_down(start), end);
}

SYSCALL(150, mlock, vaddr_t start, uint32_t length)
{
    return sys_mlock2(start, length, 0);
}

SYSCALL(151, munlock, vaddr_t start, uint32_t length)
{
    if (!length)
        return 0;
    int error = check_range(start, length);
    return error ? error : unlock_range(current->space, page_down(start), page_up(start + length));
}

SYSCALL(152, mlockall, uint32_t flags)
{
    struct space *space = current->space;
    uint32_t marks = flags & MCL_ONFAULT ? MARK_LOCKING : MARK_LOCKED;
    if (!(flags & ~MCL_ONFAULT) || flags & ~(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT))
        return -EINVAL;
    if (!process_limit(RLIMIT_MEMLOCK).soft)
        return -EPERM;
    int error = flags & MCL_CURRENT ? lock_range(space, 0, USER_END, marks) : 0;
    if (error)
        return error;
    space->extras->lock_of_new_regions = flags & MCL_FUTURE ? marks : 0;
    for_each_region(region, space, 0, USER_END) {
        if ((region->marks & MARK_LOCKING) == MARK_LOCKED)
            memory_populate(space, region->start, region->end);
        yield_now_and_then();
    }
    return 0;
}

SYSCALL(153, munlockall, void)
{
    current->space->extras->lock_of_new_regions = 0;
    return unlock_range(current->space, 0, USER_END);
}
