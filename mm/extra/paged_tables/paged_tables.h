/*
 * Page tables that are paged, as in MULTICS, BSD and Windows NT: the option `paged_tables`.
 *
 * A table that names no frame holds only swap slots, and can go to a slot itself. Its directory
 * entry then looks like this, and an access may have to read the table and then the page:
 *
 *     | slot: 20 | PDE_ON_DISK, and whatever history bits its entries had |
 *
 * pager.c chooses tables, transfer.c moves them, and recount.c clears up after one is lost.
 */
#pragma once

#include "mm/fault.h"
#include "mm/region.h"

/* Part of space->extras. */
struct table_notes {
    uint32_t entries_on_disk;
    vaddr_t awaited;     /* A fault is using the table that ends here, which must stay; or 0. */
    uint32_t disk_waits; /* Of its process, when that table had been read. */
    bool must_all_stay;
    bool one_is_lost; /* So an empty entry proves nothing, and every fault is a bus error. */
};

void paged_tables_start_thread(void);
void paged_tables_start(void);
void paged_tables_stop(void);

/* Whether a space's faults must come to paged_tables_fault(), which calls `next` when it can. */
bool tables_are_paged(const struct space *space);
enum fault_result paged_tables_fault(struct region *region, vaddr_t page, enum access access,
                                     enum fault_result (*next)(struct region *, vaddr_t,
                                                               enum access));

/* Frames are being reclaimed, so now and then the pager should look for tables. */
void paged_tables_note_shortage(void);

/* Sends one table to swap, if need be after evicting its pages. False if none can go. Sleeps. */
bool paged_tables_shrink(void);

/* Of the current process: sends out those that can go, or fetches those in recent use. Sleep. */
void paged_tables_page_out(struct space *space, vaddr_t start, vaddr_t end);
void paged_tables_prepage(struct space *space, bool everything);

/* The slot that holds the table for an address, or 0 if it is not on the disk. */
uint32_t slot_of_table(const struct space *space, vaddr_t address);

/* For the audit: the references to slots that no table in memory explains. */
extern uint32_t references_from_disk;
