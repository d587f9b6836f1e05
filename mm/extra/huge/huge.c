/*
 * A huge page is a single directory entry and an aligned block of frames. The entry names the block
 * from the start, but is not present until the first access. In the block's first frame, `pins`
 * counts those who share it and `dirty` says that it has been cleared.
 */
#include "mm/extra/huge/huge.h"
#include "kernel/counters.h"
#include "kernel/cpu/page_ops.h"
#include "kernel/lib/errno.h"
#include "kernel/trace_state.h"
#include "mm/alloc/slab.h"
#include "mm/extra/lock.h"

#define for_each_huge_page(at, start, end)                                                         \
    for (vaddr_t at = (start); at < (end); at += HUGE_PAGE_SIZE)

static uint32_t blocks_in_use;

static pte_t *entry_for(const struct space *space, vaddr_t address)
{
    return directory_entry(space->directory, address);
}

static bool is_huge(const struct space *space, vaddr_t address)
{
    return *entry_for(space, address) & PDE_HUGE;
}

/* Asked before anything is moved or evicted, so that a hopeless request disturbs nobody. */
static bool could_have(uint32_t blocks)
{
    slab_shrink_all();
    return frames_can_be_wired(blocks * TABLE_ENTRIES) && blocks <= blocks_that_can_be_cleared();
}

/* The frames are wired before the sleep, or two processes could both be promised the last ones. */
static struct frame *alloc_block(void)
{
    if (!frames_can_be_wired(TABLE_ENTRIES))
        return NULL;
    frames_wired += TABLE_ENTRIES;
    struct frame *block = clear_a_block();
    if (!block) {
        frames_wired -= TABLE_ENTRIES;
        return NULL;
    }
    blocks_in_use++;
    counters.huge_pages++;
    return block;
}

static void attach(struct space *space, vaddr_t address, struct frame *block)
{
    block->pins++;
    *entry_for(space, address) = pte_for(block) | PDE_HUGE;
    TRACE_STATE(trace_walk(space, address));
}

static void detach(struct space *space, vaddr_t address)
{
    struct frame *block = pte_frame(*entry_for(space, address));
    *entry_for(space, address) = 0;
    TRACE_STATE(trace_walk(space, address));
    tlb_flush_later(space);
    block->pins--;
    if (block->pins > 0)
        return;
    for (uint32_t i = 0; i < TABLE_ENTRIES; i++)
        frame_free(block + i);
    frames_wired -= TABLE_ENTRIES;
    blocks_in_use--;
}

static void release(struct space *space, vaddr_t start, vaddr_t end)
{
    for_each_huge_page(at, start, end)
        if (is_huge(space, at))
            detach(space, at);
}

void huge_release_all(struct space *space)
{
    if (blocks_in_use)
        release(space, 0, USER_END);
}

bool huge_reserve(const struct region *region)
{
    if (!could_have(region_pages(region) / TABLE_ENTRIES))
        return false;
    for_each_huge_page(at, region->start, region->end) {
        struct frame *block = alloc_block();
        if (!block)
            return false;
        attach(region->space, at, block);
        yield_if_due();
    }
    return true;
}

static bool is_inherited(const struct space *parent, vaddr_t at)
{
    return is_huge(parent, at) && !(region_find(parent, at)->fork_advice & FORK_LEAVES_OUT);
}

/* A private page is copied at once: a later copy-on-write might find no block to copy it to. */
static bool fork_page(const struct space *parent, struct space *child, vaddr_t at)
{
    struct frame *original = pte_frame(*entry_for(parent, at));
    struct frame *block = region_find(parent, at)->is_shared ? original : alloc_block();
    if (!block)
        return false;
    if (block != original && original->dirty)
        for (uint32_t i = 0; i < TABLE_ENTRIES; i++)
            page_copy(frame_address(block + i), frame_address(original + i));
    block->dirty = original->dirty;
    attach(child, at, block);
    yield_if_due();
    return true;
}

bool huge_fork(const struct space *parent, struct space *child)
{
    if (!blocks_in_use)
        return true;
    uint32_t copies = 0;
    for_each_huge_page(at, 0, USER_END)
        if (is_inherited(parent, at) && !region_find(parent, at)->is_shared)
            copies++;
    if (copies && !could_have(copies))
        return false;
    for_each_huge_page(at, 0, USER_END)
        if (is_inherited(parent, at) && !fork_page(parent, child, at))
            return false;
    return true;
}

/* Makes the next access fault, and so pick up the region's protection. */
static void reset(const struct space *space, vaddr_t at)
{
    tlb_flush_later(space);
    *entry_for(space, at) = page_down(*entry_for(space, at)) | PDE_HUGE;
    TRACE_STATE(trace_walk(space, at));
}

void huge_region_changed(const struct region *before, const struct region *after)
{
    if (!before || before->source != SOURCE_HUGE)
        return;
    if (!after)
        release(before->space, before->start, before->end);
    else if (after->protection != before->protection)
        for_each_huge_page(at, after->start, after->end)
            reset(after->space, at);
}

int huge_drop(const struct region *region, vaddr_t start, vaddr_t end)
{
    if (start % HUGE_PAGE_SIZE)
        return -EINVAL;
    for_each_huge_page(at, start, ROUND_DOWN(end, HUGE_PAGE_SIZE)) {
        reset(region->space, at);
        if (!region->is_shared)
            pte_frame(*entry_for(region->space, at))->dirty = false;
    }
    return 0;
}

uint32_t huge_frames_of(const struct space *space)
{
    uint32_t count = 0;
    for_each_huge_page(at, 0, USER_END)
        if (is_huge(space, at))
            count += TABLE_ENTRIES;
    return count;
}

enum fault_result huge_fault(struct region *region, vaddr_t page)
{
    pte_t *entry = entry_for(region->space, page);
    struct frame *block = pte_frame(*entry);
    TRACE_TEXT(step, "map a " HUGE_PAGE_NAME " page", page_number(page), frame_number(block));
    if (!block->dirty)
        for (uint32_t i = 0; i < TABLE_ENTRIES; i++)
            page_zero(frame_address(block + i));
    block->dirty = true;
    *entry |= PTE_PRESENT | region_rights(region) |
              (region_allows(region, ACCESS_WRITE) ? PTE_WRITABLE : 0);
    counters.faults_huge++;
    return FAULT_RESOLVED;
}
