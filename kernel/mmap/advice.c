/* Answers mincore(), and acts on madvise(): sends pages out, or drops them. */
#include "kernel/mmap/advice.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/mmap/ranges.h"
#include "kernel/proc/process.h"
#include "mm/cache.h"
#include "mm/daemon.h"
#include "mm/evict.h"
#include "mm/map.h"

bool page_is_in_core(const struct region *region, vaddr_t page)
{
    if (region->source == SOURCE_SHARED || region->source == SOURCE_HUGE)
        return extra_is_in_core(region, page);
    pte_t pte = pte_read(region->space, page);
    const struct frame *frame = NULL;
    if (pte_is_swapped(pte))
        frame = swap_cache_find(pte_slot(pte));
    else if (!pte && region->source == SOURCE_FILE)
        frame = page_cache_find(region->inode, region_index(region, page));
    return pte_has_frame(pte) || (frame && !frame->reading);
}

static bool is_mapped_by_others(const struct frame *frame, const struct space *space)
{
    for_each_mapping(mapping, frame)
        if (mapping->space != space && mapping->space->owner)
            return true;
    return false;
}

static void page_out(struct frame *frame, const struct space *space, const char *reason)
{
    if (!frame->pool || is_mapped_by_others(frame, space))
        return;
    frame->discard = true;
    if (!evict_frame(frame, reason))
        frame->discard = false;
}

void memory_page_out(struct space *space, vaddr_t start, vaddr_t end, const char *reason)
{
    tlb_flush_later(space);
    for_each_pte(page, space, start, end) {
        pte_t pte = pte_read(space, page);
        if (pte_has_frame(pte))
            page_out(pte_frame(pte), space, reason);
        yield_if_due(); /* A turn is long if the frame has many mappings. */
        if (is_being_killed(current))
            break;
    }
    daemon_flush();
}

/* Private pages are lost, and come back as zeros or from the file. Shared ones live on. */
static int drop_pages(const struct region *region, vaddr_t start, vaddr_t end)
{
    if (region->source == SOURCE_HUGE)
        return extra_advise(region->space, start, end, MADV_DONTNEED);
    for_each_pte_fetching(page, region->space, start, end) {
        page_unmap(region->space, page);
        counters.pages_dropped++;
        yield_now_and_then();
    }
    return 0;
}

static int advise_fork(struct region *region, int advice)
{
    if (advice == MADV_WIPEONFORK && region->source != SOURCE_ZERO)
        return -EINVAL;
    bool is_about_wiping = advice == MADV_WIPEONFORK || advice == MADV_KEEPONFORK;
    uint8_t flag = is_about_wiping ? FORK_WIPES : FORK_LEAVES_OUT;
    if (advice == MADV_DONTFORK || advice == MADV_WIPEONFORK)
        region->fork_advice |= flag;
    else
        region->fork_advice &= ~flag;
    counters.fork_advice++;
    return 0;
}

static int advise_fork_of_range(struct space *space, vaddr_t start, vaddr_t end, int advice)
{
    int error = regions_split(space, start, end);
    if (error)
        return error == -ENOMEM ? -EAGAIN : error;
    for_each_region(region, space, start, end) {
        if (!error)
            error = advise_fork(region, advice);
        yield_now_and_then();
    }
    regions_merge(space, start, end);
    return error;
}

/* Makes a hole in what the region shares. As in Linux, ext2 cannot have one made. */
static int remove_pages(const struct region *region, vaddr_t start, vaddr_t end)
{
    if (region->source == SOURCE_ZERO)
        return -EINVAL;
    if (!region->is_shared || region->is_read_only)
        return -EACCES;
    return region->source == SOURCE_SHARED ? extra_advise(region->space, start, end, MADV_REMOVE)
                                           : -EOPNOTSUPP;
}

static int advise_part(struct region *region, vaddr_t start, vaddr_t end, int advice)
{
    if (extra_is_locked(region))
        return -EINVAL;
    switch (advice) {
    case MADV_PAGEOUT:
        memory_page_out(region->space, start, end, "its process asked");
        return extra_advise(region->space, start, end, advice);
    case MADV_DONTNEED:
        return drop_pages(region, start, end);
    case MADV_REMOVE:
        return remove_pages(region, start, end);
    default: /* MADV_FREE allows pages to be lost, and keeping them is always right. */
        return region->source == SOURCE_ZERO ? 0 : -EINVAL;
    }
}

int memory_advise(struct space *space, vaddr_t start, vaddr_t end, int advice)
{
    if (advice <= MADV_WILLNEED)
        return extra_advise(space, start, end, advice);
    if (is_about_fork(advice))
        return advise_fork_of_range(space, start, end, advice);
    for_each_region(region, space, start, end) {
        int error = advise_part(region, MAX(start, region->start), MIN(end, region->end), advice);
        if (error)
            return error;
        yield_now_and_then();
    }
    return 0;
}
