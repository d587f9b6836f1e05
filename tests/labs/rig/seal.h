/*
 * A check that has passed says so with a seal: a number made from its name and from a secret. The
 * grader writes the secret over the placeholder after the build, and takes it from a hash of the
 * submission, which therefore cannot contain it. tools/quirelib/labs/boot.py does the same sum.
 */
#pragma once

#include "kernel/lib/base.h"

#define PASSED_FORMAT "check: passed (seal %08x)"

/* The 32-bit FNV-1a hash. */
static inline uint32_t seal_for(const char *name)
{
    static const volatile _Alignas(8) uint8_t secret[8] = {'N', 'O', '-', 'S', 'E', 'A', 'L', '!'};
    uint32_t seal = 2166136261U;
    for (size_t i = 0; i < sizeof secret; i++)
        seal = (seal ^ secret[i]) * 16777619U;
    for (; *name; name++)
        seal = (seal ^ (uint8_t)*name) * 16777619U;
    return seal;
}
