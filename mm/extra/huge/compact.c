/*
 * Compaction: clears a block for a huge page by moving its pages to other frames. It evicts only
 * as many pages as it takes frames, and the policy chooses which. Page tables can be moved too, but
 * the kernel's other frames cannot, which is why mm/alloc/zones.h keeps them together.
 */
#include "kernel/counters.h"
#include "kernel/cpu/page_ops.h"
#include "kernel/fs/inode.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/alloc/zones.h"
#include "mm/cache.h"
#include "mm/extra/huge/huge.h"
#include "mm/pool.h"
#include "mm/rmap.h"
#include "mm/shortage.h"

/* While we sleep, the kernel may put something in the block that we are clearing. */
enum { ATTEMPTS = 3 };

#define CANNOT_BE_CLEARED UINT32_MAX

static bool is_page_table(const struct frame *frame)
{
    return frame->state == FRAME_KERNEL && frame->entries_in_use;
}

/* A page of an exact run would lose its place in the policy's order. */
static bool can_be_cleared(const struct frame *frame)
{
    if (frame->state == FRAME_KERNEL)
        return is_page_table(frame);
    if (frame->state == FRAME_RESERVED || frame->state == FRAME_BAD || frame->state == FRAME_HUGE)
        return false;
    return !frame->pool || !frame->pool->exact;
}

/* How many of the block's frames are in use. */
static uint32_t cost_of_clearing(const struct frame *block)
{
    uint32_t cost = 0;
    for (const struct frame *frame = block; frame < block + TABLE_ENTRIES; frame++) {
        if (!can_be_cleared(frame))
            return CANNOT_BE_CLEARED;
        if (frame->state != FRAME_FREE && frame->state != FRAME_ZEROED)
            cost++;
    }
    return cost;
}

uint32_t blocks_that_can_be_cleared(void)
{
    uint32_t blocks = 0;
    for (uint32_t first = 0; first + TABLE_ENTRIES <= frame_count; first += TABLE_ENTRIES)
        if (cost_of_clearing(&frames[first]) != CANNOT_BE_CLEARED)
            blocks++;
    return blocks;
}

/* From the top down, to keep away from the kernel's zone. */
static struct frame *cheapest_block(void)
{
    struct frame *cheapest = NULL;
    uint32_t lowest_cost = CANNOT_BE_CLEARED;
    for (uint32_t number = frame_count / TABLE_ENTRIES; number > 0 && lowest_cost > 0; number--) {
        struct frame *block = &frames[(number - 1) * TABLE_ENTRIES];
        uint32_t cost = cost_of_clearing(block);
        if (cost < lowest_cost) {
            cheapest = block;
            lowest_cost = cost;
        }
    }
    return cheapest;
}

static pte_t with_frame(pte_t entry, const struct frame *frame)
{
    return (entry - page_down(entry)) | pte_for(frame);
}

static void move_page_table(struct frame *from, struct frame *to)
{
    for_each_space(space) {
        for (vaddr_t at = 0; space->page_tables && at < USER_END; at = next_table(at)) {
            if (table_for(space->directory, at) == frame_address(from)) {
                pte_t *entry = directory_entry(space->directory, at);
                *entry = with_frame(*entry, to);
                tlb_flush_later(space);
            }
        }
    }
    to->entries_in_use = from->entries_in_use;
    from->entries_in_use = 0;
    frame_set_state(to, FRAME_KERNEL);
}

static void move_in_cache(struct frame *from, struct frame *to)
{
    struct inode *inode = from->inode;
    uint32_t index = from->index;
    if (inode) {
        inode_hold(inode);
        cache_remove(from);
        page_cache_add(to, inode, index);
        inode_release(inode);
    } else if (from->slot) {
        cache_remove(from);
        swap_cache_add(to, index);
    }
}

/* To its policy, the page leaves and comes straight back. */
static void move_page(struct frame *from, struct frame *to)
{
    struct pool *pool = from->pool;
    if (pool)
        pool_remove(from, NOT_EVICTED);
    move_in_cache(from, to);
    to->dirty = from->dirty;
    to->has_blocks = from->has_blocks;
    to->discard = from->discard;
    to->page.key = from->page.key;
    to->mappings = from->mappings;
    from->mappings = NULL;
    for_each_mapping(mapping, to) {
        struct space *space = mapping->space;
        TRACE(unmap, space->pid, page_number(mapping->page), frame_number(from));
        TRACE(map, space->pid, page_number(mapping->page), frame_number(to));
        pte_write(space, mapping->page, with_frame(pte_read(space, mapping->page), to));
    }
    if (pool)
        pool_add(pool, to);
    else
        frame_set_state(to, from->state);
}

static void move_out(struct frame *frame, const struct frame *block)
{
    struct frame *other = frame_alloc();
    bool is_in_block = other >= block && other < block + TABLE_ENTRIES;
    if (is_in_block) {
        frame_set_state(other, FRAME_HUGE);
        return;
    }
    page_copy(frame_address(other), frame_address(frame));
    if (is_page_table(frame))
        move_page_table(frame, other);
    else
        move_page(frame, other);
    frame_free(frame);
    counters.frames_moved++;
}

/* Does one thing towards making the frame HUGE. Some frame must be available. */
static void step_towards_taking(struct frame *frame, const struct frame *block)
{
    bool is_free = frame->state == FRAME_FREE || frame->state == FRAME_ZEROED;
    if (frame->pins) {
        sleep_on(&frame_released);
    } else if (frame->state == FRAME_STANDBY || frame->state == FRAME_PREFETCHED) {
        frame_free(frame);
    } else if (!is_free) {
        move_out(frame, block);
    } else if (frames_of_user_data == frames_user_limit()) {
        frame_free(frame_oldest(FRAME_STANDBY));
    } else {
        if (frame->state == FRAME_FREE)
            buddy_take(zone_of(frame_number(frame)), frame_number(frame), 0);
        frame_set_state(frame, FRAME_HUGE);
    }
}

static bool take(struct frame *frame, const struct frame *block)
{
    while (frame->state != FRAME_HUGE) {
        if (!can_be_cleared(frame) || is_being_killed(current))
            return false;
        if (frames_available())
            step_towards_taking(frame, block);
        else if (!reclaim_directly())
            return false;
    }
    return true;
}

static struct frame *try_to_clear_a_block(void)
{
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        struct frame *block = cheapest_block();
        if (!block)
            return NULL;
        uint32_t taken = 0;
        while (taken < TABLE_ENTRIES && take(block + taken, block))
            taken++;
        if (taken == TABLE_ENTRIES)
            return block;
        for (struct frame *frame = block; frame < block + TABLE_ENTRIES; frame++)
            if (frame->state == FRAME_HUGE)
                frame_free(frame);
    }
    return NULL;
}

/* One process at a time, so that two never work on the same block. */
static struct wait_queue turn = WAIT_QUEUE_EMPTY(turn);
static bool is_busy;

struct frame *clear_a_block(void)
{
    while (is_busy)
        sleep_on(&turn);
    is_busy = true;
    struct frame *block = try_to_clear_a_block();
    is_busy = false;
    wake_all(&turn);
    return block;
}
