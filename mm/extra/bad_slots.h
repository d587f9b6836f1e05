/* Checksums of swapped pages, and what is done to save a page when its slot goes bad. */
#pragma once

void checksums_start(void);
void checksums_stop(void);
