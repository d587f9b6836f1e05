/*
 * The shape of the page tables, chosen when the kernel is built: two levels, or with `make
 * PAGING=pae` three. Each header gives the same names, so no other file needs to ask which it is.
 */
#pragma once

#ifdef PAGING_PAE
#include "mm/levels/three.h"
#else
#include "mm/levels/two.h"
#endif

/* What one entry of a directory covers: a whole page table's pages, or one huge page. */
#define HUGE_PAGE_SIZE (TABLE_ENTRIES * PAGE_SIZE)

/* Finishes what the first instructions began. */
void levels_init(void);

/* What CR3 points at, for a new space that maps the kernel alone; or NULL. Free it once empty. */
pte_t *directory_create(void);
void directory_free(pte_t *directory);
