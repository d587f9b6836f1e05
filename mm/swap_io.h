/* Moves pages to and from swap. Transfers run in the background: nothing here sleeps. */
#pragma once

#include "drivers/block.h"
#include "mm/frame.h"

/* kernel/swapon.c finds the swap area. Only a swap file needs the table of each slot's sector. */
extern struct block_device *swap_device;
extern uint32_t *swap_sectors;

static inline uint32_t swap_sector(uint32_t slot)
{
    return swap_sectors ? swap_sectors[slot] : slot * SECTORS_PER_PAGE;
}

extern uint32_t swap_writes_in_flight; /* Requests. */

/* Gives a slot a frame in the swap cache, pinned and marked as being read; or NULL. */
struct frame *swap_prepare_read(uint32_t slot);

/* Starts to read prepared frames, as one request for each run of slots that follow one another. */
void swap_read(struct frame **prepared, uint32_t count);

/*
 * Starts to write a frame, and the frames behind it on the modified list whose slots follow. False
 * if there is no memory for the request until another ends.
 */
bool swap_write(struct frame *frame);

/* The disk's interrupt only wakes the paging daemon, which calls this to wake those who wait. */
void swap_finish_transfers(void);
bool swap_has_finished_transfers(void);
