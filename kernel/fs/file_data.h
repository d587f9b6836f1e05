/* The contents of files, as read() and write() see them: through the page cache. These sleep. */
#pragma once

#include "kernel/fs/inode.h"

/* Copy to or from a kernel buffer, stopping at the end of the file. Bytes moved, or -errno. */
long file_data_read(struct inode *inode, uint32_t offset, void *to, size_t size);
long file_data_write(struct inode *inode, uint32_t offset, const void *from, size_t size);

/* Writes the changed pages of one file, or of all if `inode` is NULL. 0 or -errno. */
int file_data_sync(struct inode *inode);
int file_data_sync_range(struct inode *inode, uint32_t first, uint32_t end);

/* The same, without looking for dirty bits in the pages' mappings, which may be very many. */
int file_data_write_back(struct inode *inode, uint32_t first, uint32_t end);
