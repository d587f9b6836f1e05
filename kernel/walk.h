/* The MMU's walk through every level of the page tables, for those who show it. */
#pragma once

#include "mm/space.h"

/* A level: what it is called, and which bits of an address choose among its entries. */
struct level {
    const char *name;
    uint32_t shift, entries;
};

/* From the one that CR3 points at, down to the page table. */
extern const struct level *const paging_levels;

static inline uint32_t level_index(const struct level *level, vaddr_t address)
{
    return (address >> level->shift) % level->entries;
}

struct walk_step {
    const struct level *level;
    const pte_t *table;
    uint32_t index;
    pte_t entry;
};

/* Fills in a step for each level that the MMU would read, and says how many. Changes nothing. */
uint32_t walk_levels(const struct space *space, vaddr_t address,
                     struct walk_step steps[PAGING_LEVELS]);
