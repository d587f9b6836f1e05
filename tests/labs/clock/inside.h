/* The system calls that inside.c gives the checks of the lab on Clock and WSClock. */
#pragma once

#include "tests/labs/rig/rig.h"

/* (pages): each tries its policy's rules on the caller's pages, and logs the first that is broken.
 */
enum { SYS_CLOCK_RULES = SYS_RIG + 4, SYS_WSCLOCK_RULES };
enum { RULE_PAGES = 160 };
