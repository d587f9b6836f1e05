/* Shared anonymous memory: mmap(MAP_SHARED | MAP_ANONYMOUS). */
#pragma once

#include "mm/extra.h"
#include "mm/region.h"

/* Gives a new region its `memory`. False if memory is short. */
bool shared_create(struct region *region);

/* The memory goes with the last region that shares it, and then this lets others run. */
void shared_region_changed(const struct region *before, const struct region *after);

/* Where in region->memory one of the region's pages lives. */
static inline vaddr_t shared_address(const struct region *region, vaddr_t page)
{
    return USER_START + MIN(region_index(region, page), page_number(USER_END)) * PAGE_SIZE;
}

enum fault_result shared_fault(struct region *region, vaddr_t page, enum access access);
bool shared_is_in_core(const struct region *region, vaddr_t page);

/* All of each memory that the space shares, whether or not it maps the pages just now. */
struct holding shared_holding(const struct space *space);
