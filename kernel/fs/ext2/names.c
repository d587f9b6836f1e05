/*
 * Adds, removes and moves names, in the order that ext2.h explains, and keeps the counts of links.
 * A directory's count has its name, its own ".", and the ".." of each directory in it.
 */
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"

static int set_links(struct inode *inode, int links)
{
    inode->links = links;
    return ext2_save_inode(inode);
}

static int gain_subdirectory(struct inode *directory)
{
    return set_links(directory, directory->links + 1);
}

/* A count that is too low to be true is left alone, or a directory in use might be deleted. */
static int lose_subdirectory(struct inode *directory)
{
    if (directory->links <= 2)
        return ext2_damaged("too few links in directory inode", directory->number);
    return set_links(directory, directory->links - 1);
}

static int lose_name(struct inode *directory, struct inode *inode)
{
    if (!inode_is_directory(inode))
        return set_links(inode, inode->links - 1);
    int error = set_links(inode, 0);
    return error ? error : lose_subdirectory(directory);
}

static int fill_directory(struct inode *inode, struct inode *parent)
{
    inode->links = 2;
    int error = parent->links < MAX_LINKS ? ext2_add_entry(inode, ".", inode) : -EMLINK;
    if (!error)
        error = ext2_add_entry(inode, "..", parent);
    return error ? error : block_cache_write(state_of(inode)->blocks[0]);
}

/* Makes a file, a directory, or a symbolic link to `target`. `made` may be NULL. */
int ext2_create(struct inode *directory, const char *name, uint16_t mode, const char *target,
                struct inode **made)
{
    struct inode *inode;
    int error = ext2_make_inode(mode, &inode);
    if (error)
        return error;
    if (inode_is_directory(inode))
        error = fill_directory(inode, directory);
    else if (inode_is_link(inode))
        error = ext2_write_link(inode, target);
    if (!error)
        error = ext2_write_inode(inode);
    if (!error)
        error = ext2_add_entry(directory, name, inode);

    if (error)
        inode->links = 0; /* So it is deleted again. */
    else if (inode_is_directory(inode))
        error = gain_subdirectory(directory);
    else if (made)
        *made = inode_hold(inode);
    inode_release(inode);
    return error;
}

int ext2_link(struct inode *directory, const char *name, struct inode *inode)
{
    int error = inode->links < MAX_LINKS ? ext2_add_entry(directory, name, inode) : -EMLINK;
    if (!error)
        error = set_links(inode, inode->links + 1);
    return error ? error : block_cache_flush();
}

int ext2_remove(struct inode *directory, const char *name, struct inode *inode)
{
    int error = inode_is_directory(inode) ? ext2_check_empty(inode) : 0;
    if (!error)
        error = ext2_remove_entry(directory, name);
    return error ? error : lose_name(directory, inode);
}

static int change_parent(struct inode *directory, struct inode *from, struct inode *to)
{
    int error = ext2_change_entry(directory, "..", to);
    if (!error)
        error = gain_subdirectory(to);
    return error ? error : lose_subdirectory(from);
}

int ext2_rename(struct inode *from, const char *name, struct inode *inode, struct inode *to,
                const char *new_name, struct inode *replaced)
{
    bool changes_parent = inode_is_directory(inode) && from != to;
    if (changes_parent && !replaced && to->links >= MAX_LINKS)
        return -EMLINK;
    int error = replaced && inode_is_directory(replaced) ? ext2_check_empty(replaced) : 0;
    if (!error)
        error = (replaced ? ext2_change_entry : ext2_add_entry)(to, new_name, inode);
    if (error)
        return error;

    /* Until the old name is gone there are two, and after a failure both may stay. */
    bool is_counted_twice = !inode_is_directory(inode);
    inode->links += is_counted_twice;
    error = block_cache_flush(); /* The whole path to the new name may be new. */
    if (error || (error = ext2_remove_entry(from, name)))
        return error;
    inode->links -= is_counted_twice;
    if (changes_parent)
        error = change_parent(inode, from, to);
    return error || !replaced ? error : lose_name(to, replaced);
}
