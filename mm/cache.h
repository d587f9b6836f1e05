/*
 * Finds a frame by its place on disk. One hash table serves both the page cache (a page of a file)
 * and the swap cache (a swap slot). Whoever looks here before reading never reads a page twice.
 *
 * A page that has come back from swap stays in the swap cache while it is mapped, so that it keeps
 * its slot: if it is evicted again unchanged, it need not be written.
 */
#pragma once

#include "mm/frame.h"

void cache_init(void);

struct frame *page_cache_find(const struct inode *inode, uint32_t index);
struct frame *swap_cache_find(uint32_t slot);

/* A cached frame keeps its inode, or its slot, from being freed. */
void page_cache_add(struct frame *frame, struct inode *inode, uint32_t index);
void swap_cache_add(struct frame *frame, uint32_t slot);
void cache_remove(struct frame *frame);
