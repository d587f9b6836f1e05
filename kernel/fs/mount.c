/* Puts each file system that has registered itself in its place. */
#include "drivers/timer.h"
#include "kernel/console.h"
#include "kernel/fs/file_data.h"
#include "kernel/fs/file_system.h"
#include "kernel/fs/path.h"
#include "kernel/lib/divide.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

enum { LONGEST_MOUNT_POINT = 32, NANOSECONDS_PER_SECOND = 1000000000 };

DECLARE_REGISTRY(file_systems, struct file_system);

struct mount mounts[MAX_MOUNTS];
unsigned mount_count;
struct inode *root_directory;

/* A root that has a name in a directory is mounted there: see look_up() in path.c. */
static int attach(struct inode *root, const char *mount_point)
{
    if (strcmp(mount_point, "/") == 0) {
        root_directory = root;
        return 0;
    }
    const char *name = strrchr(mount_point, '/') + 1;
    char above[LONGEST_MOUNT_POINT];
    string_copy(above, mount_point, name - mount_point + 1);
    struct inode *directory;
    int error = path_lookup(root_directory, above, FOLLOW_LINK, &directory);
    if (error)
        return error;
    inode_set_name(root, directory, name);
    inode_release(directory);
    return 0;
}

static void mount_one(const struct file_system *fs)
{
    struct mount mount = {.fs = fs, .source = fs->type, .largest_file = MAX_FILE_SIZE};
    ASSERT(mount_count < MAX_MOUNTS);
    if (fs->mount(&mount) == 0 && attach(mount.root, fs->mount_point) == 0)
        mounts[mount_count++] = mount;
    else if (root_directory)
        log("cannot mount %s", fs->mount_point);
}

/* Shorter paths come first, so /dev is there before /dev/shm. */
void fs_mount_all(void)
{
    for (size_t length = 1; length < LONGEST_MOUNT_POINT; length++)
        for_each_registered(entry, file_systems)
            if (strlen((*entry)->mount_point) == length)
                mount_one(*entry);
}

void fs_unmount_all(void)
{
    inodes_destroy_dead();
    file_data_sync(NULL);
    for_each_mount(mount)
        if (mount->fs->unmount)
            mount->fs->unmount();
    inodes_destroy_dead();
}

int fs_flush(void)
{
    int error = 0;
    for_each_mount(mount)
        if (mount->fs->sync && mount->fs->sync())
            error = -EIO;
    return error;
}

/* NULL for a file system whose inodes have no names anywhere. */
static const struct mount *mount_of(const struct inode *inode)
{
    for_each_mount(mount)
        if (mount->fs == inode->fs)
            return mount;
    return NULL;
}

uint32_t fs_device_of(const struct inode *inode)
{
    const struct mount *mount = mount_of(inode);
    return mount ? mount - mounts + 1 : 0;
}

uint32_t fs_largest_file(const struct inode *inode)
{
    const struct mount *mount = mount_of(inode);
    return mount ? mount->largest_file : MAX_FILE_SIZE;
}

int fs_check_writable(const struct inode *inode)
{
    const struct mount *mount = mount_of(inode);
    return mount && mount->is_read_only ? -EROFS : 0;
}

uint32_t fs_time_now(void)
{
    return divide64(clock_nanoseconds(), NANOSECONDS_PER_SECOND, NULL);
}
