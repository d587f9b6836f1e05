/* mremap(): grows a region where it is, or moves its page-table entries to a larger range. */
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/mmap/memory_map.h"
#include "mm/extra.h"
#include "mm/rmap.h"
#include "mm/shortage.h"

enum { STEP = 128 * PAGE_SIZE };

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

/* Holds the page tables of a range, as far as memory allows, and returns where it stopped. */
static vaddr_t hold_tables(struct space *space, vaddr_t start, vaddr_t end)
{
    while (start < end && page_table_hold(space, start))
        start = next_table(start);
    return start;
}

static void release_tables(struct space *space, vaddr_t start, vaddr_t end)
{
    for (; start < end; start = next_table(start))
        page_table_release(space, start);
}

/*
 * Moves a region that starts at old->start to one that will start at `to`, a step at a time from
 * the top. The new one grows as the old one shrinks, so while others run between two steps, no page
 * is counted twice as locked or promised. The first step's range is in the new region already.
 */
static void move_in_steps(struct region *old, struct region *moved, vaddr_t to)
{
    struct space *space = old->space;
    vaddr_t from = old->start;
    memory_prepare_to_change(space, from, old->end);
    for (;;) {
        vaddr_t step_start = from + (moved->start - to);
        for_each_pte(page, space, step_start, old->end)
            move_entry(space, page, page - from + to);
        if (step_start == from)
            break;
        region_resize(old, from, step_start);
        yield_if_due();
        region_resize(moved, MAX(to, EXCESS(moved->start, STEP)), moved->end);
    }
    region_free(old);
}

/* The part that moves has been split off, unless it is empty. */
static int move_part(struct region *old, vaddr_t from, uint32_t size, vaddr_t to, uint32_t new_size)
{
    struct space *space = old->space;
    struct region model = *old;
    model.start = to;
    model.end = to + new_size;
    model.is_stack = false;
    int error = extra_allow_region(size ? old : NULL, &model);
    if (error)
        return error;
    model.start = to + EXCESS(size, STEP);
    model.first_index = region_index(old, from + EXCESS(size, STEP));

    /* All the page tables are made first, so that the move cannot fail half way. */
    vaddr_t held = hold_tables(space, to, to + size);
    struct region *moved = held >= to + size ? region_add(space, &model) : NULL;
    if (moved && size)
        move_in_steps(old, moved, to);
    release_tables(space, to, held);
    if (!moved)
        return -ENOMEM;
    counters.regions_moved++;
    return 0;
}

static int split_and_move(struct space *space, vaddr_t from, uint32_t size, vaddr_t to,
                          uint32_t new_size)
{
    uint32_t most_tables = size / HUGE_PAGE_SIZE + 2; /* Each end may lie in one more. */
    if (!reclaim_for_kernel(most_tables) || (size && regions_split(space, from, from + size)))
        return -ENOMEM;
    int error = move_part(region_find(space, from), from, size, to, new_size);
    if (error)
        regions_merge(space, from, from + size);
    return error;
}

/* With a size of 0, mremap() makes a second mapping of shared pages, and leaves the first whole. */
int memory_move(struct space *space, vaddr_t from, uint32_t size, vaddr_t to, uint32_t new_size)
{
    int error = -ENOMEM;
    if (extra_keep_tables(space, from, from + size) && extra_keep_tables(space, to, to + size))
        error = split_and_move(space, from, size, to, new_size);
    extra_let_tables_go(space);
    if (error)
        return error;
    extra_range_added(region_find(space, to), to, to + new_size);
    regions_merge(space, to, to + new_size);
    return 0;
}
