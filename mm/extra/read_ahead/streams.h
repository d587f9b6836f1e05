/* The fetch policy: which pages are read along with the one that a fault asks for. */
#pragma once

#include "mm/frame.h"

enum { STREAMS_PER_SPACE = 8 };

/* A run of faults on neighbouring pages, going up or down. */
struct stream {
    uint32_t last;     /* Page numbers. */
    uint32_t frontier; /* The farthest page that has been read ahead. */
    int direction;     /* +1 or -1; 0 after a single fault. */
    uint32_t length;
    uint32_t expires; /* Compared with streams->faults, to choose the one to forget. */
};

struct streams {
    struct stream recent[STREAMS_PER_SPACE];
    uint32_t faults;
};

/* A page that was read ahead waits on a list of its own until it is used, or its frame is taken. */
enum frame_state read_ahead_state_changing(struct frame *frame, enum frame_state new);
void read_ahead_note_use(struct frame *frame);

/* Moves pages that were read ahead long ago, and never used, to standby. Returns how many. */
uint32_t read_ahead_expire(void);
