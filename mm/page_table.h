/*
 * Page tables. An entry of the directory leads to a table, and an entry of that to a page: see
 * mm/levels/two.h for how an address chooses among them.
 *
 * The MMU reads nothing else of an entry whose present bit is clear, so the kernel keeps its own
 * notes there. An entry is one of:
 *
 *   empty     0
 *   present   | frame: 20 | flags, with PTE_PRESENT |
 *   swapped   | slot: 20  | PTE_SWAPPED             |
 *
 * An extra may also hide a present entry, to see its next use. It then still has its frame.
 */
#pragma once

#include "mm/frame.h"
#include "mm/levels.h"

enum {
    /* The hardware's. */
    PTE_PRESENT = 1 << 0,
    PTE_WRITABLE = 1 << 1,
    PTE_USER = 1 << 2,
    PTE_ACCESSED = 1 << 5,
    PTE_DIRTY = 1 << 6,
    PDE_HUGE = 1 << 7, /* This directory entry maps a huge page itself, with no table. */

    /* Ours. */
    PTE_SWAPPED = 1 << 7,  /* Never set in a table's present entry, so it alone marks a slot. */
    PTE_BORROWED = 1 << 9, /* A file or shared memory owns the page: eviction empties the entry. */
};

/* The MMU tells executing from reading only where there is a PTE_NO_EXECUTE. */
enum access { ACCESS_READ, ACCESS_WRITE, ACCESS_EXECUTE };

struct space;
extern pte_t kernel_directory[];

static inline uint32_t table_index(vaddr_t address)
{
    return page_number(address) % TABLE_ENTRIES;
}

/* The first address that the following page table covers. */
static inline vaddr_t next_table(vaddr_t address)
{
    return ROUND_DOWN(address, HUGE_PAGE_SIZE) + HUGE_PAGE_SIZE;
}

static inline bool pte_is_present(pte_t pte)
{
    return pte & PTE_PRESENT;
}

static inline bool pte_is_swapped(pte_t pte)
{
    return pte & PTE_SWAPPED;
}

static inline bool pte_has_frame(pte_t pte)
{
    return pte && !pte_is_swapped(pte);
}

static inline struct frame *pte_frame(pte_t pte)
{
    return &frames[page_number(pte)];
}

/* Any frame but the page of zeros, which is in no pool and has no reverse map. */
static inline bool pte_has_own_frame(pte_t pte)
{
    return pte_has_frame(pte) && pte_frame(pte) != zero_frame;
}

static inline uint32_t pte_slot(pte_t pte)
{
    return page_number(pte);
}

static inline pte_t pte_for(const struct frame *frame)
{
    return frame_number(frame) << PAGE_SHIFT;
}

static inline pte_t pte_for_slot(uint32_t slot)
{
    return slot << PAGE_SHIFT | PTE_SWAPPED;
}

/* Frees a space's directory, which must be empty. */
void directory_destroy(struct space *space);

/* The page table that covers an address, or NULL if none is in memory. */
static inline pte_t *table_for(const pte_t *directory, vaddr_t address)
{
    pte_t entry = *directory_entry(directory, address);
    bool is_table = (entry & (PTE_PRESENT | PDE_HUGE)) == PTE_PRESENT;
    return is_table ? physical_to_virtual(page_down(entry)) : NULL;
}

/* Where the walk ends: in a page table, or in the directory if there is none. */
static inline pte_t final_entry(const pte_t *directory, vaddr_t address)
{
    const pte_t *table = table_for(directory, address);
    return table ? table[table_index(address)] : *directory_entry(directory, address);
}

/* The pair to pte_read() in space.h. It tells the TLB, and frees a table that becomes empty. */
void pte_write(struct space *space, vaddr_t address, pte_t pte);

/* Before filling an entry that is empty, hold its page table, which makes one if need be. */
bool page_table_hold(struct space *space, vaddr_t address);
void page_table_release(struct space *space, vaddr_t address);

/* The first page from `start` whose entry is not empty, or else `end`. */
vaddr_t pte_find_next(const struct space *space, vaddr_t start, vaddr_t end);

#define for_each_pte(page, space, start, end)                                                      \
    for (vaddr_t page = pte_find_next(space, start, end); page < (end);                            \
         page = pte_find_next(space, page + PAGE_SIZE, end))

/* The space whose directory is in CR3; or NULL, if the TLB may hold stale entries. */
extern const struct space *active_space;

/* Loads CR3, which empties the TLB. */
void space_load(struct space *space);

/* Makes the MMU use this space. It costs nothing if it already does. */
static inline void space_activate(struct space *space)
{
    if (space != active_space)
        space_load(space);
}

/* Before changing many entries: one flush of the whole TLB will do instead of one for each. */
void tlb_flush_later(const struct space *space);

/* Whether the MMU would allow the access from user mode without a fault. */
bool mmu_allows(const struct space *space, vaddr_t address, enum access access);
