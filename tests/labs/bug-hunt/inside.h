/* The system call that inside.c gives the bug hunt's checks: (request, page, entry). */
#pragma once

#include "tests/labs/rig/rig.h"

enum { SYS_HUNT = SYS_RIG + 1 };

enum hunt_request {
    HUNT_WRITE_ENTRY,    /* Changes the page's entry as the kernel would. Put it back afterwards. */
    HUNT_START_READ,     /* Starts to read the page from swap, and does not wait. */
    HUNT_CLEAR_MODIFIED, /* Clears the page's M, as a policy may. */
    HUNT_CLEAR_REFERENCED, /* The same for its R. */
};
