/* The system calls that ask about files and file systems. */
#include "kernel/fs/open_file.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

enum { X_OK = 1, W_OK = 2, ACCESS_MODES = 7, STATX_BASIC_STATS = 0x7FF };
enum { DEVICE_NONE = MAX_MOUNTS + 1, PIPEFS_MAGIC = 0x50495045 };
enum { ST_RDONLY = 0x1, ST_VALID = 0x20, ST_NOATIME = 0x400 };

struct PACKED stat64 {
    uint64_t device;
    uint32_t padding, short_inode, mode, links, user, group, special_device[3];
    uint64_t size;
    uint32_t block_size;
    uint64_t sectors;
    struct {
        uint32_t seconds, nanoseconds;
    } accessed, modified, changed;
    uint64_t inode;
};

struct statx {
    uint32_t mask, block_size;
    uint64_t attributes;
    uint32_t links, user, group, mode;
    uint64_t inode, size, sectors, attributes_mask;
    struct {
        int64_t seconds, nanoseconds;
    } accessed, created, changed, modified;
    uint32_t special_major, special_minor, device_major, device_minor, unused[28];
};

struct PACKED statfs64 {
    uint32_t magic, block_size;
    uint64_t blocks, free_blocks, available_blocks, inodes, free_inodes, identity;
    uint32_t longest_name, fragment_size, flags, unused[4];
};

static struct stat64 status_of(const struct inode *inode)
{
    return (struct stat64){.device = fs_device_of(inode),
                           .inode = inode->number,
                           .mode = inode->mode,
                           .links = inode->links,
                           .user = inode->user,
                           .group = inode->group,
                           .special_device = {inode->device},
                           .size = inode->size,
                           .sectors = inode->sectors,
                           .accessed = {inode->access_time, 0},
                           .modified = {inode->modify_time, 0},
                           .changed = {inode->change_time, 0}};
}

/* Any number will do for the inode that differs between files: diff compares them. */
static struct stat64 status_without_inode(const struct file *file)
{
    return (struct stat64){.device = DEVICE_NONE,
                           .inode = file->pipe ? (uintptr_t)file->pipe : (uintptr_t)file->type,
                           .mode = file->type->mode,
                           .links = 1};
}

static int find_status(int directory, vaddr_t path, uint32_t flags, struct stat64 *status)
{
    struct inode *inode;
    int error = inode_from_user(directory, path, flags, &inode);
    if (error)
        return error;
    *status = inode ? status_of(inode) : status_without_inode(file_of(directory));
    status->short_inode = status->inode;
    status->block_size = PAGE_SIZE;
    inode_release(inode);
    return 0;
}

SYSCALL(300, fstatat64, int directory, vaddr_t path, vaddr_t result, uint32_t flags)
{
    struct stat64 status;
    int error = find_status(directory, path, flags, &status);
    return error ? error : copy_to_user(result, &status, sizeof status);
}

SYSCALL(195, stat64, vaddr_t path, vaddr_t result)
{
    return sys_fstatat64(AT_FDCWD, path, result, 0);
}

SYSCALL(196, lstat64, vaddr_t path, vaddr_t result)
{
    return sys_fstatat64(AT_FDCWD, path, result, AT_SYMLINK_NOFOLLOW);
}

SYSCALL(197, fstat64, int descriptor, vaddr_t result)
{
    return file_of(descriptor) ? sys_fstatat64(descriptor, 0, result, AT_EMPTY_PATH) : -EBADF;
}

SYSCALL(383, statx, int directory, vaddr_t path, uint32_t flags, uint32_t wanted, vaddr_t result)
{
    struct stat64 status;
    int error = find_status(directory, path, flags, &status);
    if (error)
        return error;
    struct statx extended = {.mask = STATX_BASIC_STATS,
                             .block_size = status.block_size,
                             .links = status.links,
                             .mode = status.mode,
                             .inode = status.inode,
                             .size = status.size,
                             .sectors = status.sectors,
                             .user = status.user,
                             .group = status.group,
                             .accessed = {(int32_t)status.accessed.seconds, 0},
                             .modified = {(int32_t)status.modified.seconds, 0},
                             .changed = {(int32_t)status.changed.seconds, 0},
                             .special_major = status.special_device[0] >> 8,
                             .special_minor = status.special_device[0] & UINT8_MAX,
                             .device_minor = status.device};
    return copy_to_user(result, &extended, sizeof extended);
}

