/* The fetch policy: which pages are read along with the one that a fault asks for. */
#pragma once

#include "mm/frame.h"

/* A page that was read ahead waits on a list of its own until it is used, or its frame is taken. */
enum frame_state read_ahead_state_changing(struct frame *frame, enum frame_state new);
void read_ahead_note_use(struct frame *frame);

/* Moves pages that were read ahead long ago, and never used, to standby. Returns how many. */
uint32_t read_ahead_expire(void);
