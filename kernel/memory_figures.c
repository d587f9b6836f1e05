/* Works out figures from the memory manager's own tables. Looking changes no bit in them. */
#include "kernel/memory_figures.h"
#include "kernel/extra.h"
#include "kernel/fs/open_file.h"
#include "kernel/proc/process.h"
#include "mm/rmap.h"
#include "mm/swap_slot.h"

/* How many pages or regions are visited before others may run. */
enum { VISITS_PER_TURN = 64 };

uint32_t ram_usable(void)
{
    return frame_count - frames_in[FRAME_RESERVED] - frames_in[FRAME_BAD];
}

/* The first slot holds the header. */
uint32_t swap_usable(void)
{
    return EXCESS(slot_count, 1);
}

uint32_t swap_used(void)
{
    return swap_usable() - slots_free;
}

/* Shared memory lives in spaces that no process owns. */
uint32_t shared_memory_resident(void)
{
    uint32_t pages = 0;
    for_each_space(space)
        if (!space->owner)
            pages += space->resident;
    return pages;
}

uint32_t page_table_pages(void)
{
    uint32_t pages = 0;
    for_each_space(space)
        pages += DIRECTORY_PAGES + space->page_tables;
    return pages;
}

struct frame_users users_of(const struct frame *frame)
{
    struct frame_users users = {.is_dirty = frame->dirty || (!frame->inode && !frame->slot)};
    for_each_mapping(mapping, frame) {
        users.processes += mapping->space->owner != NULL;
        users.is_dirty |= (pte_read(mapping->space, mapping->page) & PTE_DIRTY) != 0;
    }
    return users;
}

/* Any one mapping tells: it is the memory's own, or else it borrows a frame that is no file's. */
static bool holds_shared_memory(const struct frame *frame)
{
    const struct rmap_entry *mapping = frame->mappings;
    return mapping && !frame->inode &&
           (!mapping->space->owner || pte_read(mapping->space, mapping->page) & PTE_BORROWED);
}

static void count_frame(struct frame_counts *counts, const struct frame *frame)
{
    if (frame->inode || holds_shared_memory(frame)) {
        struct frame_users users = users_of(frame);
        counts->cached++;
        counts->mapped += users.processes > 0;
        counts->dirty += frame->inode && users.is_dirty;
    } else if (frame->mappings) {
        counts->anonymous++;
    }
    counts->swap_cached += !frame->inode && frame->slot;
    counts->being_written += frame->writing;
}

struct frame_counts count_frames(void)
{
    struct frame_counts counts = {0};
    for_each_frame(frame) {
        if (frame->state >= FRAME_ACTIVE && frame->state != FRAME_HUGE)
            count_frame(&counts, frame);
        yield_now_and_then();
    }
    return counts;
}

struct space *space_of_process(uint32_t pid)
{
    struct process *process = process_find(pid);
    return process ? process->space : NULL;
}

static void count_sharing(struct page_counts *counts, const struct frame *frame)
{
    struct frame_users users = users_of(frame);
    if (users.processes > 1)
        ++*(users.is_dirty ? &counts->shared_dirty : &counts->shared_clean);
    else
        ++*(users.is_dirty ? &counts->private_dirty : &counts->private_clean);
    uint32_t parts = DIVIDE_UP(PARTS_PER_PAGE, MAX(users.processes, 1));
    counts->resident_parts += parts;
    counts->dirty_parts += users.is_dirty ? parts : 0;
}

static void count_entry(struct page_counts *counts, pte_t pte, enum count_detail detail)
{
    if (pte_is_swapped(pte)) {
        counts->swapped++;
        counts->swapped_parts += DIVIDE_UP(PARTS_PER_PAGE, slots[pte_slot(pte)].references);
        return;
    }
    const struct frame *frame = pte_frame(pte);
    if (frame == zero_frame) {
        counts->zero++;
        return;
    }
    if (frame->inode)
        counts->of_files++;
    else if (pte & PTE_BORROWED)
        counts->of_shared_memory++;
    else
        counts->anonymous++;
    counts->referenced += (pte & PTE_ACCESSED) != 0;
    counts->written += (pte & PTE_DIRTY) != 0;
    if (detail == COUNT_FULLY)
        count_sharing(counts, frame);
}

struct space *space_with_table(uint32_t pid, vaddr_t address)
{
    struct space *space = space_of_process(pid);
    if (!space || !space->tables_on_disk)
        return space;
    extra_fetch_table(space, address);
    return space_of_process(pid);
}

struct page_counts count_pages(uint32_t pid, vaddr_t start, vaddr_t end, enum count_detail detail)
{
    struct page_counts counts = {0};
    while (start < end) {
        const struct space *space =
            detail == COUNT_FULLY ? space_with_table(pid, start) : space_of_process(pid);
        if (!space)
            break;
        vaddr_t stop = space->tables_on_disk ? MIN(next_table(start), end) : end;
        for (unsigned i = 0; i < VISITS_PER_TURN; i++) {
            start = pte_find_next(space, start, stop);
            if (start == stop)
                break;
            count_entry(&counts, pte_read(space, start), detail);
            start += PAGE_SIZE;
        }
        yield_if_due();
    }
    return counts;
}

static void measure_region(struct region_sizes *sizes, const struct region *region)
{
    const struct file_table *files = region->space->owner->files;
    uint32_t pages = region_pages(region);
    sizes->all += pages;
    sizes->locked += extra_is_locked(region) ? pages : 0;
    sizes->huge += region->source == SOURCE_HUGE ? pages : 0;
    if (region->is_stack)
        sizes->stack += pages;
    else if (region->protection & PROT_WRITE)
        sizes->data += region->is_shared ? 0 : pages;
    else if (region->protection & PROT_EXEC && files && region->inode == files->program)
        sizes->program += pages;
    else if (region->protection & PROT_EXEC)
        sizes->libraries += pages;
}

struct region_sizes measure_regions(uint32_t pid)
{
    struct region_sizes sizes = {0};
    vaddr_t done = 0;
    for (const struct space *space; (space = space_of_process(pid));) {
        for (unsigned i = 0; i < VISITS_PER_TURN; i++) {
            const struct region *region = region_from(space, done);
            if (!region)
                return sizes;
            measure_region(&sizes, region);
            done = region->end;
        }
        yield_if_due();
    }
    return sizes;
}
