/* Reading a page's neighbours along with it, for as long as that pays. */
#pragma once

#include "mm/region.h"

/* The page is in the batch, to be read into `frame`. Adds those that the same request can read. */
void gather_neighbours(const struct region *region, vaddr_t page, const struct frame *frame);

/* A frame with MARK_NEIGHBOUR is about to join a pool, or is taken for something else. */
void settle_neighbour(struct frame *frame, bool was_used);
