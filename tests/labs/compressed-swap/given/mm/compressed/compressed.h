/* Compressed swap: a pool in RAM that stands in front of the swap area. A page's key is its slot.
 */
#pragma once

#include "kernel/lib/base.h"

/* The other three are called only while this is true. */
extern bool compressed_is_on;

/*
 * Called once at boot, after swap has been found, if options.compressed_frames is not 0. Makes the
 * tables, starts any thread, and sets compressed_is_on. There may be no swap: slot_count is then 0.
 */
void compressed_start(void);

/*
 * Keeps a copy of the page as the slot's content, or returns false to have it written to the disk.
 * Either way, what the slot held before is gone. It must not sleep.
 */
bool compressed_store(uint32_t slot, const void *page);

/*
 * Fills in the page if the pool has the slot's content, and otherwise returns false to have it read
 * from the disk. The same content may be asked for again. It must not sleep.
 */
bool compressed_load(uint32_t slot, void *page);

/* The slot is free, and its content will not be asked for. The pool may not have it. No sleeping.
 */
void compressed_forget(uint32_t slot);

/*
 * Given to you. Writes a page from kernel_page_alloc() to the slot's place on the disk, and sleeps
 * until that has ended. 0 or -errno.
 */
int compressed_write_back(uint32_t slot, void *page);
