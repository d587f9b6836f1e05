/* Estimates each process's working set: the pages that it has used in its recent virtual time. */
#pragma once

#include "mm/page_table.h"

struct working_set {
    uint32_t pages;              /* The latest estimate. */
    uint64_t window_opened;      /* The process's CPU time when this window opened. */
    uint32_t lost, lost_earlier; /* Borrowed pages that were evicted while in the set. */

    /* For load control. */
    uint64_t cpu_seen;
    uint32_t last_ran_ms;
    uint32_t moved_ms; /* When the process was last swapped out, or let in. */

    /* For the sampler. */
    uint32_t virtual_time;
    uint64_t cpu_at_sample;
};

void working_set_start(struct space *space);
void working_set_estimate(struct space *space);

/* Returns the new entry, with what must be remembered of the old one. */
pte_t working_set_carry_history(struct space *space, pte_t old, pte_t new);

/* Reads the current process's swapped working set back, in large requests, and maps it. Sleeps. */
void working_set_prepage(struct space *space, bool everything);
