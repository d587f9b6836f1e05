/*
 * From a block of a file to a block of the volume. An inode points at twelve blocks directly, and
 * at three trees of indirect blocks, one, two and three levels deep: page tables, on a disk.
 *
 * A pointer of 0 is a hole, which reads as zeros. mke2fs stores every run of zeros that way, so
 * even a file system that only overwrites must be able to allocate.
 */
#include "drivers/block.h"
#include "kernel/counters.h"
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

enum { DIRECT_POINTERS = 12, MAX_DEPTH = 3 };

/* Allocation sleeps between its steps, and two writers must not fill the same hole. */
static struct {
    bool held;
    struct wait_queue released;
} lock = {.released = WAIT_QUEUE_EMPTY(lock.released)};

/* The way to one block: which pointer to take in the inode, and then in each indirect block. */
struct route {
    unsigned depth;
    uint32_t turns[1 + MAX_DEPTH];
};

/* Three levels reach 16 GiB even with the smallest blocks, so every index has a route. */
static struct route route_to(uint32_t index)
{
    if (index < DIRECT_POINTERS)
        return (struct route){0, {index}};

    uint32_t fan_out = volume.block_size / sizeof(uint32_t);
    struct route route = {1, {DIRECT_POINTERS}};
    index -= DIRECT_POINTERS;
    for (uint32_t reach = fan_out; index >= reach; reach *= fan_out) {
        index -= reach;
        route.depth++;
        route.turns[0]++;
    }
    for (unsigned level = route.depth; level > 0; level--) {
        route.turns[level] = index % fan_out;
        index /= fan_out;
    }
    return route;
}

/* Where a route ended: at its block, or at the first hole on the way. */
struct route_end {
    uint32_t block;
    unsigned level;
    uint32_t parent; /* The indirect block with the pointer to `block`, unless `level` is 0. */
};

static int follow(struct inode *inode, const struct route *route, struct route_end *end)
{
    *end = (struct route_end){.block = state_of(inode)->blocks[route->turns[0]]};
    while (end->block != HOLE) {
        if (end->block <= volume.first_block + 1 || end->block >= volume.blocks)
            return ext2_damaged("a bad block number in inode", inode->number);
        if (end->level == route->depth)
            break;
        const uint32_t *pointers = block_cache_get(end->block, TO_READ);
        if (!pointers)
            return -EIO;
        end->parent = end->block;
        end->block = pointers[route->turns[++end->level]];
    }
    return 0;
}

int ext2_find_block(struct inode *inode, uint32_t index, uint32_t *block)
{
    struct route route = route_to(index);
    struct route_end end;
    int error = follow(inode, &route, &end);
    *block = end.block;
    return error;
}

static int count_block_as_used(uint32_t group_number)
{
    struct ext2_group *group = ext2_group(group_number, TO_CHANGE);
    if (!group)
        return -EIO;
    group->free_blocks--;
    struct ext2_superblock *super = ext2_superblock(TO_CHANGE);
    if (!super)
        return -EIO;
    super->free_blocks--;
    counters.blocks_allocated++;
    return 0;
}

/* Takes a block from the group where volume.next_free lies, or moves that past it with -ENOSPC. */
static int allocate_in_group(uint32_t *block)
{
    uint32_t number = (volume.next_free - volume.first_block) / volume.blocks_per_group;
    uint32_t start = volume.first_block + number * volume.blocks_per_group;
    uint32_t end = MIN(start + volume.blocks_per_group, volume.blocks);
    const struct ext2_group *group = ext2_group(number, TO_READ);
    if (!group)
        return -EIO;
    if (group->block_bitmap <= volume.first_block + 1 || group->block_bitmap < start ||
        group->block_bitmap >= end || group->inode_table >= end)
        return ext2_damaged("a misplaced table in group", number);

    /* Even if a damaged bitmap calls them free, the group's own tables are not to be had. */
    uint32_t table_blocks =
        DIVIDE_UP(volume.inodes_per_group * volume.inode_size, volume.block_size);
    volume.next_free = MAX(volume.next_free, MIN(group->inode_table + table_blocks, end));
    uint8_t *bitmap = block_cache_get(group->block_bitmap, TO_CHANGE);
    if (!bitmap)
        return -EIO;
    for (; volume.next_free < end; volume.next_free++) {
        uint32_t bit = volume.next_free - start;
        if (!(bitmap[bit / 8] & 1U << bit % 8)) {
            bitmap[bit / 8] |= 1U << bit % 8;
            *block = volume.next_free;
            return count_block_as_used(number);
        }
    }
    return -ENOSPC;
}

static int allocate_block(uint32_t *block)
{
    int error = -ENOSPC;
    while (error == -ENOSPC && volume.next_free < volume.blocks)
        error = allocate_in_group(block);
    return error;
}

/* Puts a new block in the hole where the route ended. */
static int extend(struct inode *inode, const struct route *route, const struct route_end *end)
{
    uint32_t block = HOLE, *pointers;
    int error = allocate_block(&block);
    if (error)
        return error;

    /* An indirect block is cleared before it is linked, because readers take no lock. */
    if (end->level < route->depth) {
        if (!(pointers = block_cache_get(block, TO_CHANGE)))
            return -EIO;
        memset(pointers, 0, volume.block_size);
    }
    pointers = end->level == 0 ? state_of(inode)->blocks : block_cache_get(end->parent, TO_CHANGE);
    if (!pointers)
        return -EIO;
    pointers[route->turns[end->level]] = block;
    inode->sectors += volume.sectors_per_block;

    struct ext2_inode *stored = ext2_inode(inode->number, TO_CHANGE);
    if (!stored)
        return -EIO;
    memcpy(stored->blocks, state_of(inode)->blocks, sizeof stored->blocks);
    stored->sectors = inode->sectors;
    return 0;
}

static int fill_hole(struct inode *inode, uint32_t index)
{
    struct route route = route_to(index);
    for (;;) {
        struct route_end end;
        int error = follow(inode, &route, &end);
        if (error || end.block != HOLE)
            return error;
        if ((error = extend(inode, &route, &end)))
            return error;
    }
}

int ext2_fill_holes(struct inode *inode, uint32_t first, uint32_t count)
{
    while (lock.held)
        sleep_on(&lock.released);
    lock.held = true;

    int error = 0;
    for (uint32_t i = 0; i < count && !error; i++)
        error = fill_hole(inode, first + i);

    lock.held = false;
    wake_all(&lock.released);
    return error;
}
