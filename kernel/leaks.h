/* Counts what the processes took and never gave back. */
#pragma once

/* Call before the first process and after the last: the second fills in the leaked_ counters. */
void leaks_note_baseline(void);
void leaks_count(void);
