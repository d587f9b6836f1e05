/*
 * Three levels of 64-bit entries: the physical address extension, PAE (Intel SDM volume 3, section
 * 4.4). Half as many entries fit in a page, so it takes four directories to cover 4 GiB, and a
 * small table of pointers to choose among them. Linux calls the levels global, middle and table.
 *
 *   address   | pointer index: 2 | directory index: 9 | table index: 9 | offset: 12 |
 *
 * Quire uses no RAM above 4 GiB, so an entry's lower half is as under two levels. Of the upper half
 * it uses one bit.
 */
#pragma once

#include "mm/layout.h"

typedef uint64_t pte_t;

enum { PAGING_LEVELS = 3, TABLE_ENTRIES = 512, HUGE_ORDER = 9 };
enum { DIRECTORY_POINTERS = 4, POINTER_SHIFT = 30 };

#define HUGE_PAGE_NAME "2 MiB"

/* The pages that every space takes before it has any page table. The kernel's is shared. */
enum { DIRECTORY_PAGES = KERNEL_BASE >> POINTER_SHIFT };

/* Bit 63; or 0 on a CPU that has PAE but not NX, where that bit is reserved. */
extern pte_t no_execute_bit;
#define PTE_NO_EXECUTE no_execute_bit

/* The first two steps of the MMU's walk: the entry that leads to the page table for an address. */
static inline pte_t *directory_entry(const pte_t *pointers, vaddr_t address)
{
    pte_t *directory = physical_to_virtual(page_down(pointers[address >> POINTER_SHIFT]));
    return &directory[page_number(address) / TABLE_ENTRIES % TABLE_ENTRIES];
}
