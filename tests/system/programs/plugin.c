/* A shared object for dynamic.c, with a constructor, a destructor, data, BSS and a TLS variable. */
#include <stdio.h>

static unsigned table[64 * 1024];
static unsigned seed = 7;
static __thread unsigned calls;

__attribute__((constructor)) static void loaded(void)
{
    printf("plugin loaded with seed %u\n", seed);
}

__attribute__((destructor)) static void unloaded(void)
{
    printf("plugin unloaded after %u calls\n", calls);
}

unsigned stir(unsigned value)
{
    calls++;
    seed = seed * 69069 + value;
    return table[seed >> 16] += seed;
}
