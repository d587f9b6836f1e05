/* The tape: a recorded list of references, which tells the optimal policy the future. */
#pragma once

#include "kernel/lib/base.h"

extern uint32_t tape_length;

void tape_erase(void);
uint32_t tape_pages(void); /* Of memory. */

/* False if there is no room: the tape may take half of RAM. May sleep. */
bool tape_append(uint32_t page);

/* Works out each reference's next use. False if memory is short. May sleep. */
bool tape_link(void);

/* References are numbered from 1. The next use is a number too, or NEXT_USE_NEVER. */
uint32_t tape_page(uint32_t reference);
uint32_t tape_next_use(uint32_t reference);
