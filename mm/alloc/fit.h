/*
 * The range allocator: places runs of units in a fixed range, by any of the textbook's
 * strategies. It places static swap areas, segments and partitions. Nothing here sleeps.
 */
#pragma once

#include "kernel/lib/base.h"

enum fit_strategy { FIT_FIRST, FIT_NEXT, FIT_BEST, FIT_WORST, FIT_QUICK, FIT_BITMAP, FIT_BUDDY };

#define FIT_NONE 0xFFFFFFFFU

struct fit;

/* Manages units 0 to `units` - 1, all free. NULL if memory is short. */
struct fit *fit_create(enum fit_strategy strategy, uint32_t units);
void fit_destroy(struct fit *fit);

/*
 * From now on a freed run stays a hole of its own, until fit_merge_holes() or fit_slide(). It is
 * for a new list of holes: a bitmap cannot tell two holes from one, and buddy merges by its nature.
 */
void fit_stop_coalescing(struct fit *fit);
void fit_merge_holes(struct fit *fit);

/* Returns the first unit of the run, or FIT_NONE. */
uint32_t fit_alloc(struct fit *fit, uint32_t units);

/* Frees a run, given the size that was asked for. It cannot fail. */
void fit_free(struct fit *fit, uint32_t first, uint32_t units);

/*
 * Takes the run that starts at `first`. False if it is not all free, or memory is short. Neither
 * this nor fit_alloc() needs memory just after a fit_free(), so a run can always be taken back.
 */
bool fit_take(struct fit *fit, uint32_t first, uint32_t units);

/* One step of compaction: moves a run as low as it will go, and returns where it now starts. */
uint32_t fit_slide(struct fit *fit, uint32_t first, uint32_t units);

/* What a request really takes: buddy rounds up, and the excess is internal fragmentation. */
uint32_t fit_granted(const struct fit *fit, uint32_t units);

struct fit_hole {
    uint32_t first, units;
    struct hole *node; /* The allocator's own. */
};

/* Visits the holes in order of address: for (struct fit_hole h = {0}; fit_next_hole(fit, &h);) */
bool fit_next_hole(struct fit *fit, struct fit_hole *hole);

/* "first", "next" and so on. */
extern const char *const fit_names[FIT_BUDDY + 1];
