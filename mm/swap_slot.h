/*
 * Swap slots: the page-sized places in the swap area. A slot is in use while a PTE names it, or
 * while a frame in the swap cache has it as its home. Slot 0 holds the header, so 0 means "none".
 */
#pragma once

#include "kernel/lib/base.h"

struct slot {
    uint16_t references; /* Swapped PTEs that name it. A PTE that maps its frame is not one. */
    bool is_cached : 1;  /* A frame holds its page: see cache.h. */
    bool is_bad : 1;     /* Retired after a disk error: never read, written or handed out again. */
    uint8_t marks;
};

extern struct slot *slots;
extern uint32_t slot_count, slots_free;

/* Slots that only the swap cache holds: their pages are mapped, so they could be taken back. */
extern uint32_t slots_spare;

bool slots_init(uint32_t count);

static inline bool slot_is_free(uint32_t slot)
{
    return !slots[slot].references && !slots[slot].is_cached && !slots[slot].is_bad;
}

/* A free slot, usually the one after the last; or 0. It stays free until it is cached. */
uint32_t slot_find_free(void);

/* A swapped PTE has come to name the slot, or has ceased to. */
void slot_hold(uint32_t slot);
void slot_release(uint32_t slot);

void slot_set_cached(uint32_t slot, bool is_cached);
void slot_retire(uint32_t slot);
