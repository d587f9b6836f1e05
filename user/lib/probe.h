/*
 * Accesses that are expected to trap. Each is one instruction, and returns what the processor said
 * of it, where another program would have been killed.
 */
#pragma once

#include "user/lib/segment.h"

enum { NO_TRAP = 0, TRAP_NOT_PRESENT = 11, TRAP_GENERAL_PROTECTION = 13, TRAP_PAGE = 14 };

struct trap {
    uint32_t vector;
    uint32_t address; /* For a page fault, the linear address: CR2. */
};

/* Takes over SIGSEGV and SIGBUS. */
void probes_start(void);

/* The write leaves the byte as it was. */
struct trap probe_read(struct far place);
struct trap probe_write(struct far place);

/* The place must not be mapped, so that a jump that is allowed ends in a page fault. */
struct trap probe_jump(struct far place);

/* Asks the processor whether the descriptor allows it, with verr or verw. */
bool segment_is_readable(uint16_t selector);
bool segment_is_writable(uint16_t selector);

/* Asks it for the descriptor's limit, with lsl. */
bool segment_reaches(struct far place);

/* An ordinary pointer, as a far one. */
struct far flat(const volatile void *address);
