/* Local replacement (scope=local): each process has its own pool, and its own quota of frames. */
#pragma once

#include "mm/frame.h"

struct space;

struct quota {
    struct pool pool; /* Its capacity is the quota. */
    struct space *space;
    uint32_t faults; /* Since the last review. */
    uint64_t cpu_at_review;
};

/* Under global replacement these do nothing. */
bool quota_join(struct space *space);
void quota_leave(struct space *space);
void quotas_review(void);
void quotas_reshare(void); /* After a process comes or goes. */

/* Before a page enters a process's pool: evicts its own pages until it is under its quota. */
void quota_make_room(struct pool *pool);

/* Counts a frame of shared memory against this process's quota, unless it is in another's. */
void quota_charge(struct space *space, struct frame *frame);

/* Moves a quota's victim to the pool of another process that maps it and has room, if any. */
bool quota_hand_over(struct frame *frame);

/* When memory is short: evicts from those who have most above their due. */
void quotas_trim(uint32_t count);
