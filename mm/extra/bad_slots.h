/* Checksums of swapped pages, and what is done to save a page when its slot goes bad. */
#pragma once

#include "kernel/lib/base.h"

void checksums_start(void);
void checksums_stop(void);

/* Remembers what has gone to a slot, and checks what comes back. */
void checksum_note(uint32_t slot, const void *page);
bool checksum_is_right(uint32_t slot, const void *page);
