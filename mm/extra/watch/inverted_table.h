/*
 * A hashed inverted page table: an entry for each frame, where an ordinary table has one for each
 * page. Its size follows RAM, and not the address space, but a lookup has to search.
 */
#pragma once

#include "kernel/lib/base.h"

#define NO_FRAME 0xFFFFFFFFU

struct inverted_entry {
    uint32_t pid; /* 0 while the frame holds no page. */
    uint32_t page;
    uint32_t next; /* The next frame whose page has the same hash. */
};

struct inverted_table {
    struct inverted_entry *entries; /* Indexed by frame. */
    uint32_t *anchors;              /* The first frame of each chain. */
    uint32_t buckets;
};

uint32_t inverted_table_size(uint32_t frame_count, uint32_t buckets);

/* Lays an empty table out in cleared memory of that size. */
void inverted_table_init(struct inverted_table *table, void *memory, uint32_t frame_count,
                         uint32_t buckets);

/* Returns the frame or NO_FRAME, and says how many entries it compared. */
uint32_t inverted_find(const struct inverted_table *table, uint32_t pid, uint32_t page,
                       uint32_t *probes);

/* The frame must be empty: with room for one page a frame, the table cannot describe sharing. */
void inverted_add(struct inverted_table *table, uint32_t pid, uint32_t page, uint32_t frame);
void inverted_remove(struct inverted_table *table, uint32_t pid, uint32_t page);
