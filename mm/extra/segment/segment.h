/* What the trap handlers need to know about segments. */
#pragma once

#include "kernel/cpu/trap.h"
#include "kernel/lib/format.h"

/* absent.c: if the trap was for a segment that the kernel sent out, brings it back. Sleeps. */
bool segment_fault(const struct trap_frame *registers);

/* explain.c: if a segment is to blame for a fatal trap, adds a clause that says how. Sleeps. */
void segment_explain(const struct trap_frame *registers, struct text *out);

/* Prints as in "selector 0x000f (index 1, LDT, privilege 3)". */
void selector_describe(uint16_t selector, struct text *out);

/* Whether the offset is within the segment's limit (Intel SDM volume 3, section 5.3). */
bool segment_holds(const struct descriptor *segment, uint32_t offset);
