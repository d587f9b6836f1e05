/* The system call that inside.c gives the checks of the lab on segments. */
#pragma once

#include "tests/labs/rig/rig.h"

/* Returns the first selector for which selector_lookup() gives the wrong answer, or -1. */
enum { SYS_FIRST_WRONG_SELECTOR = SYS_RIG + 2 };
