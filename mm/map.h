/* Mapping and unmapping pages. Only the walk at the end of this file sleeps. */
#pragma once

#include "mm/extra.h"
#include "mm/region.h"
#include "mm/rmap.h"

/* Whether a write through the region may go to this frame, or must go to a copy. */
bool frame_is_writable_in(const struct region *region, const struct frame *frame);

/*
 * Maps a frame in place of whatever the entry held, and lets go of that frame or slot. If memory is
 * short it returns false, with the entry unchanged and the frame settled.
 */
bool page_map(struct region *region, vaddr_t page, struct frame *frame);

/* Empties an entry, and lets go of its frame or swap slot. */
void page_unmap(struct space *space, vaddr_t page);

/* For fork: gives `child` the parent's entry, and makes both read-only. */
bool page_share(struct space *parent, struct space *child, vaddr_t page);

/* For eviction: takes the frame from all who map it. Its own PTEs come to name its swap slot. */
void frame_unmap_all(struct frame *frame);

/* For fork and for unmapping, which must miss no entry: as for_each_pte(), but it may sleep. */
#define for_each_pte_fetching(page, space, start, end)                                             \
    for (vaddr_t page = pte_fetch_next(space, start, end); page < (end);                           \
         page = pte_fetch_next(space, page + PAGE_SIZE, end))

static inline vaddr_t pte_fetch_next(struct space *space, vaddr_t start, vaddr_t end)
{
    if (space->tables_on_disk)
        return extra_fetch_next(space, start, end);
    return start < end && pte_read(space, start) ? start : pte_find_next(space, start, end);
}
