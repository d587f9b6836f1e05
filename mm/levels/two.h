/*
 * Two levels of 32-bit entries (Intel SDM volume 3, section 4.3).
 *
 *   address   | directory index: 10 | table index: 10 | offset: 12 |
 */
#pragma once

#include "mm/layout.h"

typedef uint32_t pte_t;

enum { PAGING_LEVELS = 2, TABLE_ENTRIES = 1024, HUGE_ORDER = 10 };

#define HUGE_PAGE_NAME "4 MiB"

/* The pages that every space takes before it has any page table. */
enum { DIRECTORY_PAGES = 1 };

/* There is no such bit, so whatever may be read may be executed. */
#define PTE_NO_EXECUTE 0U

/* The first step of the MMU's walk: the entry that leads to the page table for an address. */
static inline pte_t *directory_entry(const pte_t *directory, vaddr_t address)
{
    return (pte_t *)&directory[page_number(address) / TABLE_ENTRIES];
}
