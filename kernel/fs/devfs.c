/* /dev: a directory of the devices that have registered themselves, and the standard streams. */
#include "kernel/fs/device.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

enum { ROOT_NUMBER = 1, FIRST_NUMBER };

DECLARE_REGISTRY(devices, struct device);

static const struct file_system devfs;

/* The entries are these, each at the position of its descriptor, and then the devices. */
static const char *const streams[] = {"stdin", "stdout", "stderr"};

static const struct device *device_at(uint32_t position)
{
    return devices_start[position - COUNT_OF(streams)];
}

/* NULL past the last. */
static const char *name_at(uint32_t position)
{
    if (position < COUNT_OF(streams))
        return streams[position];
    uint32_t device_count = devices_end - devices_start;
    return position - COUNT_OF(streams) < device_count ? device_at(position)->name : NULL;
}

static int list(struct inode *directory, uint32_t *position, struct directory_entry *entry)
{
    if (!name_at(*position))
        return 0;
    entry->inode = FIRST_NUMBER + *position;
    entry->type = *position < COUNT_OF(streams) ? 0 : MODE_CHARACTER;
    string_copy(entry->name, name_at((*position)++), sizeof entry->name);
    return 1;
}

/* As on Linux, a stream that is a named file is that file, and is opened afresh. */
static int find_stream(int descriptor, struct inode **found)
{
    const struct file *file = file_of(descriptor);
    if (!file)
        return -ENOENT;
    *found = file->inode ? inode_hold(file->inode)
                         : inode_create(&devfs, FIRST_NUMBER + descriptor, file->type->mode);
    return *found ? 0 : -ENOMEM;
}

static int lookup(struct inode *directory, const char *name, struct inode **found)
{
    uint32_t position = 0;
    while (name_at(position) && strcmp(name_at(position), name) != 0)
        position++;
    if (!name_at(position))
        return -ENOENT;
    if (position < COUNT_OF(streams))
        return find_stream((int)position, found);
    if (!(*found = inode_create(&devfs, FIRST_NUMBER + position, DEVICE_MODE)))
        return -ENOMEM;
    (*found)->device = device_at(position)->number;
    return 0;
}

static int open(struct file **file)
{
    uint32_t position = (*file)->inode->number - FIRST_NUMBER;
    if (position >= COUNT_OF(streams)) {
        (*file)->type = device_at(position)->type;
        return 0;
    }
    file_release(*file);
    *file = file_of((int)position);
    (*file)->references++;
    return 0;
}

static int mount(struct mount *mount)
{
    mount->root = inode_create(&devfs, ROOT_NUMBER, MODE_DIRECTORY | 0755);
    return mount->root ? 0 : -ENOMEM;
}

static int statfs(struct fs_usage *usage)
{
    usage->magic = TMPFS_MAGIC;
    return 0;
}

static const struct file_system devfs = {
    .type = "devtmpfs",
    .mount_point = "/dev",
    .mount = mount,
    .statfs = statfs,
    .lookup = lookup,
    .list = list,
    .open = open,
};
REGISTER(file_systems, devfs);
