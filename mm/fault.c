/*
 * The page-fault handler.
 *
 *   region       page-table entry   access   what happens
 *   ----------   ----------------   ------   ------------------------------------------------
 *   none         -                  any      the stack grows if it may; otherwise SIGSEGV
 *   forbids it   -                  any      SIGSEGV
 *   an extra's   -                  any      it has its own handler: see extra.h
 *   shared file  any                write    first fill any hole under the page, or SIGBUS
 *   any          present            read     nothing: the page came in while we slept
 *   any          present            write    copy on write, or no copy if nobody shares the page
 *   any          swapped            any      find it in the swap cache, or else read it
 *   anonymous    empty              read     map the shared page of zeros
 *   anonymous    empty              write    map a new frame of zeros
 *   file         empty              any      find it in the page cache, or else read it;
 *                                            SIGBUS past the end of the file
 *
 * With two levels of tables, the MMU reports the fetch of an instruction as a read. Begin at
 * handle_fault(), which is this table as code. The steps come before it, and its caller after it.
 * STEP only names a step for the trace viewer.
 *
 * A step that sleeps returns FAULT_RETRY and touches nothing more, because the page tables may
 * have changed meanwhile. So between reading an entry and writing it, nothing else runs.
 */
#include "mm/fault.h"
#include "kernel/counters.h"
#include "kernel/cpu/page_ops.h"
#include "kernel/lib/errno.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/cache.h"
#include "mm/extra.h"
#include "mm/file_io.h"
#include "mm/map.h"
#include "mm/shortage.h"
#include "mm/swap_io.h"
#include "mm/swap_slot.h"

#define STEP(text, page, frame) TRACE_TEXT(step, text, page_number(page), frame_number(frame))

static enum fault_result map(struct region *region, vaddr_t page, struct frame *frame)
{
    return page_map(region, page, frame) ? FAULT_RESOLVED : FAULT_NO_MEMORY;
}

static enum fault_result fill_with_zeros(struct region *region, vaddr_t page, enum access access)
{
    if (access == ACCESS_READ) {
        STEP("share the zero page", page, zero_frame);
        counters.faults_zero_page++;
        return map(region, page, zero_frame);
    }

    struct frame *frame = frame_alloc_zeroed();
    if (!frame)
        return FAULT_NO_MEMORY;
    STEP("fill with zeros", page, frame);
    counters.faults_zero_fill++;
    return map(region, page, frame);
}

/* A shared region's frame is never copied: frame_is_writable_in() lets all write to the one. */
static enum fault_result copy_on_write(struct region *region, vaddr_t page, pte_t pte)
{
    struct frame *original = pte_frame(pte);
    if (original == zero_frame)
        return fill_with_zeros(region, page, ACCESS_WRITE);
    if (frame_is_writable_in(region, original)) {
        STEP("allow writing: nobody shares it", page, original);
        counters.faults_cow_reused++;
        pte_write(region->space, page, pte | PTE_WRITABLE);
        return FAULT_RESOLVED;
    }

    struct frame *copy = frame_alloc();
    if (!copy)
        return FAULT_NO_MEMORY;
    STEP("copy on write", page, copy);
    counters.faults_cow++;
    page_copy(frame_address(copy), frame_address(original));
    return map(region, page, copy);
}

/* Only statistics: counts a fault that found its page in a cache, by where the frame was. */
static void count_hit(const struct frame *frame)
{
    if (frame->state == FRAME_MODIFIED || frame->writing)
        counters.soft_faults_modified++;
    else if (frame->state == FRAME_STANDBY && !frame->just_read)
        counters.soft_faults_standby++;
    else if (frame->mappings)
        counters.faults_shared_frame++;
}

/* Maps a frame that one of the caches holds, once whoever is reading it has finished. */
static enum fault_result map_cached(struct region *region, vaddr_t page, struct frame *frame,
                                    enum access access)
{
    if (frame->reading) {
        STEP("wait for the disk", page, frame);
        frame_wait(frame);
        return FAULT_RETRY;
    }
    STEP(frame->inode ? "map from the page cache" : "map from the swap cache", page, frame);
    count_hit(frame);
    if (!page_map(region, page, frame))
        return FAULT_NO_MEMORY;
    extra_cache_hit(region, page, frame);
    /* A write to a page that turns out to be shared still needs its copy. */
    return mmu_allows(region->space, page, access) ? FAULT_RESOLVED : FAULT_RETRY;
}

