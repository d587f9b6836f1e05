/*
 * The layout of ext2 on disk, and what its source files share. The volume is cut into groups of
 * blocks, each with a bitmap of the blocks in use and a table of inodes. Every number that is
 * read from the disk is checked before it is followed.
 */
#pragma once

#include "kernel/fs/file_system.h"

enum { SUPERBLOCK_OFFSET = 1024, MIN_BLOCK_SIZE = 1024, HOLE = 0 };
enum { ROOT_INODE = 2, INODE_POINTERS = 15 };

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
    uint32_t generation, attribute_block, size_high, system_specific[4];
};

struct ext2_entry {
    uint32_t inode; /* 0 if the entry is unused. */
    uint16_t length;
    uint8_t name_length, type;
    char name[];
};

/* What an inode in memory keeps for ext2. */
struct ext2_state {
    uint32_t blocks[INODE_POINTERS];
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
    uint32_t inodes, inodes_per_group, inode_size;
    uint32_t next_free; /* No block before this one is free, for none is ever given back. */
} volume;

/*
 * The block cache, for everything but the data of regular files. These functions sleep, and give
 * NULL after an error. Nothing is held: a pointer is good until its caller next sleeps.
 */
enum block_use { TO_READ, TO_CHANGE };
bool block_cache_init(void);
void *block_cache_get(uint32_t block, enum block_use use);
int block_cache_flush(void);

/* Each points into the block cache. */
struct ext2_superblock *ext2_superblock(enum block_use use);
struct ext2_group *ext2_group(uint32_t group, enum block_use use);
struct ext2_inode *ext2_inode(uint32_t number, enum block_use use);

/* Which block of the volume is block `index` of the file; it may be HOLE. 0 or -errno. Sleeps. */
int ext2_find_block(struct inode *inode, uint32_t index, uint32_t *block);

/* Allocates those that are holes among `count` blocks of the file. 0 or -errno. Sleeps. */
int ext2_fill_holes(struct inode *inode, uint32_t first, uint32_t count);

/* Logs the first damage that is found, and returns -EIO. */
int ext2_damaged(const char *what, uint32_t number);

/* Gives a held inode. 0 or -errno. Sleeps. */
int ext2_get_inode(uint32_t number, struct inode **result);

/* The operations of file_system.h. */
int ext2_mount(struct mount *mount);
int ext2_sync(void);
int ext2_lookup(struct inode *directory, const char *name, struct inode **found);
int ext2_list(struct inode *directory, uint32_t *position, struct directory_entry *entry);
long ext2_read_link(struct inode *link, char *to, size_t size);
int ext2_read_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count);
int ext2_write_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count);
int ext2_locate_page(struct inode *inode, uint32_t page, struct block_device **device,
                     uint32_t *sector);
