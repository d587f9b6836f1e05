/* What a program says of its own future, with madvise(). */
#pragma once

#include "mm/space.h"

/* Takes MADV_NORMAL, MADV_RANDOM, MADV_SEQUENTIAL or MADV_WILLNEED. 0 or -errno. Sleeps. */
int read_ahead_advise(struct space *space, vaddr_t start, vaddr_t end, int advice);
