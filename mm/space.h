/* An address space: a page directory, and the regions that say what belongs in it. */
#pragma once

#include "kernel/lib/range_tree.h"
#include "mm/page_table.h"

struct space {
    pte_t *directory;
    struct range *regions; /* See region.h. */
    uint32_t region_count;
    vaddr_t heap_start, heap_end;
    uint32_t stack_limit; /* In bytes: STACK_LIMIT, unless setrlimit() has changed it. */

    uint32_t resident, swapped; /* Entries of each kind. */
    uint32_t page_tables;
    uint32_t tables_on_disk; /* Besides those. Only an extra sends any there. */
    uint32_t key;            /* See page_key(). */

    struct process *owner; /* An extra may make a space with none, whose pid is 0. */
    uint32_t pid;
    bool is_dying;
    struct list link;

    struct space_extras *extras;
    bool is_observed; /* An extra wants to hear of each change to an entry. */
};

extern struct list spaces;

#define for_each_space(each) list_for_each(each, &spaces, struct space, link)

/* The entry for a page: 0 if it has no page table in memory. */
static inline pte_t pte_read(const struct space *space, vaddr_t address)
{
    pte_t *table = table_for(space->directory, address);
    return table ? table[table_index(address)] : 0;
}

/* A number for a page that differs by one from its neighbours', and widely from other spaces'. */
static inline uint32_t page_key(const struct space *space, vaddr_t page)
{
    return space->key + page_number(page);
}

/* An empty space, or for fork a copy of `parent`'s, which sleeps. NULL if memory is short. */
struct space *space_create(struct process *owner);
struct space *space_fork(struct space *parent, struct process *owner);

/* Lets others run as it goes. */
void space_destroy(struct space *space);
