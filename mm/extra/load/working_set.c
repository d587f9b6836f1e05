/*
 * Denning's working set, approximated as in the textbooks: each PTE has two bits of history, which
 * shift when the process has run for a window. The bits stay in the entry when its page goes to
 * swap, so the estimate counts what the process needs, and not only what it has.
 */
#include "mm/extra/load/working_set.h"
#include "kernel/counters.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "mm/cache.h"
#include "mm/extra/load/load_control.h"
#include "mm/extra/read_ahead/batch.h"
#include "mm/extra/state.h"
#include "mm/map.h"
#include "mm/shortage.h"

enum { WINDOW_NS = 100 * NANOSECONDS_PER_MS };

static bool is_shifting;

void working_set_start(struct space *space)
{
    bool uses_pff = options.scope == SCOPE_LOCAL && options.quota == QUOTA_PFF;
    if (options.swapper != SWAPPER_OFF || uses_pff)
        space->is_observed = true;
    space->extras->working_set.virtual_time = 1;
    space->extras->working_set.moved_ms = space->extras->working_set.last_ran_ms =
        clock_milliseconds();
    if (space->owner)
        space->extras->working_set.window_opened = space->owner->usage.cpu_nanoseconds;
}

pte_t working_set_carry_history(struct space *space, pte_t old, pte_t new)
{
    pte_t history = (old & PTE_HISTORY) | (old & PTE_ACCESSED ? PTE_RECENT : 0);
    if (new)
        return is_shifting ? new : new | history;
    bool is_evicted = old & PTE_BORROWED && pte_frame(old)->state == FRAME_BUSY;
    if (history && is_evicted)
        space->extras->working_set.lost++;
    return 0;
}

/* The accessed bit is the policy's too, so it is left with the frame for the policy to find. */
static void shift_history(struct space *space, vaddr_t page, pte_t pte)
{
    if (pte & PTE_ACCESSED && pte_frame(pte) != zero_frame)
        pte_frame(pte)->referenced = true;
    pte_t earlier = pte & (PTE_ACCESSED | PTE_RECENT) ? PTE_EARLIER : 0;
    is_shifting = true;
    pte_write(space, page, (pte & ~(PTE_ACCESSED | PTE_HISTORY)) | earlier);
    is_shifting = false;
}

/*
 * A page of a file or of shared memory leaves an empty entry, so its history is lost and we can
 * only count such losses. One page may be lost many times, hence the bound.
 */
static uint32_t lost_pages(const struct space *space, uint32_t borrowed_now)
{
    uint32_t borrowable = 0;
    for_each_region(region, space, 0, USER_END)
        if (region->inode || region->memory)
            borrowable += region_pages(region);
    const struct working_set *set = &space->extras->working_set;
    return MIN(set->lost + set->lost_earlier, borrowable - borrowed_now);
}

void working_set_estimate(struct space *space)
{
    struct working_set *set = &space->extras->working_set;
    uint64_t now = space->owner->usage.cpu_nanoseconds;
    bool window_ends = now - set->window_opened >= WINDOW_NS;
    if (window_ends) {
        set->window_opened = now;
        tlb_flush_later(space);
    }
    uint32_t borrowed = 0;
    set->pages = 0;
    for_each_pte(page, space, 0, USER_END) {
        pte_t pte = pte_read(space, page);
        if (pte & PTE_BORROWED)
            borrowed++;
        if (!(pte & (PTE_ACCESSED | PTE_HISTORY)))
            continue;
        if (pte_is_swapped(pte) || pte_has_own_frame(pte))
            set->pages++;
        if (window_ends)
            shift_history(space, page, pte);
    }
    set->pages += lost_pages(space, borrowed);
    if (window_ends) {
        set->lost_earlier = set->lost;
        set->lost = 0;
    }
}

static struct frame *find_in_swap_cache(const struct space *space, vaddr_t page)
{
    pte_t pte = pte_read(space, page);
    return pte_is_swapped(pte) ? swap_cache_find(pte_slot(pte)) : NULL;
}

static void map_when_read(struct space *space, vaddr_t page)
{
    struct frame *frame = find_in_swap_cache(space, page);
    while (frame && frame->reading) {
        frame_wait(frame);
        frame = find_in_swap_cache(space, page);
    }
    if (!frame)
        return;
    struct region *region = region_find(space, page);
    if (!(region->marks & MARK_WATCHED) && page_map(region, page, frame))
        counters.prepaged++;
}

/* An eighth of its frames are left for the pages that it turns out to need. */
static bool wants_more_pages(const struct space *space)
{
    if (is_suspended(space) || is_being_killed(current))
        return false;
    return space->resident < space->extras->pool->capacity * 7 / 8;
}

void working_set_prepage(struct space *space, bool everything)
{
    pte_t wanted = everything ? PTE_SWAPPED : PTE_HISTORY;
    paged_tables_prepage(space, everything);
    vaddr_t start = 0;
    while (start < USER_END && wants_more_pages(space)) {
        if (!read_ahead_spare_frames() && !reclaim_directly())
            return;
        vaddr_t end = batch_read_range(space, start, USER_END, wanted);
        for_each_pte(page, space, start, end)
            if (pte_read(space, page) & wanted)
                map_when_read(space, page);
        start = end;
    }
}
