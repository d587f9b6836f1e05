/* mlock(): pages that are never evicted. */
#pragma once

#include "mm/region.h"

/* Whether this many more frames can be kept from replacement, and still leave programs enough. */
bool frames_can_be_wired(uint32_t count);

/* The first two give 0 or -errno. */
int lock_take_mmap_flags(struct region *model, uint32_t flags);
int lock_allow_region(const struct region *before, const struct region *after);
void lock_region_changed(const struct region *before, const struct region *after);

/* Whether a locked region maps this victim, which if so leaves its pool and stays mapped. */
bool lock_keeps(struct frame *frame);

/* One of a frame's mappings is going, perhaps the one that locked it. */
void lock_note_unmapping(struct frame *frame);
