/* Ranges of addresses, and the regions in them. A range is whole pages of user addresses. */
#pragma once

#include "mm/region.h"

/* What a growing stack keeps between itself and the mapping below it. */
enum { STACK_GUARD_GAP = 256 * PAGE_SIZE };

static inline bool is_user_range(vaddr_t start, uint32_t length)
{
    return start <= USER_END && length <= USER_END - start;
}

bool range_is_free(const struct space *space, vaddr_t start, vaddr_t end);

/* Lets others run as it goes. */
bool range_is_mapped(const struct space *space, vaddr_t start, vaddr_t end);

/* The highest free range of this size and alignment that leaves the stack room; or 0. */
vaddr_t range_find_free(const struct space *space, uint32_t size, uint32_t alignment);

/*
 * To change part of a region, split it off, change it, and then merge, whether or not the change
 * succeeded: a program can tell that a region is in pieces, since mremap() takes only one.
 *
 * The first makes sure that no region crosses either end of the range: 0, -ENOMEM or -EINVAL. The
 * second joins neighbours that are alike, in the range and at its ends, and lets others run.
 */
int regions_split(struct space *space, vaddr_t start, vaddr_t end);
void regions_merge(struct space *space, vaddr_t start, vaddr_t end);

struct region *region_nearest(const struct space *space, vaddr_t address);

/* Prints as in "0x08048000-0x0804a000 r-xp file". */
void region_describe(const struct region *region, struct text *out);
