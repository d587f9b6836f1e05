/*
 * /proc/PID/pagemap: 64 bits for each page of the address space, made from its entry on demand.
 *
 *   present   | PRESENT | SHARED | EXCLUSIVE | frame: 55             |
 *   swapped   | SWAPPED |                    | slot: 50 | area: 5    |
 */
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/memory_figures.h"
#include "kernel/procfs/procfs.h"
#include "mm/rmap.h"

#define PRESENT   (1ULL << 63)
#define SWAPPED   (1ULL << 62)
#define SHARED    (1ULL << 61) /* Of a file, or of shared memory. */
#define EXCLUSIVE (1ULL << 56) /* It is mapped only here. */

enum { SLOT_SHIFT = 5 };

static uint64_t describe_huge(const struct space *space, vaddr_t page, pte_t entry)
{
    const struct region *region = region_find(space, page);
    if (!region)
        return 0;
    return PRESENT | (region->is_shared ? SHARED : EXCLUSIVE) |
           (frame_number(pte_frame(entry)) + table_index(page));
}

/* A frame of shared memory is also mapped by the memory itself, which is no process. */
static bool is_exclusive(const struct frame *frame)
{
    uint32_t processes = 0;
    for_each_mapping(mapping, frame)
        if (mapping->space->owner && ++processes > 1)
            break;
    return processes == 1;
}

static uint64_t describe(const struct space *space, vaddr_t page)
{
    pte_t above = *directory_entry(space->directory, page), pte = pte_read(space, page);
    if (pte_is_present(above) && above & PDE_HUGE)
        return describe_huge(space, page, above);
    if (pte_is_swapped(pte))
        return SWAPPED | (uint64_t)pte_slot(pte) << SLOT_SHIFT;
    if (!pte)
        return 0;
    return PRESENT | (pte & PTE_BORROWED ? SHARED : 0) |
           (is_exclusive(pte_frame(pte)) ? EXCLUSIVE : 0) | frame_number(pte_frame(pte));
}

static long read_pagemap(struct file *file, void *to, size_t size, uint32_t offset)
{
    const struct subject *subject = file->state;
    const struct space *space = NULL;
    uint64_t word;
    if (offset % sizeof word || size % sizeof word)
        return -EINVAL;
    size_t done = 0;
    uint32_t number = offset / sizeof word;
    for (; done < size && number < page_number(USER_END); number++, done += sizeof word) {
        if (!space || number % TABLE_ENTRIES == 0)
            space = space_with_table(subject->pid, number * PAGE_SIZE);
        if (!space || space->owner->start_time != subject->start_time)
            break;
        word = describe(space, number * PAGE_SIZE);
        memcpy((char *)to + done, &word, sizeof word);
        counters.proc_records++;
    }
    return (long)done;
}

const struct file_type pagemap_file = {.read = read_pagemap};
