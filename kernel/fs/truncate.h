/* Changing a file's size, and what that does to its cached pages and its mappings. */
#pragma once

#include "kernel/fs/inode.h"

/* Cuts a regular file short, or lengthens it with zeros. 0 or -errno. Sleeps. */
int file_resize(struct inode *inode, uint32_t size);

/* For a locked file on a disk: takes it to a larger size. It does not sleep. */
void file_lengthen(struct inode *inode, uint32_t size);

/* Takes pages out of the cache and from whoever maps them, changed or not. Sleeps. */
void file_drop_pages(struct inode *inode, uint32_t first, uint32_t end);
