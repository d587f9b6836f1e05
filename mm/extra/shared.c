/*
 * Shared memory must outlive any one mapping, and remember its swap slots somewhere that all who
 * share it can look. So it is an address space of its own, in which no process runs. The sharers
 * borrow its frames, and it is paged and swapped like any other.
 */
#include "mm/extra/shared.h"
#include "kernel/counters.h"
#include "kernel/mmap/advice.h"
#include "mm/extra/named/memory_file.h"
#include "mm/extra/state.h"
#include "mm/map.h"

struct space *shared_create(uint32_t size, uint32_t marks)
{
    struct space *memory = space_create(NULL);
    if (!memory)
        return NULL;
    struct region all = {
        .space = memory,
        .start = USER_START,
        .end = USER_START + size,
        .protection = PROT_READ | PROT_WRITE,
        .marks = marks & MARK_NO_RESERVE,
    };
    if (extra_allow_region(NULL, &all) || !region_add(memory, &all)) {
        space_destroy(memory);
        return NULL;
    }
    memory->extras->sharing_regions = 1;
    return memory;
}

void shared_region_changed(const struct region *before, const struct region *after)
{
    if (!before && after && after->memory) {
        after->memory->extras->sharing_regions++;
        if (after->inode)
            segment_note_use(after->inode, true);
    }
    if (before && !after && before->memory) {
        if (before->inode)
            segment_note_use(before->inode, false);
        if (--before->memory->extras->sharing_regions == 0)
            space_destroy(before->memory);
    }
}

void shared_remove(struct space *memory, uint32_t first, uint32_t end)
{
    vaddr_t start = address_in_memory(first), stop = address_in_memory(end);
    for_each_pte(page, memory, start, stop) {
        pte_t pte = pte_read(memory, page);
        struct frame *frame = pte_has_frame(pte) ? pte_frame(pte) : NULL;
        while (frame && frame_is_shared(frame)) {
            struct rmap_entry *sharer = frame->mappings;
            if (sharer->space == memory)
                sharer = rmap_next(frame, sharer);
            page_unmap(sharer->space, sharer->page);
        }
        page_unmap(memory, page);
        counters.shared_pages_removed++;
        yield_if_due();
    }
}

enum fault_result shared_fault(struct region *region, vaddr_t page, enum access access)
{
    if (pte_read(region->space, page))
        return handle_as_usual(region, page, access);

    uint32_t index = region_index(region, page);
    vaddr_t address = shared_address(region, page);
    if (address == USER_END || (region->inode && index >= inode_pages(region->inode)))
        return FAULT_PAST_FILE;
    if (region->inode && !memory_file_may_have(region->inode, index))
        return FAULT_DISK_FULL;

    struct space *memory = region->memory;
    if (!pte_is_present(pte_read(memory, address))) {
        struct region *all = region_from(memory, 0);
        all->marks = (all->marks & ~MARK_ADVICE) | (region->marks & MARK_ADVICE);
        /* As a write, so that it gets a frame of its own and never the zero page. */
        enum fault_result result = handle_fault(memory, address, ACCESS_WRITE);
        if (result != FAULT_RESOLVED)
            return result == FAULT_UNMAPPED ? FAULT_PAST_FILE : result;
    }
    if (region->inode)
        memory_file_count_pages(region->inode);
    if (region->inode && region->is_shared && access == ACCESS_WRITE)
        inode_note_write(region->inode);
    counters.faults_shared_memory++;
    struct frame *frame = pte_frame(pte_read(memory, address));
    if (!page_map(region, page, frame))
        return FAULT_NO_MEMORY;
    if (!region->is_shared) /* It borrows the frame too, until a write gives it a copy. */
        pte_write(region->space, page, pte_read(region->space, page) | PTE_BORROWED);
    quota_charge(region->space, frame);
    return access == ACCESS_WRITE && !region->is_shared ? FAULT_RETRY : FAULT_RESOLVED;
}

bool shared_is_in_core(const struct region *region, vaddr_t page)
{
    if (pte_has_frame(pte_read(region->space, page)))
        return true;
    vaddr_t address = shared_address(region, page);
    const struct region *all = region_find(region->memory, address);
    return all && page_is_in_core(all, address);
}

struct holding shared_holding(const struct space *space)
{
    static uint32_t visit; /* Many regions may lead to one memory, which counts once. */
    visit++;
    struct holding held = {0};
    for_each_region(region, space, 0, USER_END) {
        const struct space *memory = region->memory;
        bool would_outlive_it = region->inode && region->inode->links;
        if (!memory || would_outlive_it || memory->extras->last_visit == visit)
            continue;
        memory->extras->last_visit = visit;
        held.pageable += memory->resident + memory->swapped;
        held.unpageable += DIRECTORY_PAGES + memory->page_tables +
                           memory->resident * sizeof(struct rmap_entry) / PAGE_SIZE;
    }
    return held;
}
