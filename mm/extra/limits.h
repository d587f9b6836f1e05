/* RLIMIT_AS and RLIMIT_DATA, and the gap that a growing stack keeps from what lies below it. */
#pragma once

#include "mm/region.h"

/* In pages: all that a space maps, and the part that is private and writable, but no stack. */
struct mapped {
    uint32_t all, data;
};

/* For mmap(), before whatever the range holds is unmapped. 0 or -ENOMEM. */
int limits_allow_replacing(const struct region *model);

int limits_allow_region(const struct region *before, const struct region *after);
void limits_region_changed(const struct region *before, const struct region *after);
