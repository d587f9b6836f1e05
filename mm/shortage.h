/* What a process does when it needs a frame and the paging daemon has none ready. */
#pragma once

#include "mm/frame.h"

/* The kernel stops growing well before it would leave programs too few frames to run in. */
enum { FRAMES_KEPT_FOR_PROGRAMS = 3 * FEWEST_FRAMES };

/* Sleeps until it is worth trying to allocate again. As a last resort it kills a process. */
void wait_for_memory(void);

/* Frees some memory, or sleeps until I/O may have. False if neither is possible. */
bool reclaim_directly(void);

/* Whether programs could still run if this many more frames could never be evicted. 0 asks now. */
static inline bool kernel_may_grow(uint32_t pages)
{
    return frames_pageable() >= pages + KERNEL_RESERVE + FRAMES_KEPT_FOR_PROGRAMS;
}

/* If they could, sleeps until the kernel can allocate that many and keep half of its reserve. */
bool reclaim_for_kernel(uint32_t pages);

/* The same for the few pages that any small step may need. */
static inline bool reclaim_kernel_reserve(void)
{
    return frames_free() >= KERNEL_RESERVE / 2 || reclaim_for_kernel(0);
}
