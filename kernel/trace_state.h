/* Puts into the trace the state that a lecture draws: entries, R and M, the hand, and swap slots.
 */
#pragma once

#include "kernel/trace.h"
#include "mm/page_table.h"

/* For trace.c: an event is about to be sent, so first sends the state in which it happens. */
void trace_state_before(enum event event, const uint32_t *numbers);

/* Wraps a call of the functions below, which come after a change and only while tracing. */
#define TRACE_STATE(call) (options.trace ? (call) : (void)0)

/* `old` is what the page's own entry held, and `file` is where it was written. */
void trace_entry_written(const char *file, const struct space *space, vaddr_t address, pte_t old);

/* A slot has gained or lost its frame, or an entry that names it. */
void trace_slot_changed(uint32_t slot);

/* Sends those entries on an address's walk that have changed, as a directory's may have. */
void trace_walk(const struct space *space, vaddr_t address);
