/* The textbook's table for an exact run: what the last step did, and what it left. */
#pragma once

#include "mm/extra/watch/watch.h"

bool watch_table_open(bool keeps_notes);
void watch_table_add_rows(uint32_t rows); /* Allows notes for them. */
void watch_table_close(void);
uint32_t watch_table_pages(void); /* Of memory. */

/* `frame` and `text` may be NULL. */
void watch_table_note(uint16_t kind, struct frame *frame, const char *text);

/* Gives the notes to the program. Sleeps. */
int watch_table_deliver(vaddr_t to, uint32_t room);
