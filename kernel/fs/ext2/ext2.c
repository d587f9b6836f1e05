/* ext2's entry in the file-system switch. */
#include "kernel/fs/ext2/ext2.h"
#include "kernel/fs/open_file.h"
#include "kernel/lib/errno.h"

static int refuse_to_resize(struct inode *inode, uint32_t size)
{
    if (size > inode->size)
        return -EFBIG;
    return size < inode->size ? -EPERM : 0;
}

const struct file_system ext2 = {
    .type = "ext2",
    .mount_point = "/",
    .mount = ext2_mount,
    .sync = ext2_sync,
    .lookup = ext2_lookup,
    .list = ext2_list,
    .read_link = ext2_read_link,
    .resize = refuse_to_resize,
    .file_type = &disk_file,
    .read_pages = ext2_read_pages,
    .write_pages = ext2_write_pages,
    .locate_page = ext2_locate_page,
};
REGISTER(file_systems, ext2);
