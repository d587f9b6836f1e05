/* Hashing. */
#pragma once

#include "kernel/lib/base.h"

/* Spreads nearby numbers far apart, in the high bits above all (Knuth's multiplicative hash). */
static inline uint32_t scatter(uint32_t number)
{
    return number * 2654435761U;
}
