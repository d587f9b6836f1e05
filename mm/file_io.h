/*
 * Moves the pages of files to and from the page cache, where read(), write() and every mapping of
 * a file share the one copy. Whatever needs the disk sleeps until it has finished, and an int that
 * it returns is 0 or -errno.
 */
#pragma once

#include "kernel/fs/inode.h"
#include "mm/fault.h"
#include "mm/region.h"

enum { FILE_CLUSTER = 64 }; /* The most pages of a file that one request moves. */

/* Gives a page that is not in the cache a frame there, pinned and marked as being read; or NULL. */
struct frame *file_prepare_read(struct inode *inode, uint32_t index);

/* Reads prepared frames, whose pages follow one another. */
int file_read(struct frame **prepared, uint32_t count);

/* Both of the above, for one page. */
int file_read_page(struct inode *inode, uint32_t index);

/* Before a shared mapping stores to a cached page, any holes under that page must be filled. */
bool file_page_needs_blocks(const struct region *region, vaddr_t page);
enum fault_result file_find_blocks(const struct region *region, vaddr_t page);

/* Writes a dirty page, with the dirty pages that follow it up to page `end`. */
int file_write(struct frame *frame, uint32_t end);

/* For when memory has run out: frees the pages that the disk has refused, if there are so many. */
bool file_drop_unwritable_pages(uint32_t if_more_than);
