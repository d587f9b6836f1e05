/*
 * ext2's entry in the file-system switch. Its work sleeps between steps, so one lock keeps changes
 * apart from each other, and from those who look at names. Pages move without it, which lets the
 * paging daemon write whatever else is going on: their blocks were found before they were changed.
 */
#include "kernel/fs/ext2/ext2.h"
#include "kernel/counters.h"
#include "kernel/fs/lock.h"
#include "kernel/fs/open_file.h"
#include "kernel/lib/errno.h"

static struct lock lock = LOCK_FREE(lock);

static int begin_change(void)
{
    lock_acquire(&lock);
    return ext2_mark_in_use();
}

static long end_change(long result)
{
    if (result == -EIO)
        volume.needs_check = true;
    if (result == -ENOSPC)
        counters.disk_full_errors++;
    lock_release(&lock);
    return result;
}

static int lookup(struct inode *directory, const char *name, struct inode **found)
{
    lock_acquire(&lock);
    int error = ext2_lookup(directory, name, found);
    lock_release(&lock);
    return error;
}

static int list(struct inode *directory, uint32_t *position, struct directory_entry *entry)
{
    lock_acquire(&lock);
    int result = ext2_list(directory, position, entry);
    lock_release(&lock);
    return result;
}

static int create(struct inode *directory, const char *name, uint16_t mode, struct inode **made)
{
    int error = begin_change();
    return end_change(error ? error : ext2_create(directory, name, mode, NULL, made));
}

static int mkdir(struct inode *directory, const char *name, uint16_t mode)
{
    return create(directory, name, mode, NULL);
}

static int symlink(struct inode *directory, const char *name, const char *target)
{
    int error = begin_change();
    return end_change(error ? error : ext2_create(directory, name, MODE_LINK | 0777, target, NULL));
}

static int link(struct inode *directory, const char *name, struct inode *inode)
{
    int error = begin_change();
    return end_change(error ? error : ext2_link(directory, name, inode));
}

static int remove(struct inode *directory, const char *name, struct inode *inode)
{
    int error = begin_change();
    return end_change(error ? error : ext2_remove(directory, name, inode));
}

static int rename(struct inode *from, const char *name, struct inode *inode, struct inode *to,
                  const char *new_name, struct inode *replaced)
{
    int error = begin_change();
    return end_change(error ? error : ext2_rename(from, name, inode, to, new_name, replaced));
}

/* The volume is marked as in use only if there turns out to be a hole to fill. */
static long allocate(struct inode *inode, uint32_t offset, uint32_t size)
{
    lock_acquire(&lock);
    return end_change(ext2_allocate(inode, offset, size));
}

/* The size has been set, and only a smaller one comes here: see truncate.c. */
static int resize(struct inode *inode, uint32_t size)
{
    int error = begin_change();
    if (error)
        return end_change(error);
    state_of(inode)->synced_size = MIN(state_of(inode)->synced_size, size);
    error = ext2_free_blocks_from(inode, DIVIDE_UP(size, volume.block_size));
    return end_change(ext2_write_inode(inode) ? -EIO : error);
}

/* One write changes an inode's attributes, and so cannot leave the volume in need of repair. */
static int save(struct inode *inode)
{
    lock_acquire(&lock);
    return end_change(ext2_save_inode(inode));
}

static void destroy(struct inode *inode)
{
    int error = begin_change();
    end_change(error ? error : ext2_delete_inode(inode));
}

const struct file_system ext2 = {
    .type = "ext2",
    .mount_point = "/",
    .mount = ext2_mount,
    .unmount = ext2_unmount,
    .statfs = ext2_statfs,
    .sync = ext2_sync,
    .lookup = lookup,
    .list = list,
    .read_link = ext2_read_link,
    .create = create,
    .mkdir = mkdir,
    .symlink = symlink,
    .link = link,
    .unlink = remove,
    .rmdir = remove,
    .rename = rename,
    .resize = resize,
    .save = save,
    .file_type = &disk_file,
    .allocate = allocate,
    .read_pages = ext2_read_pages,
    .write_pages = ext2_write_pages,
    .locate_page = ext2_locate_page,
    .destroy = destroy,
};
REGISTER(file_systems, ext2);
