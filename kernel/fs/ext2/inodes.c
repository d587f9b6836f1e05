/* Brings inodes from the volume into memory. */
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

static struct list inodes_in_use = LIST_EMPTY(inodes_in_use);

static struct inode *hold_if_in_use(uint32_t number)
{
    list_for_each(inode, &inodes_in_use, struct inode, link)
        if (inode->number == number)
            return inode_hold(inode);
    return NULL;
}

static int check_stored(uint32_t number, const struct ext2_inode *stored)
{
    uint32_t type = stored->mode & MODE_TYPE;
    if (stored->links == 0 || type == 0)
        return ext2_damaged("a name leads to the deleted inode", number);
    if (type == MODE_DIRECTORY && stored->size / volume.block_size >= volume.blocks)
        return ext2_damaged("an impossible size in directory inode", number);
    if (type == MODE_REGULAR && (stored->size_high || stored->size > MAX_FILE_SIZE))
        return -EOVERFLOW;
    return 0;
}

int ext2_get_inode(uint32_t number, struct inode **result)
{
    if ((*result = hold_if_in_use(number)))
        return 0;
    const struct ext2_inode *stored = ext2_inode(number, TO_READ);
    int error = stored ? check_stored(number, stored) : -EIO;
    /* Another process may have loaded it while this one slept. */
    if (error || (*result = hold_if_in_use(number)))
        return error;

    struct inode *inode = inode_create(&ext2, number, stored->mode);
    if (!inode)
        return -ENOMEM;
    inode->links = stored->links;
    inode->size = stored->size;
    inode->sectors = stored->sectors;
    inode->access_time = inode->modify_time = inode->change_time = stored->modify_time;
    memcpy(state_of(inode)->blocks, stored->blocks, sizeof stored->blocks);
    list_prepend(&inodes_in_use, &inode->link);
    *result = inode;
    return 0;
}
