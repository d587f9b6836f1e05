/* Building the frame table. */
#pragma once

/* Finds RAM in the loader's memory map, and makes free all of it that is good and unused. */
void frames_init(void);
