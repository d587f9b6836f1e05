/*
 * The few places where the core lets an extra speak. Everything optional is in mm/extra/, and the
 * core works without it: `make PROFILE=core` links kernel/no_extras.c, whose answers are the ones
 * in brackets here. On a first reading, take those answers and read on.
 *
 * Frames, slots and regions each have a field `marks`, and a space has `extras`. They hold the
 * extras' notes, and mean nothing to the core.
 */
#pragma once

#include "mm/fault.h"

struct region;

/* Pages that a process holds: those that could go to swap, and those that must stay in RAM. */
struct holding {
    uint32_t pageable, unpageable;
};

/* A space was made, by fork unless `parent` is NULL. False if memory is short. May sleep. [true] */
bool extra_space_created(struct space *space, struct space *parent);
void extra_space_destroyed(struct space *space);

/* May `before` become `after`, or be inherited as it? NULL stands for none. 0 or -errno. [0] */
int extra_allow_region(const struct region *before, struct region *after);

/* It has. May sleep, if that was the last region of some shared memory. */
void extra_region_changed(const struct region *before, struct region *after);

/* In place of handle_fault(), for a region that has its own handler. [No region has.] */
enum fault_result extra_handle_fault(struct region *region, vaddr_t page, enum access access);

/* Should this page's neighbours be read too? True if it was fetched with them. [false] */
bool extra_read_ahead(struct region *region, vaddr_t page); /* Sleeps, if the page is a file's. */

/* A fault has mapped a frame that it found in a cache, so others like it may follow. */
void extra_cache_hit(struct region *region, vaddr_t page, struct frame *frame);

/* Which pool does this page join? [the system's] Which slot should it get? [0, for any] */
struct pool *extra_choose_pool(struct region *region);
uint32_t extra_choose_slot(const struct frame *frame);

/* May this frame go? If not, the extra may have taken it out of its pool. [true] */
bool extra_may_evict(struct frame *frame, const char *reason);

/* A page has gone to or from swap. Returns the error, or -EAGAIN to have it tried again. [error] */
int extra_transfer_ended(struct frame *frame, int error);

/* Frames are wanted. Returns how many of them the system's pool must give. [all] */
uint32_t extra_reclaim(uint32_t wanted);

/* Eviction is no help. Is there anything else to give up? [false] Who holds what? [nothing] */
enum need { FOR_A_PROCESS, FOR_THE_KERNEL };
bool extra_give_up_anything(enum need need); /* May sleep. */
struct holding extra_holding(const struct space *space);

/* As pte_find_next(), in the caller's space, if it has tables on the disk. Sleeps. [None has.] */
vaddr_t extra_fetch_next(struct space *space, vaddr_t start, vaddr_t end);

/* An observed space's entry, or a marked frame's state, is about to change. Each may amend it. */
pte_t extra_entry_changing(struct space *space, vaddr_t page, pte_t old, pte_t new);
enum frame_state extra_state_changing(struct frame *frame, enum frame_state new);
