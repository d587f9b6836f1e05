/*
 * The file-system switch. A file system is a table of operations, which registers itself:
 *
 *     static const struct file_system procfs = {.type = "proc", .mount_point = "/proc", ...};
 *     REGISTER(file_systems, procfs);
 *
 * Every operation may sleep unless it says otherwise, and gives 0 or -errno. Only `mount` is
 * required; what happens without each of the others is in brackets.
 */
#pragma once

#include "kernel/fs/inode.h"
#include "kernel/lib/registry.h"

struct file;
struct file_type;
struct region;

/* A file system in its place. The mount point need not exist in the directory above it. */
struct mount {
    const struct file_system *fs;
    struct inode *root; /* Held for good. */
    const char *source; /* A disk's name, or else the type. */
    bool is_read_only;
    uint32_t largest_file; /* MAX_FILE_SIZE, unless it says less. */
};

struct directory_entry {
    uint32_t inode;
    uint16_t type; /* As in a mode; 0 if it is not known. */
    char name[NAME_MAX + 1];
};

enum { TMPFS_MAGIC = 0x01021994 }; /* What Linux calls a file system in memory. */

struct fs_usage {
    uint32_t magic, block_size;
    uint32_t blocks, free_blocks, reserved_blocks, inodes, free_inodes;
};

struct file_system {
    const char *type, *mount_point;

    int (*mount)(struct mount *mount);     /* At boot. Sets mount->root to a directory. */
    void (*unmount)(void);                 /* At power-off, once every process has gone. */
    int (*statfs)(struct fs_usage *usage); /* Amends `usage`, which is empty. */
    int (*sync)(void); /* Makes all that it has been given safe from a loss of power. */

    /* Gives a held inode. The switch itself deals with ".", ".." and mount points. [ENOENT] */
    int (*lookup)(struct inode *directory, const char *name, struct inode **found);
    /* Gives the entry at or after *position, which starts at 0, and moves past it. 1, or 0. */
    int (*list)(struct inode *directory, uint32_t *position, struct directory_entry *entry);
    /* Copies up to `size` bytes of a link's target, with no NUL, and returns how many. [EINVAL] */
    long (*read_link)(struct inode *link, char *to, size_t size);
    /* For a link that leads straight to a held inode. It leaves NULL to have the text followed. */
    int (*follow_link)(struct inode *link, struct inode **target);

    /*
     * Changes to names, which come one at a time. tree.c has made every check that needs no
     * knowledge of the file system, and sets the times afterwards. These keep `links` right.
     * [EACCES for create, and EPERM for the others]
     */
    int (*create)(struct inode *directory, const char *name, uint16_t mode, struct inode **made);
    int (*mkdir)(struct inode *directory, const char *name, uint16_t mode);
    int (*symlink)(struct inode *directory, const char *name, const char *target);
    int (*link)(struct inode *directory, const char *name, struct inode *inode);
    int (*unlink)(struct inode *directory, const char *name, struct inode *inode);
    int (*rmdir)(struct inode *directory, const char *name, struct inode *inode);
    int (*rename)(struct inode *from, const char *name, struct inode *inode, struct inode *to,
                  const char *new_name, struct inode *replaced);

    /*
     * Sets a regular file's size, while no write is under way. On a disk it has only to free what
     * lies past a smaller size: see truncate.c. [The size stays, and it is no error.]
     */
    int (*resize)(struct inode *inode, uint32_t size);
    /* The mode, owner or times in the inode have changed. [A program may not change them: EPERM] */
    int (*save)(struct inode *inode);

    /* How its regular files are read and written: see open_file.h. [ENXIO, unless `open` says] */
    const struct file_type *file_type;
    /* Finishes opening all but directories. It may set the type and state, or swap the file. */
    int (*open)(struct file **file);
    /* Amends a region that is about to map model->inode. [ENODEV, unless it has `read_pages`] */
    int (*map)(struct region *model);

    /*
     * For a file system on a disk, whose files go through the page cache. The first fills the holes
     * in a range, and returns how many of its bytes have blocks, if any do. For the rest see
     * inode.h.
     */
    long (*allocate)(struct inode *inode, uint32_t offset, uint32_t size);
    int (*read_pages)(struct inode *inode, uint32_t first, void **pages, uint32_t count);
    int (*write_pages)(struct inode *inode, uint32_t first, void **pages, uint32_t count);
    int (*locate_page)(struct inode *inode, uint32_t page, struct block_device **device,
                       uint32_t *sector);

    void (*destroy)(struct inode *inode); /* It has no links and no users: free what it stores. */
    void (*free)(struct inode *inode);    /* It is leaving memory. Never sleeps. */
};

/* mount.c */

enum { MAX_MOUNTS = 8 };

extern struct mount mounts[MAX_MOUNTS];
extern unsigned mount_count;
extern struct inode *root_directory; /* NULL if no disk holds a file system. */

/* Each comes after the one that its mount point is in. */
#define for_each_mount(each) for (struct mount *each = mounts; each < mounts + mount_count; each++)

/* Both sleep. */
void fs_mount_all(void);
void fs_unmount_all(void);

/* Makes what has been written to the disk safe from a loss of power. 0 or -EIO. Sleeps. */
int fs_flush(void);

/* The number of the inode's file system, as stat() gives it. */
uint32_t fs_device_of(const struct inode *inode);

uint32_t fs_largest_file(const struct inode *inode);

/* 0, or -EROFS. */
int fs_check_writable(const struct inode *inode);

/* The time of day, as inodes record it. */
uint32_t fs_time_now(void);
