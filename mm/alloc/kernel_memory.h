/*
 * Whole pages for the kernel's own use. Nothing here sleeps: when the buddy allocator is empty it
 * takes back cached frames, and when there are none it fails.
 */
#pragma once

#include "kernel/options.h"

/* One page in the direct map, not cleared, or NULL. */
void *kernel_page_alloc(void);
void kernel_page_free(void *page);

/* Any number of bytes, page-aligned and cleared, or NULL. More than a page is not fit for DMA. */
void *kernel_memory_alloc(size_t size);
void kernel_memory_free(void *memory);

bool count_down_to_failure(void);

/* Every allocator asks this first, so that a test can make each allocation fail in turn. */
static inline bool allocation_must_fail(void)
{
    return options.fail_allocation && count_down_to_failure();
}
