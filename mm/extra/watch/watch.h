/*
 * Watched regions. Only the page in use is left present, so the MMU reports each change of page
 * as a fault, and a policy can know exactly what it could otherwise only sample. There is one
 * watch at a time, which several processes may share.
 */
#pragma once

#include "kernel/syscall/quire_abi.h"
#include "mm/extra/state.h"

/* For the system calls: see quire_abi.h. Each gives a count or 0, or -errno. */
int watch_start(struct space *space, const struct watch_request *request);
int watch_join(struct space *space, const struct watch_join *join);
int watch_recall(struct space *space, vaddr_t pasts, uint32_t count, uint32_t now);
int watch_step(struct space *space, vaddr_t notes, uint32_t room, uint32_t flags);
int watch_load_tape(vaddr_t pages, uint32_t count);
const struct watch_totals *watch_totals(void);
uint64_t watch_resident_sum(void);

/* Stops watching a space, if it is watched. The watch ends when its last process leaves. */
void watch_leave(struct space *space);

/* Whether the space is watched, and no other can be. */
bool watch_is_private_to(const struct space *space);

/* For exec() and mmap(): under WATCH_NEXT_PROGRAM, these begin to watch. */
void watch_exec(struct space *old, struct space *new);
bool watch_wants_region(const struct space *space, const struct region *model);

enum fault_result watch_fault(struct region *region, vaddr_t page, enum access access);
void watch_instruction_done(struct space *space);

/* For pools and eviction. */
struct pool *watch_pool(const struct space *space);
uint32_t watch_process_time(const struct pool *pool, const struct space *space);
bool watch_needs(const struct frame *frame);
void watch_note_eviction(struct frame *frame, const char *reason);
void watch_note_write(struct frame *frame);

/* Whether the frame's references are reported, so that it need not be sampled. */
bool watch_reports(const struct frame *frame);

/* For when memory has run out: erases a tape that nobody is using; counts what a watch holds. */
bool watch_give_up_tape(void);
uint32_t watch_pages_of(const struct space *space);
