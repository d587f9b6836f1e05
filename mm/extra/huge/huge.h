/* Huge pages, of 4 MiB or under PAE 2 MiB: mmap(MAP_HUGETLB). Reserved at once, never swapped. */
#pragma once

#include "mm/fault.h"
#include "mm/region.h"

/* Both sleep. What they got before a failure goes with the region, or with the child's space. */
bool huge_reserve(const struct region *region);
bool huge_fork(const struct space *parent, struct space *child);

void huge_region_changed(const struct region *before, const struct region *after);
void huge_release_all(struct space *space);

/* For MADV_DONTNEED: the next access finds zeros, unless the region is shared. 0 or -EINVAL. */
int huge_drop(const struct region *region, vaddr_t start, vaddr_t end);

enum fault_result huge_fault(struct region *region, vaddr_t page);
uint32_t huge_frames_of(const struct space *space);

/* compact.c: how many aligned blocks of that size hold nothing that has to stay where it is. */
uint32_t blocks_that_can_be_cleared(void);

/* Clears one, makes its frames HUGE, and returns the first; or NULL. Sleeps. */
struct frame *clear_a_block(void);
