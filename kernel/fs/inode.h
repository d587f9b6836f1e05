/* Files on the root file system, as the rest of the kernel sees them. */
#pragma once

#include "kernel/lib/list.h"

enum { PATH_MAX = 1024, ROOT_INODE = 2, INODE_POINTERS = 15 };

/* Rounded up to a page, a size still fits in 32 bits. */
#define MAX_FILE_SIZE (UINT32_MAX - PAGE_SIZE + 1)

/* The bits of a mode, which are the same in ext2 and in stat(). */
enum {
    MODE_TYPE = 0170000,
    MODE_PIPE = 0010000,
    MODE_CHARACTER = 0020000,
    MODE_DIRECTORY = 0040000,
    MODE_BLOCK = 0060000,
    MODE_REGULAR = 0100000,
    MODE_LINK = 0120000,
    MODE_SOCKET = 0140000,
    MODE_ANYONE_EXECUTES = 0111,
};

struct block_device;

struct inode {
    uint32_t number;
    uint32_t size;
    uint16_t mode;
    uint32_t references;
    bool is_swap_file;   /* The swap code owns its blocks, so it cannot be opened. */
    bool has_lost_pages; /* What the disk holds is out of date, so reading it is an error. */

    uint16_t links;
    uint32_t sectors, modify_time;
    uint32_t blocks[INODE_POINTERS];
    struct list link;
};

#define END_OF_FILE UINT32_MAX /* As the end of a range of pages: however long the file is. */

static inline uint32_t inode_pages(const struct inode *inode)
{
    return DIVIDE_UP(inode->size, PAGE_SIZE);
}

/* Mounts the first listed block device that holds ext2, or says why there is none. Sleeps. */
bool fs_mount_root(void);

/* Makes what has been written to the volume safe from a loss of power. 0 or -EIO. Sleeps. */
int fs_flush(void);

/* Follows `path` from the current process's directory to a held inode. 0 or -errno. Sleeps. */
int inode_open(const char *path, struct inode **inode);

/* The same by number. */
int inode_get(uint32_t number, struct inode **result);

/* Neither sleeps. */
struct inode *inode_hold(struct inode *inode);
void inode_release(struct inode *inode);

bool inode_is_regular(const struct inode *inode);
bool inode_is_directory(const struct inode *inode);
bool inode_is_link(const struct inode *inode);

/*
 * Moves up to BLOCK_MAX_PAGES consecutive pages of the file, in as few requests as their blocks
 * allow. Holes, and whatever lies past the end of the file, read as zeros. 0 or -errno. Sleeps.
 */
int inode_read_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count);
int inode_write_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count);

/* Where a page lies on the device. -EINVAL if it has a hole, or is not in one piece. Sleeps. */
int inode_locate_page(struct inode *inode, uint32_t page, struct block_device **device,
                      uint32_t *sector);
