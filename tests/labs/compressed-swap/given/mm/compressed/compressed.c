/* Compressed swap. TODO: all of it. See docs/labs/compressed-swap.md. */
#include "mm/compressed/compressed.h"

bool compressed_is_on;

void compressed_start(void)
{
    compressed_is_on = true;
}

bool compressed_store(uint32_t slot, const void *page)
{
    return false;
}

bool compressed_load(uint32_t slot, void *page)
{
    return false;
}

void compressed_forget(uint32_t slot)
{
}
