/* panic() itself is declared in kernel/lib/base.h. */
#pragma once

#include "kernel/lib/base.h"

/* As panic(), but the backtrace starts from the given instruction and frame pointer. */
NORETURN PRINTF_LIKE(3, 4) void panic_at(vaddr_t eip, vaddr_t ebp, const char *format, ...);

/* Carries out the boot option `crash`. */
void crash_if_asked(void);

/* For backtraces, which follow pointers that may be wild. */
bool kernel_can_read(vaddr_t address);
