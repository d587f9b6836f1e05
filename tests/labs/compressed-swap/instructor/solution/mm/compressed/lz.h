/* A compressor for single pages, of the LZ77 family. */
#pragma once

#include "kernel/lib/base.h"

/* Returns the size of the result, or 0 if it would be more than `room`. */
uint32_t lz_compress(const uint8_t *page, uint8_t *out, uint32_t room);
void lz_expand(const uint8_t *in, uint8_t *page);