/* Every process is root, who may do anything but run a file that nobody may run. */
SYSCALL(307, faccessat, int directory, vaddr_t path, uint32_t mode)
{
    struct inode *inode;
    int error = mode & ~ACCESS_MODES ? -EINVAL : inode_from_user(directory, path, 0, &inode);
    if (error)
        return error;
    if (mode & X_OK && !inode_is_directory(inode) && !(inode->mode & MODE_ANYONE_EXECUTES))
        error = -EACCES;
    else if (mode & W_OK)
        error = fs_check_writable(inode);
    inode_release(inode);
    return error;
}

SYSCALL(33, access, vaddr_t path, uint32_t mode)
{
    return sys_faccessat(AT_FDCWD, path, mode);
}

/* glibc before 2.33 has a statfs() that takes this. Every number on ext2 fits. */
static long give_narrow(const struct statfs64 *wide, vaddr_t result)
{
    const uint32_t narrow[16] = {wide->magic,       wide->block_size,         wide->blocks,
                                 wide->free_blocks, wide->available_blocks,   wide->inodes,
                                 wide->free_inodes, [9] = wide->longest_name, wide->fragment_size,
                                 wide->flags};
    return copy_to_user(result, narrow, sizeof narrow);
}

static long give_usage(const struct inode *inode, vaddr_t result, bool is_wide)
{
    struct fs_usage usage = {.magic = inode ? 0 : PIPEFS_MAGIC, .block_size = PAGE_SIZE};
    int error = inode && inode->fs->statfs ? inode->fs->statfs(&usage) : 0;
    if (error)
        return error;
    bool is_read_only = inode && fs_check_writable(inode);
    struct statfs64 record = {.magic = usage.magic,
                              .block_size = usage.block_size,
                              .blocks = usage.blocks,
                              .free_blocks = usage.free_blocks,
                              .available_blocks = EXCESS(usage.free_blocks, usage.reserved_blocks),
                              .inodes = usage.inodes,
                              .free_inodes = usage.free_inodes,
                              .longest_name = NAME_MAX,
                              .fragment_size = usage.block_size,
                              .flags = ST_VALID | ST_NOATIME | (is_read_only ? ST_RDONLY : 0)};
    return is_wide ? copy_to_user(result, &record, sizeof record) : give_narrow(&record, result);
}

static long usage_by_path(vaddr_t path, vaddr_t result, bool is_wide)
{
    struct inode *inode;
    long error = inode_from_user(AT_FDCWD, path, 0, &inode);
    if (error)
        return error;
    error = give_usage(inode, result, is_wide);
    inode_release(inode);
    return error;
}

static long usage_by_descriptor(int descriptor, vaddr_t result, bool is_wide)
{
    const struct file *file = file_of(descriptor);
    return file ? give_usage(file->inode, result, is_wide) : -EBADF;
}

SYSCALL(99, statfs, vaddr_t path, vaddr_t result)
{
    return usage_by_path(path, result, false);
}

SYSCALL(100, fstatfs, int descriptor, vaddr_t result)
{
    return usage_by_descriptor(descriptor, result, false);
}

SYSCALL(268, statfs64, vaddr_t path, size_t size, vaddr_t result)
{
    return size == sizeof(struct statfs64) ? usage_by_path(path, result, true) : -EINVAL;
}

SYSCALL(269, fstatfs64, int descriptor, size_t size, vaddr_t result)
{
    return size == sizeof(struct statfs64) ? usage_by_descriptor(descriptor, result, true)
                                           : -EINVAL;
}

/* No extended attributes are shown. Python's shutil.copy2() asks, and cannot do with ENOSYS. */
static long list_attributes(vaddr_t path, uint32_t flags)
{
    struct stat64 status;
    return find_status(AT_FDCWD, path, flags, &status);
}

SYSCALL(232, listxattr, vaddr_t path)
{
    return list_attributes(path, 0);
}

SYSCALL(233, llistxattr, vaddr_t path)
{
    return list_attributes(path, AT_SYMLINK_NOFOLLOW);
}
