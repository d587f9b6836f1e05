/*
 * The kernel's only way into the current process's memory. A copy pages in what it needs, so it
 * may sleep. Each returns -EFAULT where the program could not have made the access itself.
 */
#pragma once

#include "kernel/lib/base.h"

int copy_from_user(void *to, vaddr_t from, size_t size);
int copy_to_user(vaddr_t to, const void *from, size_t size);

/* Returns the string's length, or -ENAMETOOLONG if it does not fit in `size` with its NUL. */
long copy_string_from_user(char *to, vaddr_t from, size_t size);
