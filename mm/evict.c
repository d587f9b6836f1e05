/*
 * Takes victims from their processes, and finds each a place in swap. From the bottom of the file:
 *
 *   evict_pages() -> evict_from_pool() -> choose_victims(), and then evict() for each
 */
#include "mm/evict.h"
#include "kernel/counters.h"
#include "kernel/lib/sort.h"
#include "kernel/trace.h"
#include "mm/alloc/slab.h"
#include "mm/cache.h"
#include "mm/extra.h"
#include "mm/map.h"
#include "mm/swap_slot.h"

enum { BATCH = 256 };

/* When swap is full, takes a slot from a page that has come back into memory. */
static void free_a_spare_slot(void)
{
    static uint32_t hand;
    for (uint32_t seen = 0; seen < frame_count && slots_spare && !slots_free; seen++) {
        struct frame *frame = &frames[hand++ % frame_count];
        bool has_slot = !frame->inode && frame->slot;
        if (frame->mappings && has_slot && !frame->pins && !slots[frame->slot].references)
            cache_remove(frame);
    }
}

/* A free slot for the frame, or 0. */
static uint32_t find_slot(const struct frame *frame)
{
    free_a_spare_slot();
    uint32_t slot = extra_choose_slot(frame);
    return slot ? slot : slot_find_free();
}

/*
 * A clean frame keeps the slot that holds its copy. A dirty one gives up its old slot, so as to be
 * written next to the other victims; but not while that slot is being written, or a PTE names it.
 */
bool assign_slot(struct frame *frame)
{
    if (frame->slot) {
        bool is_tied_to_slot = frame->pins || slots[frame->slot].references;
        if (is_tied_to_slot || !frame_needs_write(frame))
            return true;
        cache_remove(frame);
    }

    uint32_t slot = find_slot(frame);
    if (!slot)
        return false;
    swap_cache_add(frame, slot);
    frame->dirty = true; /* The new slot holds nothing yet. */
    return true;
}

/* Evicts a frame that has left its pool. False if swap is full, in which case it stays mapped. */
static bool evict(struct frame *frame)
{
    if (!frame->inode && !assign_slot(frame)) {
        frame_set_state(frame, FRAME_STRANDED);
        return false;
    }
    frame_unmap_all(frame);
    counters.evictions++;
    if (!frame->dirty)
        counters.evictions_clean++;
    if (frame->inode)
        counters.evictions_file++;
    frame_settle(frame);
    return true;
}

/* Takes a victim out of its pool, unless it may not go. */
static bool accept_victim(struct frame *frame, const char *reason)
{
    if (!extra_may_evict(frame, reason))
        return false;
    TRACE_TEXT(evict, reason, frame->mappings->space->pid, page_number(frame->mappings->page),
               frame_number(frame), frame_needs_write(frame));
    if (frame->pool)
        pool_remove(frame, EVICTED);
    return true;
}

bool evict_frame(struct frame *frame, const char *reason)
{
    return accept_victim(frame, reason) && evict(frame);
}

/* Fills `victims`. A frame that may not go is set aside meanwhile, or it would be named again. */
static uint32_t choose_victims(struct pool *pool, struct frame *(*ask)(struct pool *),
                               void **victims, uint32_t most)
{
    struct list aside = LIST_EMPTY(aside);
    uint32_t chosen = 0;
    while (chosen < most && pool->count) {
        if (pool->reason)
            text_clear(pool->reason);
        struct frame *frame = ask(pool);
        if (!frame)
            break;
        if (accept_victim(frame, pool->reason ? pool->reason->buffer : "")) {
            victims[chosen++] = frame;
        } else if (frame->pool == pool) {
            pool_remove(frame, NOT_EVICTED);
            list_remove(&frame->page.order);
            list_append(&aside, &frame->page.order);
        }
    }
    list_for_each_safe(page, &aside, struct page, order)
        pool_add(pool, frame_of(page));
    if (pool->hand && chosen)
        TRACE(hand, frame_number(frame_of(pool->hand)));
    return chosen;
}

static uint32_t key_of(const void *frame)
{
    return ((const struct frame *)frame)->page.key;
}

/* Victims get their slots in order of address, so that neighbours can be read back together. */
uint32_t evict_from_pool(struct pool *pool, struct frame *(*ask)(struct pool *), uint32_t count)
{
    static void *victims[BATCH];
    uint32_t evicted = 0, wanted, chosen;
    do {
        wanted = MIN(count - evicted, BATCH);
        chosen = choose_victims(pool, ask, victims, wanted);
        sort_by_key(victims, chosen, key_of);
        for (uint32_t i = 0; i < chosen; i++)
            if (evict(victims[i]))
                evicted++;
    } while (evicted < count && chosen == wanted);
    return evicted;
}

static uint32_t evict_stranded(uint32_t count)
{
    uint32_t evicted = 0, left = frames_in[FRAME_STRANDED];
    for (; left && evicted < count && (slots_free || slots_spare); left--) {
        struct frame *frame = frame_oldest(FRAME_STRANDED);
        frame_set_state(frame, FRAME_STRANDED); /* To the back of the list, in case it stays. */
        if (!accept_victim(frame, "swap has room for it now"))
            continue;
        if (evict(frame))
            evicted++;
        else if (evicted == 0)
            break;
    }
    return evicted;
}

void evict_pages(uint32_t count)
{
    if (frames_free() <= KERNEL_RESERVE)
        slab_shrink_all(); /* The kernel's empty pages cost nothing to give up. */
    count -= evict_stranded(count);
    uint32_t still_wanted = extra_reclaim(count);
    evict_from_pool(&system_pool, pool_victim, still_wanted);
}
