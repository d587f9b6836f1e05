/* Follows runs: pages that are loaded one after another in order of address, up or down. */
#pragma once

#include "mm/policy.h"

enum { RUNS = 8 };

struct run {
    uint32_t number; /* Never 0. */
    uint32_t last_key, last_load, length;
    int direction;    /* +1 or -1; 0 after a single page. */
    uint32_t evicted; /* For the policy to count in; 0 in a new run. */
};

struct runs {
    struct run recent[RUNS];
    uint32_t loads;
};

/* Adds a loaded page to the run that it continues, or else starts one. */
struct run *runs_extend(struct runs *runs, uint32_t key);

/* The run with this number if it is still going, or NULL. */
struct run *runs_find(struct runs *runs, uint32_t number);

/* Whether just two runs are going, and each is heading for the other. */
bool runs_are_closing_in(const struct runs *runs);
