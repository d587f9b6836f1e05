/* Reading ahead in files. */
#pragma once

#include "mm/extra/read_ahead/streams.h"

/* Hears that a page is missing, or has been used after it was read ahead. */
const struct stream *follow_file(const struct inode *file, uint32_t index);

/* As extra_read_ahead(), for a page of the region's file. Sleeps. */
bool read_file_with_neighbours(const struct region *region, uint32_t index);

void map_around(struct region *region, vaddr_t page);
