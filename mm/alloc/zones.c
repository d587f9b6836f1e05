/* Sets up the two zones of free frames. */
#include "mm/alloc/zones.h"

struct buddy zones[ZONES];
uint32_t zone_boundary;

/* The boundary lies between two of the largest blocks, so no buddies ever merge across it. */
void zones_init(struct buddy_unit *units, uint32_t frame_count, unsigned max_order,
                uint32_t first_high_frame)
{
    zone_boundary = ROUND_UP(first_high_frame, 1U << max_order);
    buddy_init(&zones[ZONE_LOW], units, MIN(zone_boundary, frame_count), max_order);
    buddy_init(&zones[ZONE_HIGH], units, frame_count, max_order);
}
