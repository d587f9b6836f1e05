/* Merging identical pages. TODO: all of it. See docs/labs/merging.md. */
#include "mm/merging/merging.h"

void merging_start(void)
{
}

uint32_t merging_pass(void)
{
    return 0;
}
