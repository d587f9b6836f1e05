/* Hands out blocks and inodes, and takes them back. Each group has a bitmap and a count of each. */
#include "kernel/counters.h"
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"

static uint32_t group_start(uint32_t number)
{
    return volume.first_block + number * volume.blocks_per_group;
}

static uint32_t group_end(uint32_t number)
{
    return MIN(group_start(number) + volume.blocks_per_group, volume.blocks);
}

static bool lies_in_group(uint32_t block, uint32_t number)
{
    return block > volume.first_block + 1 && block >= group_start(number) &&
           block < group_end(number);
}

static int read_group(uint32_t number, struct ext2_group *copy)
{
    const struct ext2_group *group = ext2_group(number, TO_READ);
    if (!group)
        return -EIO;
    *copy = *group;
    if (!lies_in_group(copy->block_bitmap, number) || !lies_in_group(copy->inode_bitmap, number) ||
        !lies_in_group(copy->inode_table, number))
        return ext2_damaged("a misplaced table in group", number);
    return 0;
}

/* Sets the first clear bit from *bit up to `end`, and leaves *bit there. */
static int take_bit(uint32_t bitmap_block, uint32_t *bit, uint32_t end)
{
    uint8_t *bitmap = block_cache_get(bitmap_block, TO_CHANGE);
    if (!bitmap)
        return -EIO;
    for (; *bit < end; ++*bit) {
        if (!(bitmap[*bit / 8] & 1U << *bit % 8)) {
            bitmap[*bit / 8] |= 1U << *bit % 8;
            return 0;
        }
    }
    return -ENOSPC;
}

static int give_back_bit(uint32_t bitmap_block, uint32_t bit)
{
    uint8_t *bitmap = block_cache_get(bitmap_block, TO_CHANGE);
    if (!bitmap)
        return -EIO;
    if (!(bitmap[bit / 8] & 1U << bit % 8))
        return ext2_damaged("something in use is marked free in the bitmap at block", bitmap_block);
    bitmap[bit / 8] &= ~(1U << bit % 8);
    return 0;
}

struct change {
    int free_blocks, free_inodes, directories;
};

static int recount(uint32_t group_number, struct change change)
{
    struct ext2_group *group = ext2_group(group_number, TO_CHANGE);
    if (!group)
        return -EIO;
    group->free_blocks += change.free_blocks;
    group->free_inodes += change.free_inodes;
    group->directories += change.directories;
    struct ext2_superblock *super = ext2_superblock(TO_CHANGE);
    if (!super)
        return -EIO;
    super->free_blocks += change.free_blocks;
    super->free_inodes += change.free_inodes;
    return 0;
}

/* Takes a block from the group where volume.next_free lies, or moves that past it with -ENOSPC. */
static int allocate_in_group(uint32_t *block)
{
    uint32_t number = (volume.next_free - volume.first_block) / volume.blocks_per_group;
    uint32_t start = group_start(number), end = group_end(number);
    struct ext2_group group;
    int error = read_group(number, &group);
    if (error)
        return error;

    /* Even if a damaged bitmap calls them free, the group's own tables are not to be had. */
    uint32_t table_blocks =
        DIVIDE_UP(volume.inodes_per_group * volume.inode_size, volume.block_size);
    uint32_t bit = MAX(volume.next_free, group.inode_table + table_blocks) - start;
    error = group.free_blocks ? take_bit(group.block_bitmap, &bit, end - start) : -ENOSPC;
    if (error == -ENOSPC)
        volume.next_free = end;
    if (error)
        return error;
    *block = volume.next_free = start + bit;
    counters.blocks_allocated++;
    return recount(number, (struct change){.free_blocks = -1});
}

/* The lowest free block is taken, so a file that is written in order tends to lie in one piece. */
int ext2_allocate_block(uint32_t *block)
{
    int error = -ENOSPC;
    while (error == -ENOSPC && volume.next_free < volume.blocks)
        error = allocate_in_group(block);
    return error;
}

int ext2_free_block(uint32_t block)
{
    uint32_t number = (block - volume.first_block) / volume.blocks_per_group;
    struct ext2_group group;
    int error = read_group(number, &group);
    if (error || (error = give_back_bit(group.block_bitmap, block - group_start(number))))
        return error;
    block_cache_forget(block);
    volume.next_free = MIN(volume.next_free, block);
    counters.blocks_freed++;
    return recount(number, (struct change){.free_blocks = 1});
}

/* Inodes count from 1, and the first few are the file system's own. */
int ext2_allocate_inode(bool is_directory, uint32_t *number)
{
    for (uint32_t i = 0; i < volume.inodes / volume.inodes_per_group; i++) {
        uint32_t first = 1 + i * volume.inodes_per_group, bit = EXCESS(volume.first_inode, first);
        struct ext2_group group;
        int error = read_group(i, &group);
        if (!error)
            error = group.free_inodes ? take_bit(group.inode_bitmap, &bit, volume.inodes_per_group)
                                      : -ENOSPC;
        if (error == -ENOSPC)
            continue;
        *number = first + bit;
        struct change change = {.free_inodes = -1, .directories = is_directory};
        return error ? error : recount(i, change);
    }
    return -ENOSPC;
}

int ext2_free_inode(bool is_directory, uint32_t number)
{
    uint32_t i = (number - 1) / volume.inodes_per_group;
    struct ext2_group group;
    int error = read_group(i, &group);
    if (!error)
        error = give_back_bit(group.inode_bitmap, (number - 1) % volume.inodes_per_group);
    struct change change = {.free_inodes = 1, .directories = -is_directory};
    return error ? error : recount(i, change);
}
