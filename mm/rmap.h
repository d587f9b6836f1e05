/* The reverse map, which leads from a frame back to every PTE that names it, and to their bits. */
#pragma once

#include "mm/space.h"

struct rmap_entry {
    struct space *space;
    vaddr_t page;
    struct rmap_entry *children[2];
};

/* Visits a frame's entries, in no useful order. The body must not add or remove any. */
#define for_each_mapping(mapping, frame)                                                           \
    for (struct rmap_entry *mapping = (frame)->mappings; mapping;                                  \
         mapping = rmap_next(frame, mapping))

struct rmap_entry *rmap_next(const struct frame *frame, const struct rmap_entry *entry);

/* Whether a mapped frame has more than one mapping. */
static inline bool frame_is_shared(const struct frame *frame)
{
    return frame->mappings->children[0] || frame->mappings->children[1];
}

/* False if memory is short. */
bool rmap_add(struct frame *frame, struct space *space, vaddr_t page);

/* `old` is what the PTE held, so that its dirty bit can pass to the frame. */
void rmap_remove(struct frame *frame, struct space *space, vaddr_t page, pte_t old);
void rmap_move(struct frame *frame, struct space *space, vaddr_t from, vaddr_t to);

/* Clears PTE_ACCESSED or PTE_DIRTY in all of the frame's PTEs, and says whether any had it. */
bool frame_clear_bit(struct frame *frame, pte_t bit);

/* Whether evicting it would take a write: it has no slot, or it or one of its PTEs is dirty. */
bool frame_needs_write(const struct frame *frame);
