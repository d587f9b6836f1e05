/* Resolving page faults. */
#pragma once

#include "mm/page_table.h"

enum fault_result {
    FAULT_RESOLVED,

    /* From handle_fault() alone: call it again. */
    FAULT_RETRY,     /* It slept, or took the first of two steps. */
    FAULT_NO_MEMORY, /* Wait for a frame first. */

    FAULT_UNMAPPED,   /* SIGSEGV */
    FAULT_FORBIDDEN,  /* SIGSEGV */
    FAULT_PAST_FILE,  /* SIGBUS */
    FAULT_DISK_ERROR, /* SIGBUS */
    FAULT_DISK_FULL,  /* SIGBUS */
    FAULT_KILLED,     /* The process was killed while it waited. */
};

/* Takes one step towards resolving a fault. */
enum fault_result handle_fault(struct space *space, vaddr_t address, enum access access);

/* Calls handle_fault() until a fault of the current process is over, and counts it. Sleeps. */
enum fault_result fault_in(struct space *space, vaddr_t address, enum access access);

/* How a fault ended, in words. */
extern const char *const fault_result_names[];
