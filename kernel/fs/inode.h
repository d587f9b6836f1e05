/* A file, directory, link or device that is in use, whichever file system it belongs to. */
#pragma once

#include "kernel/lib/list.h"

enum { PATH_MAX = 1024, NAME_MAX = 255, INODE_STATE_SIZE = 80 };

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
    MODE_PERMISSIONS = 07777,
    MODE_ANYONE_EXECUTES = 0111,
};

struct block_device;
struct file_system;

struct inode {
    const struct file_system *fs;
    uint32_t number;

    /* What stat() shows. Times are in seconds. */
    uint16_t mode, links;
    uint32_t user, group, size, sectors;
    uint32_t access_time, modify_time, change_time;
    uint16_t device; /* Which device it stands for: the major number times 256, plus the minor. */

    uint32_t references;
    uint32_t cached_pages; /* Each is a reference too. The other references are its users. */
    uint32_t writers;      /* Open files and mappings that may write it. */
    uint32_t runners;      /* Processes whose program it is. */
    bool is_swap_file;     /* The swap code owns its blocks, so it cannot be opened. */
    bool has_lost_pages;   /* What the disk holds is out of date, so reading it is an error. */
    bool is_locked;        /* A write or a change of size is under way. */
    bool is_dead;          /* It has neither names nor users. */

    /* The name by which its users found it. This gives every path, and `..`, without a search. */
    struct inode *parent; /* Held. */
    char name[NAME_MAX + 1];
    bool is_unlinked; /* That name has since been removed. */

    struct list link; /* For its file system to find it by, until it is dead or freed. */
    uint64_t state[INODE_STATE_SIZE / sizeof(uint64_t)]; /* Its file system's own. */
};

/* An inode's state, as a pointer to the structure that its file system keeps there. */
#define INODE_STATE(inode, type)                                                                   \
    ({                                                                                             \
        _Static_assert(sizeof(type) <= INODE_STATE_SIZE, "no room in an inode for " #type);        \
        (type *)(inode)->state;                                                                    \
    })

#define END_OF_FILE UINT32_MAX /* As the end of a range of pages: however long the file is. */

static inline uint32_t inode_pages(const struct inode *inode)
{
    return DIVIDE_UP(inode->size, PAGE_SIZE);
}

/* How many bytes of these pages lie before the end of the file. */
static inline uint32_t inode_bytes_in(const struct inode *inode, uint32_t first, uint32_t count)
{
    if (first >= inode_pages(inode))
        return 0;
    return MIN(inode->size - first * PAGE_SIZE, count * PAGE_SIZE);
}

/* Follows `path` from the current process's directory to a held inode. 0 or -errno. Sleeps. */
int inode_open(const char *path, struct inode **inode);

/* For file systems: a held inode with one link, the present time, and all else 0. Or NULL. */
struct inode *inode_create(const struct file_system *fs, uint32_t number, uint16_t mode);

/* Neither sleeps. The second accepts NULL. */
struct inode *inode_hold(struct inode *inode);
void inode_release(struct inode *inode);

/*
 * Giving back what a dead inode stored may take the disk, and inode_release() cannot wait for that.
 * So it only lists the inode, and this is called after each system call and each exit. Sleeps.
 */
extern struct list dead_inodes;
void inodes_destroy_dead(void);

/* Records where the inode was found. With no parent, its path is "/NAME". */
void inode_set_name(struct inode *inode, struct inode *parent, const char *name);

/* Note that the attributes, or the contents too, changed just now. 0 or -errno. They sleep. */
int inode_note_change(struct inode *inode);
int inode_note_write(struct inode *inode);

bool inode_is_regular(const struct inode *inode);
bool inode_is_directory(const struct inode *inode);
bool inode_is_link(const struct inode *inode);

/*
 * Moves up to BLOCK_MAX_PAGES consecutive pages of the file, in as few requests as their blocks
 * allow. Holes, and whatever lies past the end of the file, read as zeros. 0 or -errno. Sleeps.
 */
int inode_read_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count);
int inode_write_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count);

/* Fills the holes in a page that a mapping is about to store to. 0 or -errno. Sleeps. */
int inode_allocate_page(struct inode *inode, uint32_t page);

/* Where a page lies on the device. -EINVAL if it has a hole, or is not in one piece. Sleeps. */
int inode_locate_page(struct inode *inode, uint32_t page, struct block_device **device,
                      uint32_t *sector);
