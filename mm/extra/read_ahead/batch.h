/* Reading pages that nobody has asked for yet, and keeping count of what becomes of them. */
#pragma once

#include "mm/page_table.h"

struct inode;

enum read_reason { READ_FOR_FAULT, READ_AHEAD };

/* How many frames may go to such pages. */
uint32_t read_ahead_spare_frames(void);

/*
 * Pages of swap are gathered in a batch: read it before sleeping. Adding one returns its frame, or
 * NULL if it need not or cannot be read.
 */
struct frame *batch_add(const struct space *space, vaddr_t page, enum read_reason reason);
bool batch_has_room(void);
void batch_read(void);

/*
 * Starts to read the swapped pages of a range whose entries have one of these bits, as far as one
 * batch goes. Returns where it stopped.
 */
vaddr_t batch_read_range(struct space *space, vaddr_t start, vaddr_t end, pte_t bits);

/*
 * Reads a missing page of a file, with those of its neighbours in [from, to) that are missing too.
 * False if the page is still missing. Sleeps.
 */
bool batch_read_file(struct inode *inode, uint32_t wanted, uint32_t from, uint32_t to);
