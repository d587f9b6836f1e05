/* Where the extras keep their notes on the core's spaces, regions, frames and entries. */
#pragma once

#include "kernel/syscall/segment_abi.h"
#include "mm/extra.h"
#include "mm/extra/limits.h"
#include "mm/extra/load/quota.h"
#include "mm/extra/load/working_set.h"
#include "mm/extra/paged_tables/paged_tables.h"
#include "mm/extra/progress.h"
#include "mm/extra/read_ahead/fetch.h"
#include "mm/extra/read_ahead/streams.h"
#include "mm/region.h"

/* space->extras */
struct space_extras {
    struct pool *pool; /* Where its pages compete for frames. */
    struct quota quota;
    struct working_set working_set;
    struct progress progress;
    struct fault_history faults;
    struct table_notes tables;
    struct arena *arenas[ARENAS];
    bool is_watched;

    struct mapped mapped;
    uint32_t locked_pages;
    uint32_t lock_of_new_regions; /* Marks. */

    /* For a space that holds shared memory. */
    uint32_t sharing_regions;
    uint32_t last_visit;
};

/* region->marks. Neighbours are merged only if theirs are the same. */
enum {
    MARK_RANDOM = 1 << 0,
    MARK_SEQUENTIAL = 1 << 1,
    MARK_ADVICE = MARK_RANDOM | MARK_SEQUENTIAL,
    MARK_LOCKED = 1 << 2,
    MARK_WATCHED = 1 << 3,
    MARK_COMMITTED = 1 << 4,
    MARK_NO_RESERVE = 1 << 5,
    MARK_ON_FAULT = 1 << 6, /* It is locked, but its pages come in only as they are used. */
    MARK_LOCKING = MARK_LOCKED | MARK_ON_FAULT,
};

/* Sets the bits of `mask` in a region's marks to those of `marks`. */
void region_mark(struct region *region, uint32_t mask, uint32_t marks);

/* For a region's own handler: does what handle_fault() would, if the region had none. */
enum fault_result handle_as_usual(struct region *region, vaddr_t page, enum access access);

/* frame->marks */
enum {
    MARK_READ_AHEAD = 1 << 0, /* Nobody has asked for it yet. */
    MARK_SAMPLED = 1 << 1,    /* Its accessed bit has been sampled since it joined its pool. */
    MARK_NEIGHBOUR = 1 << 2,  /* It was read ahead for no stream: see read_ahead/neighbours.c. */
};

/* More bits of an entry, which the core carries along or ignores. */
enum {
    PTE_HIDDEN = 1 << 8,   /* Not present, though it names a frame: see watch/watch.h. */
    PTE_RECENT = 1 << 10,  /* Used in this window: see load/working_set.c. */
    PTE_EARLIER = 1 << 11, /* Used in the window before. */
    PTE_HISTORY = PTE_RECENT | PTE_EARLIER,

    /* In a directory entry that is not present: its table is in the slot that it names. */
    PDE_ON_DISK = 1 << 3,
};

/* Puts a mapped frame that is in no pool into that of a process which maps it. */
void pool_readmit(struct frame *frame);

/* Stops a pool, and readmits its frames. */
void pool_dissolve(struct pool *pool);
