/* The system call that inside.c gives the checks of compressed swap: (request, page). */
#pragma once

#include "tests/labs/rig/rig.h"

enum { SYS_POOL = SYS_RIG + 3 };

enum pool_request {
    POOL_STORE, /* These three call the pool directly, for a slot that nothing else uses. */
    POOL_LOAD,
    POOL_FORGET,
    POOL_READ_DISK,     /* Reads that slot from the disk. */
    POOL_KERNEL_FRAMES, /* Returns how many frames the kernel holds, with no empty slabs. */
    POOL_START_EXCESS,  /* Returns how many more compressed_start() took than it may. */
};
