/* Load control: when the processes do not fit in memory together, they take turns. */
#pragma once

#include "kernel/proc/process.h"
#include "mm/space.h"

static inline bool is_suspended(const struct space *space)
{
    return space->owner && space->owner->is_suspended;
}

/* Starts the swapper, if the option `swapper` asks for one. */
void load_control_start(void);
