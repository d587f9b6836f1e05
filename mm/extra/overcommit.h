/* Whether to promise a program more memory than RAM and swap could hold: the option `overcommit`.
 */
#pragma once

#include "mm/region.h"

/* 0 or -ENOMEM. */
int overcommit_allow_region(const struct region *before, const struct region *after);
void overcommit_region_changed(const struct region *before, struct region *after);

/* A new program's regions have been added, and those of `old`, which may be NULL, are to go. */
bool overcommit_allow_exec(const struct space *old);