/* Starts to read a slot, and does not wait. Returns its frame, or NULL if memory is short. */
static struct frame *fetch_from_swap(struct region *region, vaddr_t page, uint32_t slot)
{
    TRACE_TEXT(step, "fetch it from swap", page_number(page), 0);
    if (!extra_read_ahead(region, page)) {
        struct frame *frame = swap_prepare_read(slot);
        if (frame)
            swap_read(&frame, 1);
    }
    return swap_cache_find(slot);
}

/* A major fault comes here twice: to start the read and sleep, and then to find the page cached. */
static enum fault_result swap_in(struct region *region, vaddr_t page, pte_t pte, enum access access)
{
    uint32_t slot = pte_slot(pte);
    struct frame *frame = swap_cache_find(slot);
    if (!frame) {
        if (slots[slot].is_bad)
            return FAULT_DISK_ERROR;
        frame = fetch_from_swap(region, page, slot);
        if (!frame)
            return FAULT_NO_MEMORY;
    }
    return map_cached(region, page, frame, access);
}

static enum fault_result read_from_file(struct region *region, vaddr_t page, enum access access)
{
    uint32_t index = region_index(region, page);
    if (index >= inode_pages(region->inode))
        return FAULT_PAST_FILE;
    struct frame *frame = page_cache_find(region->inode, index);
    if (frame)
        return map_cached(region, page, frame, access);

    TRACE_TEXT(step, "fetch it from its file", page_number(page), 0);
    int error = extra_read_ahead(region, page) ? 0 : file_read_page(region->inode, index);
    if (error == -ENOMEM)
        return FAULT_NO_MEMORY;
    return error ? FAULT_DISK_ERROR : FAULT_RETRY;
}

enum fault_result handle_fault(struct space *space, vaddr_t address, enum access access)
{
    struct region *region = region_find_or_grow(space, address);
    if (!region)
        return FAULT_UNMAPPED;
    if (!region_allows(region, access))
        return FAULT_FORBIDDEN;

    vaddr_t page = page_down(address);
    if (region->has_own_handler)
        return extra_handle_fault(region, page, access);
    if (access == ACCESS_WRITE && region->is_shared && file_page_needs_blocks(region, page))
        return file_find_blocks(region, page);
    pte_t pte = pte_read(space, page);
    if (pte_is_present(pte))
        return access == ACCESS_WRITE ? copy_on_write(region, page, pte) : FAULT_RESOLVED;
    if (pte_is_swapped(pte))
        return swap_in(region, page, pte, access);
    if (region->source == SOURCE_FILE)
        return read_from_file(region, page, access);
    return fill_with_zeros(region, page, access);
}

const char *const fault_result_names[] = {
    [FAULT_RESOLVED] = "resolved",
    [FAULT_UNMAPPED] = "not mapped",
    [FAULT_FORBIDDEN] = "not allowed by its region",
    [FAULT_PAST_FILE] = "past the end of the file",
    [FAULT_DISK_ERROR] = "its page cannot be read from the disk",
    [FAULT_DISK_FULL] = "its file system has no room for its page",
    [FAULT_KILLED] = "killed",
};

enum fault_result fault_in(struct space *space, vaddr_t address, enum access access)
{
    TRACE(fault, address, access == ACCESS_WRITE, current->registers->eip);
    uint32_t disk_waits_before = current->disk_waits;
    enum fault_result result;
    do {
        result = handle_fault(space, address, access);
        if (result == FAULT_NO_MEMORY) {
            TRACE_TEXT(step, "wait for a free frame", page_number(address), 0);
            wait_for_memory();
        }
        if (result != FAULT_RESOLVED && is_being_killed(current))
            result = FAULT_KILLED;
    } while (result == FAULT_RETRY || result == FAULT_NO_MEMORY);

    bool is_major = current->disk_waits != disk_waits_before; /* It waited for the disk. */
    if (result == FAULT_RESOLVED)
        process_count_fault(is_major, space->resident);
    TRACE_TEXT(fault_end, fault_result_names[result], is_major);
    return result;
}
