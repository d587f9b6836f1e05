/* Numbers for getrandom() and /dev/urandom. They are good for seeds and names, not for secrets. */
#pragma once

#include "kernel/lib/base.h"

void random_fill(void *to, size_t size);
