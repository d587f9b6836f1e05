/* Adds, removes and protects ranges. Mapping memory touches no page: faults do that. */
#include "kernel/mmap/memory_map.h"
#include "kernel/extra.h"
#include "kernel/fs/file_data.h"
#include "kernel/lib/errno.h"
#include "mm/extra.h"
#include "mm/shortage.h"

/* Above this many pages, flushing the whole TLB is cheaper than flushing each. */
enum { FLUSH_ALL_ABOVE = 64 };

void memory_prepare_to_change(struct space *space, vaddr_t start, vaddr_t end)
{
    if (page_number(end - start) > FLUSH_ALL_ABOVE)
        tlb_flush_later(space);
}

static bool shares_a_file(const struct region *region)
{
    return region->source == SOURCE_FILE && region->is_shared;
}

static void write_back_part(struct region *region, vaddr_t start, vaddr_t end)
{
    bool was_stored_to = false;
    for_each_pte(page, region->space, start, end) {
        pte_t pte = pte_read(region->space, page);
        if (pte & PTE_DIRTY) {
            was_stored_to = true;
            pte_frame(pte)->dirty = true;
            pte_write(region->space, page, pte & ~PTE_DIRTY);
        }
        yield_now_and_then();
    }
    if (was_stored_to)
        inode_note_write(region->inode);
    file_data_write_back(region->inode, region_index(region, start), region_index(region, end));
}

void memory_write_back(struct space *space, vaddr_t start, vaddr_t end)
{
    for_each_region(region, space, start, end) {
        if (shares_a_file(region))
            write_back_part(region, MAX(start, region->start), MIN(end, region->end));
        yield_now_and_then();
    }
}

int memory_sync(struct space *space, vaddr_t start, vaddr_t end)
{
    int error = 0;
    for_each_region(region, space, start, end) {
        uint32_t from = region_index(region, MAX(start, region->start));
        uint32_t to = region_index(region, MIN(end, region->end));
        if (shares_a_file(region) && file_data_sync_range(region->inode, from, to))
            error = -EIO;
        yield_now_and_then();
    }
    return error;
}

int memory_unmap(struct space *space, vaddr_t start, vaddr_t end)
{
    if (range_is_free(space, start, end))
        return 0;
    int error = regions_split(space, start, end);
    if (error)
        return error;
    memory_write_back(space, start, end);
    memory_prepare_to_change(space, start, end);
    while (!range_is_free(space, start, end))
        region_remove(region_from(space, start));
    return 0;
}

int memory_map(struct space *space, struct region *model)
{
    model->space = space;
    if (!reclaim_for_kernel(0))
        return -ENOMEM;
    int error = memory_unmap(space, model->start, model->end);
    if (!error)
        error = extra_allow_region(NULL, model);
    if (error)
        return error;
    struct region *region = region_add(space, model);
    if (!region)
        return -ENOMEM;
    error = extra_range_added(region, model->start, model->end);
    if (error)
        region_remove(region);
    else
        regions_merge(space, model->start, model->end);
    return error;
}

/* Write permission is only ever taken away here. A fault gives it back, after any copying. */
static void protect_pages(struct region *region)
{
    for_each_pte(page, region->space, region->start, region->end) {
        pte_t pte = pte_read(region->space, page);
        if (pte_has_frame(pte)) {
            pte = (pte & ~(pte_t)(PTE_USER | PTE_NO_EXECUTE)) | region_rights(region);
            if (!(region->protection & PROT_WRITE))
                pte &= ~PTE_WRITABLE;
            pte_write(region->space, page, pte);
        }
        yield_now_and_then();
    }
}

static int protect_region(struct region *region, unsigned protection)
{
    if (protection & PROT_WRITE && region->is_read_only)
        return -EACCES;
    struct region before = *region, after = *region;
    after.protection = protection;
    int error = extra_allow_region(&before, &after);
    if (error)
        return error;
    region->protection = protection;
    extra_region_changed(&before, region);
    protect_pages(region);
    return 0;
}

/* As on Linux, the regions before a hole are changed even though the call fails. */
int memory_protect(struct space *space, vaddr_t start, vaddr_t end, unsigned protection)
{
    int error = regions_split(space, start, end);
    memory_prepare_to_change(space, start, end);
    for (vaddr_t at = start; !error && at < end;) {
        struct region *region = region_find(space, at);
        error = region ? protect_region(region, protection) : -ENOMEM;
        if (!error)
            at = region->end;
        yield_now_and_then();
    }
    regions_merge(space, start, end);
    return error;
}

/* An unmapped page is kept between the heap and whatever lies above it. */
static int grow_heap(struct space *space, vaddr_t start, vaddr_t end)
{
    if (!range_is_free(space, start, end + PAGE_SIZE))
        return -ENOMEM;
    struct region more = {.space = space,
                          .start = start,
                          .end = end,
                          .protection = protection_for(space->owner, PROT_READ | PROT_WRITE)};
    int error = extra_take_mmap_flags(&more, 0);
    return error ? error : memory_map(space, &more);
}

vaddr_t memory_set_break(struct space *space, vaddr_t end)
{
    if (end < space->heap_start || end > MMAP_END)
        return space->heap_end;
    vaddr_t old_top = page_up(space->heap_end), new_top = page_up(end);
    int error = 0;
    if (new_top < old_top)
        error = memory_unmap(space, new_top, old_top);
    else if (new_top > old_top)
        error = grow_heap(space, old_top, new_top);
    if (!error)
        space->heap_end = end;
    return space->heap_end;
}

int memory_populate(struct space *space, vaddr_t start, vaddr_t end)
{
    for_each_region(region, space, start, end) {
        /* A private page is written, to get a frame of its own; a shared one stays clean. */
        bool write = region_allows(region, ACCESS_WRITE) && !region->is_shared;
        enum access access = write ? ACCESS_WRITE : ACCESS_READ;
        vaddr_t from = MAX(start, region->start), to = MIN(end, region->end);
        for (vaddr_t page = from; page < to; page += PAGE_SIZE) {
            yield_now_and_then();
            if (!mmu_allows(space, page, access) && fault_in(space, page, access) != FAULT_RESOLVED)
                return -ENOMEM;
        }
    }
    return 0;
}
