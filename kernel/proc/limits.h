/* A process's limits on its use of memory. Its children inherit them, and exec keeps them. */
#pragma once

#include "kernel/lib/base.h"

enum resource {
    RLIMIT_DATA = 2,
    RLIMIT_STACK = 3,
    RLIMIT_CORE = 4,
    RLIMIT_NOFILE = 7,
    RLIMIT_MEMLOCK = 8,
    RLIMIT_AS = 9,
    RLIMITS = 16,
};

#define UNLIMITED UINT64_MAX

/* The soft one binds. A process may raise that as far as the hard one. */
struct limit {
    uint64_t soft, hard;
};

struct limits {
    uint32_t were_set; /* A bit for each resource. The others have their defaults. */
    struct limit of[RLIMIT_AS + 1];
};

struct process;
struct limit limit_of(const struct process *process, enum resource resource);

/* Of the current process. */
struct limit process_limit(enum resource resource);

/* Where mmap() starts to look downwards for room, so as to leave the stack its share. */
vaddr_t mmap_end_for(uint64_t stack_limit, bool is_dynamic);
