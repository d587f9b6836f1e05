/* Sorting. */
#pragma once

#include "kernel/lib/base.h"

/* Puts an array of pointers in ascending order of the key of what each points at. */
void sort_by_key(void **items, uint32_t count, uint32_t (*key)(const void *item));
