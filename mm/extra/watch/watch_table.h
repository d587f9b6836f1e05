/* The textbook's table for an exact run: which row each page is in, and what the last step did. */
#pragma once

#include "mm/extra/watch/watch.h"

bool watch_table_open(uint32_t frames, bool keeps_notes);
void watch_table_close(void);
uint32_t watch_table_pages(void); /* Of memory. */

/* The lowest empty row, which is the victim's if there has just been one. */
uint32_t watch_take_row(void);
void watch_free_row(uint32_t row);

/* `frame` and `text` may be NULL. */
void watch_table_note(uint16_t kind, struct frame *frame, const char *text);

/* Gives the notes to the program, and a note for each page of `pool` unless it is NULL. Sleeps. */
int watch_table_deliver(vaddr_t to, uint32_t room, struct pool *pool);
