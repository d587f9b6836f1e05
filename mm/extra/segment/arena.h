/* Arenas: where a process's segments and partitions are placed (kernel/syscall/segment_abi.h). */
#pragma once

#include "kernel/syscall/segment_abi.h"
#include "mm/space.h"

/* False if memory is short. Sleeps. */
bool arenas_fork(const struct space *parent, struct space *child);
void arenas_destroy(struct space *space);

/* How much of the kernel's memory they take. */
uint32_t arenas_pages(const struct space *space);
