/*
 * Eviction: taking a frame from the processes that map it. It never sleeps and does no I/O. The
 * frame goes to the standby or the modified list, and the paging daemon does the writing.
 */
#pragma once

#include "mm/pool.h"

/* Evicts up to `count` pages, from wherever they should come. */
void evict_pages(uint32_t count);

/* Evicts up to `count` of the frames that `ask` names, usually pool_victim(). Says how many. */
uint32_t evict_from_pool(struct pool *pool, struct frame *(*ask)(struct pool *), uint32_t count);

/* Evicts a mapped frame that no policy has chosen, and says whether it went. */
bool evict_frame(struct frame *frame, const char *reason);

/* Makes sure that a mapped anonymous frame has a slot. False if swap is full. */
bool assign_slot(struct frame *frame);
