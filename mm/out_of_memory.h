/* The out-of-memory killer: the last resort, when no page can be evicted. */
#pragma once

#include "kernel/proc/process.h"

/* Whether so much of RAM can never be evicted that programs have too little left to run in. */
bool ram_is_unpageable(void);

/*
 * Ends whatever holds the most, unless a process is dying already. True only if frames are free at
 * once: a process that is killed gives up its own when it next runs.
 */
bool out_of_memory(void);

void kill_for_memory(struct process *victim, const char *shortage, const char *why, uint32_t pages);
