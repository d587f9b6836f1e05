/* Changes what a PTE names, and with it the reverse map, the slots' counts and the pools. */
#include "mm/map.h"
#include "kernel/fs/inode.h"
#include "kernel/lib/hash.h"
#include "mm/cache.h"
#include "mm/extra.h"
#include "mm/pool.h"
#include "mm/swap_slot.h"

/* Lets go of what an entry named until now. */
static void release_entry(struct space *space, vaddr_t page, pte_t old)
{
    if (pte_is_swapped(old)) {
        uint32_t slot = pte_slot(old);
        slot_release(slot);
        if (!slots[slot].references && slots[slot].is_cached)
            frame_settle(swap_cache_find(slot)); /* That copy is freed, unless it is mapped. */
    } else if (pte_has_own_frame(old)) {
        struct frame *frame = pte_frame(old);
        rmap_remove(frame, space, page, old);
        if (frame->mappings)
            return;
        if (frame->pool)
            pool_remove(frame, NOT_EVICTED);
        frame_settle(frame);
    }
}

/* A private page is shared while it is the file's, or another entry maps it or names its slot. */
bool frame_is_writable_in(const struct region *region, const struct frame *frame)
{
    if (!(region->protection & PROT_WRITE) || frame == zero_frame)
        return false;
    if (region->is_shared)
        return !frame->inode || frame->has_blocks;
    if (frame->inode || frame_is_shared(frame))
        return false;
    return !frame->slot || slots[frame->slot].references == 0;
}

/* What the region and the frame allow, but for writing. */
static pte_t read_only_entry(const struct region *region, const struct frame *frame)
{
    pte_t pte = pte_for(frame) | PTE_PRESENT | region_rights(region);
    if (region->is_shared || frame->inode)
        pte |= PTE_BORROWED;
    return pte;
}

/* A key names a page whichever frame it is in, so that a policy knows it when it comes back. */
static void give_to_policy(struct region *region, vaddr_t page, struct frame *frame)
{
    frame->discard = frame->referenced = frame->just_read = false;
    frame->page.key = frame->inode ? scatter(~frame->inode->number) + frame->index
                                   : page_key(region->space, page);
    struct pool *pool = extra_choose_pool(region);
    if (pool->policy->missed && !pool->exact) /* Only an extra makes exact pools. */
        pool->policy->missed(pool, frame->page.key);
    pool_add(pool, frame);
}

/* The two allocations that a mapping needs: both, or neither. */
static bool hold_table_and_add_to_rmap(struct frame *frame, struct space *space, vaddr_t page)
{
    if (!page_table_hold(space, page))
        return false;
    if (rmap_add(frame, space, page))
        return true;
    page_table_release(space, page);
    return false;
}

bool page_map(struct region *region, vaddr_t page, struct frame *frame)
{
    struct space *space = region->space;
    /* It comes off its list first, or the allocations might take it from standby. */
    if (frame_is_in_waiting(frame))
        frame_set_state(frame, FRAME_BUSY);
    if (!hold_table_and_add_to_rmap(frame, space, page)) {
        if (frame != zero_frame)
            frame_settle(frame);
        return false;
    }

    /*
     * The old entry is let go now that the frame has a mapping, or a frame from swap would seem
     * unwanted and be freed; and before we ask if it may be written, which counts who else has it.
     */
    release_entry(space, page, pte_read(space, page));
    pte_t writable = frame_is_writable_in(region, frame) ? PTE_WRITABLE : 0;
    pte_write(space, page, read_only_entry(region, frame) | writable);
    page_table_release(space, page);

    bool is_first_mapping = frame != zero_frame && !frame_is_shared(frame);
    if (is_first_mapping)
        give_to_policy(region, page, frame);
    return true;
}

void page_unmap(struct space *space, vaddr_t page)
{
    pte_t old = pte_read(space, page);
    pte_write(space, page, 0);
    release_entry(space, page, old);
}

bool page_share(struct space *parent, struct space *child, vaddr_t page)
{
    if (!page_table_hold(child, page))
        return false;
    pte_t pte = pte_read(parent, page);
    bool shared = true;
    if (pte_is_swapped(pte)) {
        slot_hold(pte_slot(pte));
        pte_write(child, page, pte_for_slot(pte_slot(pte)));
    } else if (rmap_add(pte_frame(pte), child, page)) {
        if (pte & PTE_WRITABLE)
            pte_write(parent, page, pte & ~PTE_WRITABLE);
        pte_t inherited = pte & (PTE_USER | PTE_NO_EXECUTE | PTE_BORROWED);
        pte_write(child, page, page_down(pte) | PTE_PRESENT | inherited);
    } else {
        shared = false;
    }
    page_table_release(child, page);
    return shared;
}

/*
 * No program runs between reading an entry and replacing it, so its dirty bit is final. With a
 * second CPU it would have to be read after the entry was cleared and flushed.
 */
void frame_unmap_all(struct frame *frame)
{
    while (frame->mappings) {
        struct space *space = frame->mappings->space;
        vaddr_t page = frame->mappings->page;
        pte_t old = pte_read(space, page);
        if (old & PTE_BORROWED) {
            pte_write(space, page, 0);
        } else {
            slot_hold(frame->slot);
            pte_write(space, page, pte_for_slot(frame->slot));
        }
        rmap_remove(frame, space, page, old);
    }
}
