/* Shared memory: mmap(MAP_SHARED | MAP_ANONYMOUS), and the contents of the files in named/. */
#pragma once

#include "mm/extra.h"
#include "mm/region.h"

/* A memory with one sharer, of a region with these marks; or NULL. */
struct space *shared_create(uint32_t size, uint32_t marks);

/* The memory goes with the last region that shares it, and then this lets others run. */
void shared_region_changed(const struct region *before, const struct region *after);

/* Where in a memory its page of this number lives; or USER_END, if no memory is so large. */
static inline vaddr_t address_in_memory(uint32_t index)
{
    return USER_START + MIN(index, page_number(USER_END - USER_START)) * PAGE_SIZE;
}

static inline vaddr_t shared_address(const struct region *region, vaddr_t page)
{
    return address_in_memory(region_index(region, page));
}

/* Frees these pages, and takes them from all who map them. They come back as zeros. Sleeps. */
void shared_remove(struct space *memory, uint32_t first, uint32_t end);

enum fault_result shared_fault(struct region *region, vaddr_t page, enum access access);
bool shared_is_in_core(const struct region *region, vaddr_t page);

/* All of each memory that the space shares and that has no name, whether or not it maps the pages
 * just now. */
struct holding shared_holding(const struct space *space);
