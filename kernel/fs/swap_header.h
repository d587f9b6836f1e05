/* The first page of a swap area, as mkswap writes it. */
#pragma once

#include "kernel/lib/base.h"

struct swap_header {
    uint32_t slots; /* Slot 0, the header itself, included. */
    uint32_t bad_count;
    const uint32_t *bad_slots; /* Points into the page. Each is in 1 to slots - 1. */
};

/* Returns NULL, or why this page does not begin a swap area of at most `area_pages`. */
const char *swap_header_parse(const void *page, uint32_t area_pages, struct swap_header *header);
