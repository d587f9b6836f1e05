/* Merging identical pages: those with the same content share one frame, copy-on-write. */
#pragma once

#include "kernel/lib/base.h"

/* (): calls merging_pass(), and returns its result; or -EINVAL if the option `merging` is off. */
enum { SYS_QUIRE_MERGE = 1050 };

/*
 * Called once at boot, if options.merging is set. Makes the tables. Unless options.merge_ms is 0,
 * it also starts a thread that makes a pass that often, over the pages that have stopped changing.
 */
void merging_start(void);

/*
 * Merges all the pages that can be merged now, however lately they changed, and returns how many
 * frames that saved. It may sleep. If memory is short it may merge fewer.
 */
uint32_t merging_pass(void);
