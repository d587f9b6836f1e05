/* What a process does when it needs a frame and the paging daemon has none ready. */
#pragma once

#include "mm/frame.h"

/* Sleeps until it is worth trying to allocate again. As a last resort it kills a process. */
void wait_for_memory(void);

/* Frees some memory, or sleeps until I/O may have. False if neither is possible. */
bool reclaim_directly(void);

/* Whether programs could still run if this many more frames could never be evicted. */
bool kernel_may_grow(uint32_t pages);

/* If they could, sleeps until the kernel can allocate that many. */
bool reclaim_for_kernel(uint32_t pages);

/* The same for the few pages that any small step may need. */
static inline bool reclaim_kernel_reserve(void)
{
    return frames_free() >= KERNEL_RESERVE / 2 || reclaim_for_kernel(0);
}
