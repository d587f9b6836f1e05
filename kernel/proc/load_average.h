/* How many processes have lately been running, ready to run, or waiting for the disk or memory. */
#pragma once

#include "kernel/lib/base.h"

/* Over 1, 5 and 15 minutes, in units of 1/LOAD_ONE. */
enum { LOAD_AVERAGES = 3, LOAD_ONE = 1 << 16 };
extern uint32_t load_averages[LOAD_AVERAGES];

void load_averages_start(void);
