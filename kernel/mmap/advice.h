/* What a program may ask and tell about its own pages: mincore() and madvise(). */
#pragma once

#include "kernel/mmap/flags.h"
#include "mm/region.h"

/* Whether the page could be used without reading the disk. */
bool page_is_in_core(const struct region *region, vaddr_t page);

static inline bool is_about_fork(int advice)
{
    return advice == MADV_DONTFORK || advice == MADV_DOFORK || advice == MADV_WIPEONFORK ||
           advice == MADV_KEEPONFORK;
}

/* Applies the advice to whatever is mapped in the range. 0 or -errno. Sleeps. */
int memory_advise(struct space *space, vaddr_t start, vaddr_t end, int advice);

/* Sends the pages that no other process maps to the disk, and frees their frames. Sleeps. */
void memory_page_out(struct space *space, vaddr_t start, vaddr_t end, const char *reason);
