/* A software-managed TLB for the watched region. Each of these does nothing unless it has one. */
#pragma once

#include "mm/page_table.h"

/* For watch.c: the program has turned to another page; the watch is over. */
void soft_tlb_reference(struct space *space, vaddr_t page);
void soft_tlb_stop(void);
uint32_t soft_tlb_pages(void); /* Of memory. */

/* An entry of a watched space is changing. */
void soft_tlb_entry_changed(const struct space *space, vaddr_t address, pte_t old, pte_t new);
