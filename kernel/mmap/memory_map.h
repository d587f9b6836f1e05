/*
 * Changing the map of an address space: what mmap() and its relatives do once their arguments
 * have been checked. Ranges are whole pages of user addresses. Each gives 0 or -errno, and may
 * sleep.
 */
#pragma once

#include "kernel/mmap/flags.h"
#include "kernel/mmap/ranges.h"
#include "kernel/proc/process.h"

/* What a process gets when it asks for this protection. */
static inline unsigned protection_for(const struct process *process, unsigned wanted)
{
    return process->executes_what_it_reads && wanted & PROT_READ ? wanted | PROT_EXEC : wanted;
}

/* Maps `model` in place of whatever its range holds. */
int memory_map(struct space *space, struct region *model);
int memory_unmap(struct space *space, vaddr_t start, vaddr_t end);
int memory_protect(struct space *space, vaddr_t start, vaddr_t end, unsigned protection);

/* Moves the end of the heap if it can, and returns where it is. */
vaddr_t memory_set_break(struct space *space, vaddr_t end);

/* Faults in every page, as the program itself would. */
int memory_populate(struct space *space, vaddr_t start, vaddr_t end);

/* Writes the pages of shared file mappings that this process has changed; or that anybody has. */
void memory_write_back(struct space *space, vaddr_t start, vaddr_t end);
int memory_sync(struct space *space, vaddr_t start, vaddr_t end);

/* Call before changing the entries of a range, which may be many. */
void memory_prepare_to_change(struct space *space, vaddr_t start, vaddr_t end);

/* remap.c: grows a region, whose end this is, into free addresses. */
int memory_extend(struct region *region, vaddr_t end);

/* Moves part of one region to a free range of at least its size. Only PTEs move, never data. */
int memory_move(struct space *space, vaddr_t from, uint32_t size, vaddr_t to, uint32_t new_size);
