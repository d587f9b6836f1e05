/* Each process's local descriptor table, and the selectors that it returns to user mode with. */
#pragma once

#include "kernel/cpu/descriptor.h"

struct trap_frame;

enum { LDT_MOST_ENTRIES = 8192 }; /* A selector has 13 bits for the index. */

/* It starts empty, and takes no memory until the process adds a segment. */
struct ldt {
    struct descriptor *entries;
    uint32_t count;
};

/* Both return false if memory is short. Load the table again after it grows. */
bool ldt_copy(struct ldt *to, const struct ldt *from);
bool ldt_grow(struct ldt *ldt, uint32_t count);

void ldt_clear(struct ldt *ldt);
void ldt_load(const struct ldt *ldt);

/* The descriptor that a selector names for the current process, or NULL. */
struct descriptor *selector_lookup(uint16_t selector);

/*
 * Loading a bad selector would fault in the kernel, and a program can make one: by freeing a
 * segment that is in use, or by editing a signal frame. So this nulls the data selectors that no
 * longer work, and returns false if CS or SS does not.
 */
bool selectors_check(struct trap_frame *registers);

/*
 * A program may mark its own segment not present, and then expects SIGBUS. To tell its own doing
 * from that, the kernel sets a bit that modify_ldt() cannot, and that the CPU ignores while P is 0.
 */
static inline bool segment_is_swapped_out(const struct descriptor *segment)
{
    return !segment->present && segment->is_64_bit;
}

/* Marks such a segment present again. Its pages return as they are used. */
static inline void segment_restore(struct descriptor *segment)
{
    if (segment_is_swapped_out(segment)) {
        segment->is_64_bit = false;
        segment->present = true;
    }
}
