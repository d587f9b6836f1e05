/* mremap(): grows a region where it is, or moves its page-table entries to a larger range. */
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/mmap/memory_map.h"
#include "mm/extra.h"
#include "mm/rmap.h"
#include "mm/shortage.h"

int memory_extend(struct region *region, vaddr_t end)
{
    vaddr_t old_end = region->end;
    int error = region_grow(region, region->start, end);
    if (error)
        return error;
    extra_range_added(region, old_end, end);
    regions_merge(region->space, end, end);
    return 0;
}

/* Moves an entry to an empty one, whose page table is held. */
static void move_entry(struct space *space, vaddr_t from, vaddr_t to)
{
    pte_t pte = pte_read(space, from);
    if (pte_has_own_frame(pte))
        rmap_move(pte_frame(pte), space, from, to);
    pte_write(space, to, pte);
    pte_write(space, from, 0);
}

/* All the page tables are made first, so that the move cannot fail half way. */
static bool move_entries(struct space *space, vaddr_t from, vaddr_t to, uint32_t size)
{
    vaddr_t held = to;
    while (held < to + size && page_table_hold(space, held))
        held = next_table(held);
    bool has_tables = held >= to + size;
    if (has_tables) {
        memory_prepare_to_change(space, from, from + size);
        for_each_pte(page, space, from, from + size) {
            move_entry(space, page, page - from + to);
            yield_now_and_then();
        }
    }
    for (vaddr_t at = to; at < held; at = next_table(at))
        page_table_release(space, at);
    return has_tables;
}

/* The part that moves has been split off, unless it is empty. */
static int move_part(struct region *old, vaddr_t from, uint32_t size, vaddr_t to, uint32_t new_size)
{
    struct space *space = old->space;
    struct region model = *old;
    model.first_index = region_index(old, from);
    model.start = to;
    model.end = to + new_size;
    model.is_stack = false;
    int error = extra_allow_region(size ? old : NULL, &model);
    if (error)
        return error;
    struct region *new = region_add(space, &model);
    if (!new)
        return -ENOMEM;
    if (!move_entries(space, from, to, size)) {
        region_remove(new);
        return -ENOMEM;
    }
    if (size)
        region_remove(old);
    counters.regions_moved++;
    extra_range_added(new, model.start, model.end);
    regions_merge(space, model.start, model.end);
    return 0;
}

/* With a size of 0, mremap() makes a second mapping of shared pages, and leaves the first whole. */
int memory_move(struct space *space, vaddr_t from, uint32_t size, vaddr_t to, uint32_t new_size)
{
    uint32_t most_tables = size / HUGE_PAGE_SIZE + 2; /* Each end may lie in one more. */
    if (!reclaim_for_kernel(most_tables) || (size && regions_split(space, from, from + size)))
        return -ENOMEM;
    int error = move_part(region_find(space, from), from, size, to, new_size);
    if (error)
        regions_merge(space, from, from + size);
    return error;
}
