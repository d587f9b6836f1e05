/* The contents of files, as read() and write() see them: through the page cache. These sleep. */
#pragma once

#include "kernel/fs/inode.h"

struct frame;

/* Copies to a kernel buffer, stopping at the end of the file. Bytes moved, or -errno. */
long file_data_read(struct inode *inode, uint32_t offset, void *to, size_t size);

/* Keeps other writes and changes of size out of a file. 0, or -EINTR if the process is killed. */
int file_data_lock(struct inode *inode);
void file_data_unlock(struct inode *inode);

/* Brings a page into the cache. The frame is good until the caller next sleeps. 0 or -errno. */
int file_data_get_page(struct inode *inode, uint32_t index, struct frame **found);

/* Writes the changed pages of one file, or of all if `inode` is NULL. 0 or -errno. */
int file_data_sync(struct inode *inode);
int file_data_sync_range(struct inode *inode, uint32_t first, uint32_t end);

/* The same, without looking for dirty bits in the pages' mappings, which may be very many. */
int file_data_write_back(struct inode *inode, uint32_t first, uint32_t end);

/* For fsync(): the file, with its size and its names, will survive a loss of power. */
int file_data_make_safe(struct inode *inode);

/* Writes a range of pages, and frees those that nobody is using. */
void file_data_forget(struct inode *inode, uint32_t first, uint32_t end);
