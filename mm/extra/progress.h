/* Makes sure that an instruction which needs several pages at once gets them all, in the end. */
#pragma once

#include "mm/frame.h"

struct trap_frame;

struct progress {
    uint32_t registers; /* A hash of them, at the latest fault. */
    vaddr_t address;
    uint32_t repeats;
    bool was_stepped;
};

/* Whether a debug trap was ours. If so, the instruction has completed. */
bool progress_take_step(struct trap_frame *registers);

/* Whether an instruction in progress needs this frame, or this page of the current process. */
bool progress_needs(const struct frame *frame);
bool progress_needs_page(vaddr_t page);
