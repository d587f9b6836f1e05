/* The names in a directory, in order. */
#pragma once

#include "user/lib/user.h"

struct listing {
    const char **names;
    size_t count;
    char *entries; /* As the kernel gave them. The names point in here. */
};

/* Returns 0 or -errno. Either way the listing holds what could be read, and must be freed. */
int listing_read(const char *path, struct listing *listing);
void listing_free(struct listing *listing);
