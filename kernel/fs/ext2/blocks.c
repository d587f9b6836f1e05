/*
 * From a block of a file to a block of the volume. An inode points at twelve blocks directly, and
 * at three trees of indirect blocks, one, two and three levels deep: page tables, on a disk.
 *
 * A pointer of 0 is a hole, which reads as zeros and takes no room.
 */
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"

enum { DIRECT_POINTERS = 12, MAX_DEPTH = 3 };

/* The way to one block: which pointer to take in the inode, and then in each indirect block. */
struct route {
    unsigned depth;
    uint32_t turns[1 + MAX_DEPTH];
};

static uint32_t fan_out(void)
{
    return volume.block_size / sizeof(uint32_t);
}

/* Three levels reach 16 GiB even with the smallest blocks, so every index has a route. */
static struct route route_to(uint32_t index)
{
    if (index < DIRECT_POINTERS)
        return (struct route){0, {index}};

    struct route route = {1, {DIRECT_POINTERS}};
    index -= DIRECT_POINTERS;
    for (uint32_t reach = fan_out(); index >= reach; reach *= fan_out()) {
        index -= reach;
        route.depth++;
        route.turns[0]++;
    }
    for (unsigned level = route.depth; level > 0; level--) {
        route.turns[level] = index % fan_out();
        index /= fan_out();
    }
    return route;
}

/* Where a route ended: at its block, or at the first hole on the way. */
struct route_end {
    uint32_t block;
    unsigned level;
    uint32_t parent; /* The indirect block with the pointer to `block`, unless `level` is 0. */
};

static int check_pointer(const struct inode *inode, uint32_t block)
{
    if (block <= volume.first_block + 1 || block >= volume.blocks)
        return ext2_damaged("a bad block number in inode", inode->number);
    return 0;
}

static int follow(struct inode *inode, const struct route *route, struct route_end *end)
{
    *end = (struct route_end){.block = state_of(inode)->blocks[route->turns[0]]};
    while (end->block != HOLE) {
        if (check_pointer(inode, end->block))
            return -EIO;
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

/*
 * A new block still holds whatever its last file left there. That does no harm only at the end of a
 * regular file, which the page cache will soon write, and which nobody was promised.
 */
static bool must_be_cleared(struct inode *inode, uint32_t index)
{
    return !inode_is_regular(inode) ||
           index < DIVIDE_UP(state_of(inode)->synced_size, volume.block_size);
}

static int clear_on_disk(uint32_t block)
{
    return block_cache_get(block, TO_CLEAR) ? block_cache_write(block) : -EIO;
}

/* Puts a new block in the hole where the route ended. */
static int extend(struct inode *inode, const struct route *route, const struct route_end *end,
                  bool clear)
{
    uint32_t block = HOLE;
    int error = ext2_allocate_block(&block);
    if (!error && clear)
        error = clear_on_disk(block);
    if (error)
        return error;
    uint32_t *pointers =
        end->level == 0 ? state_of(inode)->blocks : block_cache_get(end->parent, TO_CHANGE);
    if (!pointers)
        return -EIO;
    pointers[route->turns[end->level]] = block;
    inode->sectors += volume.sectors_per_block;
    return ext2_save_inode(inode);
}

/* An indirect block is not worth having without the block that it is to lead to. */
static int check_room(uint32_t blocks)
{
    const struct ext2_superblock *super = ext2_superblock(TO_READ);
    if (!super)
        return -EIO;
    return super->free_blocks < blocks ? -ENOSPC : 0;
}

int ext2_fill_hole(struct inode *inode, uint32_t index, uint32_t *block)
{
    struct route route = route_to(index);
    for (;;) {
        struct route_end end;
        int error = follow(inode, &route, &end);
        *block = end.block;
        if (error || end.block != HOLE)
            return error;
        bool is_indirect = end.level < route.depth;
        if ((error = ext2_mark_in_use()) || (error = check_room(route.depth - end.level + 1)) ||
            (error = extend(inode, &route, &end, is_indirect || must_be_cleared(inode, index))))
            return error;
    }
}

/* How many of the file's blocks lie under a block with so many levels below it. */
static uint32_t reach_of(unsigned depth)
{
    uint32_t reach = 1;
    while (depth--)
        reach *= fan_out();
    return reach;
}

/* Frees the tree under a block, but for its first `kept` blocks of data and the way to them. */
static int free_tree(struct inode *inode, uint32_t block, unsigned depth, uint32_t kept)
{
    int error = check_pointer(inode, block);
    uint32_t reach = depth ? reach_of(depth - 1) : 1;
    for (uint32_t i = kept / reach; !error && depth && i < fan_out(); i++) {
        uint32_t *pointers = block_cache_get(block, kept ? TO_CHANGE : TO_READ);
        if (!pointers)
            return -EIO;
        uint32_t child = pointers[i], kept_in_child = EXCESS(kept, i * reach);
        if (kept && !kept_in_child)
            pointers[i] = HOLE;
        if (child != HOLE)
            error = free_tree(inode, child, depth - 1, kept_in_child);
    }
    if (error || kept)
        return error ? error : block_cache_write(block);
    inode->sectors -= volume.sectors_per_block;
    return ext2_free_block(block);
}

/* The caller writes the inode before it unlocks the volume, and so before a block is reused. */
int ext2_free_blocks_from(struct inode *inode, uint32_t first)
{
    uint32_t *pointers = state_of(inode)->blocks;
    int error = 0;
    for (unsigned i = 0; !error && i < INODE_POINTERS; i++) {
        unsigned depth = EXCESS(i + 1, DIRECT_POINTERS);
        uint32_t block = pointers[i];
        if (first == 0)
            pointers[i] = HOLE;
        if (block != HOLE && first < reach_of(depth))
            error = free_tree(inode, block, depth, first);
        first = EXCESS(first, reach_of(depth));
    }
    return error;
}
