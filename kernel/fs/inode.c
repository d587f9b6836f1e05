/* The life of an inode in memory, and the page cache's way to its file system. */
#include "kernel/fs/file_system.h"
#include "kernel/fs/truncate.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "mm/alloc/slab.h"

static struct slab_cache inode_cache = SLAB_CACHE("inode", struct inode, NULL);

struct list dead_inodes = LIST_EMPTY(dead_inodes);

struct inode *inode_create(const struct file_system *fs, uint32_t number, uint16_t mode)
{
    struct inode *inode = slab_alloc(&inode_cache);
    if (!inode)
        return NULL;
    *inode = (struct inode){.fs = fs, .number = number, .mode = mode, .links = 1, .references = 1};
    inode->access_time = inode->modify_time = inode->change_time = fs_time_now();
    list_init(&inode->link);
    return inode;
}

struct inode *inode_hold(struct inode *inode)
{
    inode->references++;
    return inode;
}

/* A file that has lost pages stays in memory, or it would be forgotten that its blocks are stale.
 */
static void last_user_has_gone(struct inode *inode)
{
    if (inode->links == 0 && !inode->is_dead) {
        inode_hold(inode)->is_dead = true;
        list_remove(&inode->link);
        list_append(&dead_inodes, &inode->link);
    } else if (inode->references == 0 && (inode->is_dead || !inode->has_lost_pages)) {
        list_remove(&inode->link);
        if (inode->fs->free)
            inode->fs->free(inode);
        slab_free(&inode_cache, inode);
    }
}

/* An inode that loses its last user lets go of its directory, whose last user it may have been. */
void inode_release(struct inode *inode)
{
    while (inode && --inode->references == inode->cached_pages) {
        struct inode *parent = inode->parent;
        inode->parent = NULL;
        last_user_has_gone(inode);
        inode = parent;
    }
}

void inodes_destroy_dead(void)
{
    while (!list_is_empty(&dead_inodes)) {
        struct inode *inode = container_of(dead_inodes.next, struct inode, link);
        list_remove(&inode->link);
        file_drop_pages(inode, 0, inode_pages(inode));
        if (inode->fs->destroy)
            inode->fs->destroy(inode);
        inode_release(inode);
    }
}

void inode_set_name(struct inode *inode, struct inode *parent, const char *name)
{
    struct inode *former = inode->parent;
    inode->parent = parent ? inode_hold(parent) : NULL;
    string_copy(inode->name, name, sizeof inode->name);
    inode->is_unlinked = false;
    inode_release(former);
}

int inode_note_change(struct inode *inode)
{
    inode->change_time = fs_time_now();
    return inode->fs->save ? inode->fs->save(inode) : 0;
}

int inode_note_write(struct inode *inode)
{
    inode->modify_time = fs_time_now();
    return inode_note_change(inode);
}

bool inode_is_regular(const struct inode *inode)
{
    return (inode->mode & MODE_TYPE) == MODE_REGULAR;
}

bool inode_is_directory(const struct inode *inode)
{
    return (inode->mode & MODE_TYPE) == MODE_DIRECTORY;
}

bool inode_is_link(const struct inode *inode)
{
    return (inode->mode & MODE_TYPE) == MODE_LINK;
}

int inode_read_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count)
{
    if (inode->has_lost_pages || !inode->fs->read_pages)
        return -EIO;
    return inode->fs->read_pages(inode, first, pages, count);
}

int inode_write_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count)
{
    return inode->fs->write_pages(inode, first, pages, count);
}

int inode_allocate_page(struct inode *inode, uint32_t page)
{
    long size = inode_bytes_in(inode, page, 1);
    long room = inode->fs->allocate(inode, page * PAGE_SIZE, size);
    if (room < size)
        return room < 0 ? room : -ENOSPC;
    return inode_note_write(inode);
}

int inode_locate_page(struct inode *inode, uint32_t page, struct block_device **device,
                      uint32_t *sector)
{
    return inode->fs->locate_page ? inode->fs->locate_page(inode, page, device, sector) : -EINVAL;
}
