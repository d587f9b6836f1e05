/*
 * Regions: the ranges of an address space that a program may use, and what each is filled from.
 * Only its own process changes a space's regions, so a pointer to one stays good across a sleep.
 */
#pragma once

#include "mm/space.h"

enum { PROT_NONE = 0, PROT_READ = 1, PROT_WRITE = 2, PROT_EXEC = 4 };

/* Where a page comes from when its entry is empty. The last two are extras. */
enum region_source { SOURCE_ZERO, SOURCE_FILE, SOURCE_SHARED, SOURCE_HUGE };

/* What madvise() may ask of fork. */
enum { FORK_LEAVES_OUT = 1 << 0, FORK_WIPES = 1 << 1 };

struct region {
    struct space *space;
    vaddr_t start, end;
    unsigned protection;

    enum region_source source;
    struct inode *inode;  /* For SOURCE_FILE, and an extra's shared memory by name. */
    uint32_t first_index; /* Which page of the source is at `start`. */

    bool is_shared;    /* Writes go to the source, and not to a private copy. */
    bool is_read_only; /* It shares a file that was not opened for writing. */
    bool is_stack;     /* It grows down. */
    uint8_t fork_advice;
    bool has_own_handler; /* This and the next two are the extras'. */
    uint32_t marks;
    struct space *memory; /* Where the pages of SOURCE_SHARED live. */

    struct range node; /* In space->regions. */
};

static inline uint32_t region_pages(const struct region *region)
{
    return page_number(region->end - region->start);
}

static inline uint32_t region_index(const struct region *region, vaddr_t address)
{
    return region->first_index + page_number(address - region->start);
}

/* The lowest address to which a stack may grow. */
static inline vaddr_t region_floor(const struct region *stack)
{
    return MAX(page_up(EXCESS(stack->end, stack->space->stack_limit)), USER_START);
}

/* The MMU cannot forbid reading a page that allows anything else. */
static inline bool region_allows(const struct region *region, enum access access)
{
    if (access == ACCESS_READ)
        return region->protection != PROT_NONE;
    return region->protection & (access == ACCESS_WRITE ? PROT_WRITE : PROT_EXEC);
}

/* The bits that say the same to the MMU, but for writing, which depends on the frame too. */
static inline pte_t region_rights(const struct region *region)
{
    return (region_allows(region, ACCESS_READ) ? PTE_USER : 0) |
           (region_allows(region, ACCESS_EXECUTE) ? 0 : PTE_NO_EXECUTE);
}

/* The first region that ends above the address, whether or not it holds it; or NULL. */
struct region *region_from(const struct space *space, vaddr_t address);

/* The region that holds the address, or NULL. The second grows the stack down to it if it may. */
struct region *region_find(const struct space *space, vaddr_t address);
struct region *region_find_or_grow(struct space *space, vaddr_t address);

/* Visits the regions that overlap a range. The body must not remove them. */
#define for_each_region(region, space, from, to)                                                   \
    for (struct region *region = region_from(space, from); region && region->start < (to);         \
         region = region_from(space, region->end))

/* Adds a copy of `model`, whose range must be free. NULL if memory is short. */
struct region *region_add(struct space *space, const struct region *model);

/* Moves a region's ends, and leaves its pages alone. The second asks first: 0 or -errno. */
void region_resize(struct region *region, vaddr_t start, vaddr_t end);
int region_grow(struct region *region, vaddr_t start, vaddr_t end);

/* Frees a region whose pages are gone, or are to pass to a neighbour. May sleep. */
void region_free(struct region *region);

/* Unmaps its pages, letting others run as it goes, and frees it. */
void region_remove(struct region *region);
