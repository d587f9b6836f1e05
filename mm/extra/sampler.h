/* Outside a watched region a policy cannot hear of each reference, so it is told of samples. */
#pragma once

#include "mm/pool.h"

/* Starts the sampler's thread. Wake it when the policy changes. */
void sampler_start(void);
void sampler_wake(void);

/* A sample is due after a while, or sooner if much of a pool has been replaced. */
void sampler_count_load(const struct pool *pool);

/* Evicts the pages that a policy with no fixed frame count no longer wants. */
void evict_surplus(struct pool *pool);
