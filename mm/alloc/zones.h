/*
 * The free frames, in two buddy allocators. The kernel's frames cannot be paged out, so scattered
 * through RAM they would leave no 4 MiB that could ever be cleared for a huge page. The kernel
 * therefore takes from the low zone first, and programs take from the high one.
 */
#pragma once

#include "mm/alloc/buddy.h"

enum zone { ZONE_LOW, ZONE_HIGH, ZONES };

extern struct buddy zones[ZONES];

/* Both zones number their units as frames, and start with none free. */
void zones_init(struct buddy_unit *units, uint32_t frame_count, unsigned max_order,
                uint32_t first_high_frame);

extern uint32_t zone_boundary;

static inline struct buddy *zone_of(uint32_t frame_number)
{
    return &zones[frame_number < zone_boundary ? ZONE_LOW : ZONE_HIGH];
}
