/* Static backing store (backing=static): each region has a contiguous area of swap to itself. */
#pragma once

#include "mm/region.h"

void static_areas_start(void);

/* Gives back every area's memory, for the count of leaks. */
void static_areas_stop(void);

/* The first slot of a region's area, or 0. */
uint32_t static_area_of(const struct region *region);

/* A region that changes size, or goes away, gives up its area. */
void static_area_region_changed(const struct region *before, const struct region *after);
