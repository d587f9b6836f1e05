/* Pools: the kernel's side of the replacement-policy interface in policy.h. */
#pragma once

#include "mm/frame.h"

/* Every process's pages compete in this one, unless an extra makes others. */
extern struct pool system_pool;
extern struct list pools; /* kernel/policy_choice.c starts and stops them. */

/* Gives a mapped frame to the policy, and makes it ACTIVE. */
void pool_add(struct pool *pool, struct frame *frame);

/* Leaves the frame BUSY. A policy may want to remember a page that was evicted. */
enum departure { NOT_EVICTED, EVICTED };
void pool_remove(struct frame *frame, enum departure departure);

/* Whether a policy's answer is one of its pages. If it is not, the log says so, with the remedy. */
bool pool_check_choice(const struct pool *pool, struct page *page, const char *remedy);

/* Asks the policy for a victim, which stays in the pool for now. */
struct frame *pool_victim(struct pool *pool);

/* Whether a policy must hear of references or of time, and so needs mm/extra/sampler.c. */
static inline bool policy_needs_samples(const struct policy *policy)
{
    return policy->referenced || policy->tick || policy->surplus || policy->uses_time;
}
