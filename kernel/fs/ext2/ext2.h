/*
 * The layout of ext2 on disk, and what its source files share. The volume is cut into groups of
 * blocks, each with a bitmap of the blocks in use and a table of inodes. Every number that is
 * read from the disk is checked before it is followed.
 *
 * There is no journal. After a loss of power e2fsck rebuilds the bitmaps and the counts, and the
 * order of our writes lets it do so without harm to any file that was fsynced:
 *   1. An inode, or a block of pointers or names, is written before anything points at it.
 *   2. Every pointer to a block or an inode is gone from the disk before it is used again.
 *   3. A file's new name is written before its old one is removed.
 */
#pragma once

#include "kernel/fs/file_system.h"

enum { SUPERBLOCK_OFFSET = 1024, MIN_BLOCK_SIZE = 1024, HOLE = 0 };
enum { ROOT_INODE = 2, INODE_POINTERS = 15, MAX_LINKS = 32000 };

struct ext2_superblock {
    uint32_t inodes, blocks, reserved_blocks, free_blocks, free_inodes;
    uint32_t first_block, block_size_shift, fragment_size_shift;
    uint32_t blocks_per_group, fragments_per_group, inodes_per_group;
    uint32_t mount_time, write_time;
    uint16_t mounts, max_mounts, magic, state, on_error, minor_revision;
    uint32_t check_time, check_interval, creator, revision;
    uint16_t reserved_user, reserved_group;
    uint32_t first_inode;
    uint16_t inode_size, group;
    uint32_t features[3]; /* Compatible, incompatible, and compatible for reading only. */
};

struct ext2_group {
    uint32_t block_bitmap, inode_bitmap, inode_table;
    uint16_t free_blocks, free_inodes, directories, unused[7];
};

struct ext2_inode {
    uint16_t mode, user;
    uint32_t size, access_time, change_time, modify_time, delete_time;
    uint16_t group, links;
    uint32_t sectors, flags, unused;
    uint32_t blocks[INODE_POINTERS];
    uint32_t generation, attribute_block, size_high, unused_too[2];
    uint16_t user_high, group_high, reserved[2];
};

struct ext2_entry {
    uint32_t inode; /* 0 if the entry is unused. */
    uint16_t length;
    uint8_t name_length, type;
    char name[];
};

/* What an inode in memory keeps for ext2. */
struct ext2_state {
    uint32_t blocks[INODE_POINTERS]; /* Or the target of a short symbolic link. */
    uint32_t flags;
    uint32_t synced_size; /* At most this much of the file was there at the last sync. */
};

static inline struct ext2_state *state_of(struct inode *inode)
{
    return INODE_STATE(inode, struct ext2_state);
}

extern const struct file_system ext2;

/* The one mounted volume. */
extern struct ext2_volume {
    struct block_device *device; /* NULL if there is none. */
    uint32_t block_size, sectors_per_block;
    uint32_t first_block, blocks, blocks_per_group;
    uint32_t first_inode, inodes, inodes_per_group, inode_size;
    bool has_large_files; /* Of 2 GiB or more. */
    bool has_types;       /* Directory entries say what kind of file they name. */
    uint32_t next_free;   /* No block before this one is free. */
    bool is_in_use;       /* The superblock on the disk says so. */
    bool needs_check;     /* It is damaged, or a change to it failed half way. */
} volume;

/* All these functions may sleep. Each gives 0 or -errno, or else a pointer or NULL. */

/*
 * block_cache.c, for everything but the data of regular files. Nothing is held: a pointer is good
 * until its caller next sleeps.
 */
enum block_use { TO_READ, TO_CHANGE, TO_CLEAR };
bool block_cache_init(void);
void *block_cache_get(uint32_t block, enum block_use use);
int block_cache_write(uint32_t block); /* Now, if it has been changed. */
void block_cache_forget(uint32_t block);
int block_cache_flush(void);

/* volume.c. The first two point into the block cache. */
struct ext2_superblock *ext2_superblock(enum block_use use);
struct ext2_group *ext2_group(uint32_t group, enum block_use use);
int ext2_transfer(uint32_t block, uint32_t count, void **buffers, bool write);
int ext2_mount(struct mount *mount);
void ext2_unmount(void);
int ext2_sync(void);
int ext2_statfs(struct fs_usage *usage);

/* Must come before any change of several steps, so that a volume left half changed is known to need
 * repair. */
int ext2_mark_in_use(void);

/* Logs the first damage that is found, and returns -EIO. */
int ext2_damaged(const char *what, uint32_t number);

/* bitmaps.c. These and the changes below are made with the volume locked: see ext2.c. */
int ext2_allocate_block(uint32_t *block);
int ext2_free_block(uint32_t block);
int ext2_allocate_inode(bool is_directory, uint32_t *number);
int ext2_free_inode(bool is_directory, uint32_t number);

/* blocks.c */
int ext2_find_block(struct inode *inode, uint32_t index, uint32_t *block); /* It may be HOLE. */
int ext2_fill_hole(struct inode *inode, uint32_t index, uint32_t *block);  /* If it is one. */
int ext2_free_blocks_from(struct inode *inode, uint32_t first);

/* inodes.c. The first two give a held inode. */
int ext2_get_inode(uint32_t number, struct inode **result);
int ext2_make_inode(uint16_t mode, struct inode **result);
int ext2_save_inode(struct inode *inode);  /* To the block cache. */
int ext2_write_inode(struct inode *inode); /* To the disk. */
int ext2_delete_inode(struct inode *inode);
void ext2_note_sync(void);         /* Brings every synced_size up to date. */
void ext2_forget_lost_pages(void); /* At power-off, so that such inodes can leave memory. */
long ext2_read_link(struct inode *link, char *to, size_t size);
int ext2_write_link(struct inode *link, const char *target);

/* directory.c */
int ext2_list(struct inode *directory, uint32_t *position, struct directory_entry *entry);
int ext2_lookup(struct inode *directory, const char *name, struct inode **found);
int ext2_check_empty(struct inode *directory);
int ext2_add_entry(struct inode *directory, const char *name, const struct inode *inode);
int ext2_change_entry(struct inode *directory, const char *name, const struct inode *inode);
int ext2_remove_entry(struct inode *directory, const char *name);

/* names.c and pages.c have the rest of the operations in file_system.h. */
int ext2_create(struct inode *directory, const char *name, uint16_t mode, const char *target,
                struct inode **made);
int ext2_link(struct inode *directory, const char *name, struct inode *inode);
int ext2_remove(struct inode *directory, const char *name, struct inode *inode);
int ext2_rename(struct inode *from, const char *name, struct inode *inode, struct inode *to,
                const char *new_name, struct inode *replaced);
long ext2_allocate(struct inode *inode, uint32_t offset, uint32_t size);
int ext2_read_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count);
int ext2_write_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count);
int ext2_locate_page(struct inode *inode, uint32_t page, struct block_device **device,
                     uint32_t *sector);
