/* The checks of the lab on swap. The project on swapping has them too. */
#include "tests/labs/rig/swap_cases.h"
