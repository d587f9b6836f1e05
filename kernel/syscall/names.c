/* The system calls that ask about files and directories. */
#include "kernel/fs/open_file.h"
#include "kernel/lib/string.h"
#include "kernel/proc/current.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

enum { AT_SYMLINK_NOFOLLOW = 0x100, AT_EMPTY_PATH = 0x1000 };
enum { X_OK = 1, ACCESS_MODES = 7, STATX_BASIC_STATS = 0x7FF, MODE_TYPE_SHIFT = 12 };
enum { DEVICE_DISK = 1, DEVICE_NONE = 2 };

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
        uint64_t seconds, nanoseconds;
    } accessed, created, changed, modified;
    uint32_t special_major, special_minor, device_major, device_minor, unused[28];
};

struct PACKED dirent64 {
    uint64_t inode, next_position;
    uint16_t length;
    uint8_t type;
    char name[NAME_MAX + sizeof(uint64_t)];
};

static struct stat64 status_of(const struct file *file)
{
    struct stat64 status = {
        .device = DEVICE_NONE, .mode = file->type->mode, .links = 1, .block_size = PAGE_SIZE};
    const struct inode *inode = file->inode;
    if (inode) {
        status.device = DEVICE_DISK;
        status.inode = inode->number;
        status.mode = inode->mode;
        status.links = inode->links;
        status.size = inode->size;
        status.sectors = inode->sectors;
        status.modified.seconds = inode->modify_time;
        status.accessed = status.changed = status.modified;
    } else {
        /* Any number will do that differs between files: diff compares them. */
        status.inode = file->pipe ? (uintptr_t)file->pipe : (uintptr_t)file->type;
    }
    status.short_inode = status.inode;
    return status;
}

static int find_status(int directory, vaddr_t path, uint32_t flags, struct stat64 *status)
{
    char first = '\0';
    if (flags & AT_EMPTY_PATH && path && copy_from_user(&first, path, 1))
        return -EFAULT;
    if (flags & AT_EMPTY_PATH && first == '\0') {
        if (!file_of(directory))
            return -EBADF;
        *status = status_of(file_of(directory));
        return 0;
    }
    struct file *file;
    int error = file_lookup(directory, path, flags & AT_SYMLINK_NOFOLLOW ? O_NOFOLLOW : 0, &file);
    if (error)
        return error;
    *status = status_of(file);
    file_release(file);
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
    return sys_fstatat64(descriptor, 0, result, AT_EMPTY_PATH);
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
                             .modified = {status.modified.seconds, 0},
                             .device_minor = status.device};
    extended.accessed = extended.changed = extended.modified;
    return copy_to_user(result, &extended, sizeof extended);
}

/* Every process is root, who may do anything but run a file that nobody may run. */
SYSCALL(307, faccessat, int directory, vaddr_t path, uint32_t mode)
{
    struct stat64 status;
    int error = mode & ~ACCESS_MODES ? -EINVAL : find_status(directory, path, 0, &status);
    if (error || !(mode & X_OK) || (status.mode & MODE_TYPE) == MODE_DIRECTORY)
        return error;
    return status.mode & MODE_ANYONE_EXECUTES ? 0 : -EACCES;
}

SYSCALL(33, access, vaddr_t path, uint32_t mode)
{
    return sys_faccessat(AT_FDCWD, path, mode);
}

/* Delivers the entry at the file's position. Returns its length, or 0 at the end. */
static long give_entry(struct file *file, vaddr_t buffer, size_t room)
{
    struct directory_entry entry;
    uint32_t position = MIN(file->position, MAX_FILE_SIZE);
    int result = directory_next(file->inode, &position, &entry);
    if (result <= 0)
        return result;

    struct dirent64 record = {
        .inode = entry.inode,
        .next_position = position,
        .length =
            ROUND_UP(offsetof(struct dirent64, name) + entry.name_length + 1, sizeof(uint64_t)),
        .type = entry.type >> MODE_TYPE_SHIFT,
    };
    memcpy(record.name, entry.name, entry.name_length);
    result = record.length > room ? -EINVAL : copy_to_user(buffer, &record, record.length);
    if (result < 0)
        return result;
    file->position = position;
    return record.length;
}

SYSCALL(220, getdents64, int descriptor, vaddr_t buffer, size_t size)
{
    struct file *file = file_of(descriptor);
    if (!file)
        return -EBADF;
    if (!file->inode || !inode_is_directory(file->inode))
        return -ENOTDIR;
    long done = 0, length;
    while ((length = give_entry(file, buffer + done, size - done)) > 0)
        done += length;
    return done > 0 ? done : length;
}

static long give_link_target(struct inode *link, vaddr_t buffer, size_t size)
{
    char target[PATH_MAX];
    long length = link_read(link, target, MIN(size, sizeof target));
    return length > 0 && copy_to_user(buffer, target, length) ? -EFAULT : length;
}

SYSCALL(305, readlinkat, int directory, vaddr_t path, vaddr_t buffer, int size)
{
    struct file *file;
    long result = size > 0 ? file_lookup(directory, path, O_NOFOLLOW, &file) : -EINVAL;
    if (result < 0)
        return result;
    bool is_link = file->inode && inode_is_link(file->inode);
    result = is_link ? give_link_target(file->inode, buffer, size) : -EINVAL;
    file_release(file);
    return result;
}

SYSCALL(85, readlink, vaddr_t path, vaddr_t buffer, int size)
{
    return sys_readlinkat(AT_FDCWD, path, buffer, size);
}

static int change_directory(const struct file *file)
{
    if (!file->inode || !inode_is_directory(file->inode))
        return -ENOTDIR;
    current_files()->directory = file->inode->number;
    return 0;
}

SYSCALL(12, chdir, vaddr_t path)
{
    struct file *file;
    int error = file_lookup(AT_FDCWD, path, 0, &file);
    if (error)
        return error;
    error = change_directory(file);
    file_release(file);
    return error;
}

SYSCALL(133, fchdir, int descriptor)
{
    return file_of(descriptor) ? change_directory(file_of(descriptor)) : -EBADF;
}

SYSCALL(183, getcwd, vaddr_t buffer, size_t size)
{
    char path[PATH_MAX];
    long start = path_of_directory(current_files()->directory, path);
    if (start < 0)
        return start;
    size_t length = PATH_MAX - start;
    if (length > size)
        return -ERANGE;
    return copy_to_user(buffer, path + start, length) ? -EFAULT : (long)length;
}

/* Names cannot be added or removed. These two say so, where ENOSYS would puzzle a shell's user. */
SYSCALL(39, mkdir, vaddr_t path)
{
    long error = sys_access(path, 0);
    if (error == 0)
        return -EEXIST;
    return error == -ENOENT ? -EROFS : error;
}

SYSCALL(10, unlink, vaddr_t path)
{
    struct stat64 status;
    int error = find_status(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW, &status);
    return error ? error : -EROFS;
}
