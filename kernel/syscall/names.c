/* The system calls that read directories and links, and that add, remove and move names. */
#include "kernel/fs/open_file.h"
#include "kernel/lib/string.h"
#include "kernel/proc/current.h"
#include "kernel/syscall/syscall.h"
#include "mm/shortage.h"
#include "mm/user_copy.h"

enum { AT_REMOVEDIR = 0x200, AT_SYMLINK_FOLLOW = 0x400 };
enum { MODE_TYPE_SHIFT = 12, DIRECTORY_PERMISSIONS = 01777 };

struct PACKED dirent64 {
    uint64_t inode, next_position;
    uint16_t length;
    uint8_t type;
    char name[NAME_MAX + sizeof(uint64_t)];
};

/* Delivers the entry at the file's position. Returns its length, or 0 at the end. */
static long give_entry(struct file *file, vaddr_t buffer, size_t room)
{
    struct directory_entry entry;
    uint32_t position = MIN(file->position, MAX_FILE_SIZE);
    int result = directory_next(file->inode, &position, &entry);
    if (result <= 0)
        return result;

    size_t name_length = strlen(entry.name);
    struct dirent64 record = {
        .inode = entry.inode,
        .next_position = position,
        .length = ROUND_UP(offsetof(struct dirent64, name) + name_length + 1, sizeof(uint64_t)),
        .type = entry.type >> MODE_TYPE_SHIFT,
    };
    memcpy(record.name, entry.name, name_length);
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

SYSCALL(305, readlinkat, int directory, vaddr_t path, vaddr_t buffer, int size)
{
    struct inode *link;
    int error = size > 0 ? inode_from_user(directory, path, AT_SYMLINK_NOFOLLOW, &link) : -EINVAL;
    if (error)
        return error;
    char target[PATH_MAX];
    long length = link_read(link, target, MIN((size_t)size, sizeof target));
    inode_release(link);
    return length > 0 && copy_to_user(buffer, target, length) ? -EFAULT : length;
}

SYSCALL(85, readlink, vaddr_t path, vaddr_t buffer, int size)
{
    return sys_readlinkat(AT_FDCWD, path, buffer, size);
}

static int change_directory(struct inode *inode)
{
    if (!inode || !inode_is_directory(inode))
        return -ENOTDIR;
    if (inode->parent && !kernel_may_grow(0)) /* It keeps every directory above it in memory. */
        return -ENOMEM;
    struct inode *former = current_files()->directory;
    current_files()->directory = inode_hold(inode);
    inode_release(former);
    return 0;
}

SYSCALL(12, chdir, vaddr_t path)
{
    struct inode *inode;
    int error = inode_from_user(AT_FDCWD, path, 0, &inode);
    if (error)
        return error;
    error = change_directory(inode);
    inode_release(inode);
    return error;
}

SYSCALL(133, fchdir, int descriptor)
{
    return file_of(descriptor) ? change_directory(file_of(descriptor)->inode) : -EBADF;
}

SYSCALL(183, getcwd, vaddr_t buffer, size_t size)
{
    const struct inode *directory = current_files()->directory;
    char path[PATH_MAX];
    long length = directory->is_unlinked ? -ENOENT : inode_path(directory, path);
    if (length < 0)
        return length;
    if ((size_t)length >= size)
        return -ERANGE;
    return copy_to_user(buffer, path, length + 1) ? -EFAULT : length + 1;
}

SYSCALL(296, mkdirat, int directory, vaddr_t text, uint32_t mode)
{
    struct path path;
    int error = path_from_user(&path, directory, text);
    mode &= DIRECTORY_PERMISSIONS & ~current_files()->umask;
    return error ? error : tree_mkdir(&path, mode);
}

SYSCALL(39, mkdir, vaddr_t path, uint32_t mode)
{
    return sys_mkdirat(AT_FDCWD, path, mode);
}

SYSCALL(304, symlinkat, vaddr_t target_text, int directory, vaddr_t text)
{
    struct path target, path;
    int error = path_from_user(&target, AT_FDCWD, target_text);
    if (!error)
        error = path_from_user(&path, directory, text);
    return error ? error : tree_symlink(&path, target.text);
}

SYSCALL(83, symlink, vaddr_t target, vaddr_t path)
{
    return sys_symlinkat(target, AT_FDCWD, path);
}

SYSCALL(303, linkat, int from_directory, vaddr_t from, int directory, vaddr_t text, uint32_t flags)
{
    if (flags & ~(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH))
        return -EINVAL;
    struct inode *inode;
    flags |= flags & AT_SYMLINK_FOLLOW ? 0 : AT_SYMLINK_NOFOLLOW;
    int error = inode_from_user(from_directory, from, flags, &inode);
    if (error)
        return error;
    struct path path;
    error = path_from_user(&path, directory, text);
    if (!error)
        error = inode ? tree_link(&path, inode) : -EXDEV;
    inode_release(inode);
    return error;
}

SYSCALL(9, link, vaddr_t from, vaddr_t to)
{
    return sys_linkat(AT_FDCWD, from, AT_FDCWD, to, 0);
}

SYSCALL(301, unlinkat, int directory, vaddr_t text, uint32_t flags)
{
    struct path path;
    int error = flags & ~AT_REMOVEDIR ? -EINVAL : path_from_user(&path, directory, text);
    if (error)
        return error;
    return flags & AT_REMOVEDIR ? tree_rmdir(&path) : tree_unlink(&path);
}

SYSCALL(10, unlink, vaddr_t path)
{
    return sys_unlinkat(AT_FDCWD, path, 0);
}

SYSCALL(40, rmdir, vaddr_t path)
{
    return sys_unlinkat(AT_FDCWD, path, AT_REMOVEDIR);
}

SYSCALL(302, renameat, int from_directory, vaddr_t from_text, int to_directory, vaddr_t to_text)
{
    struct path from, to;
    int error = path_from_user(&from, from_directory, from_text);
    if (!error)
        error = path_from_user(&to, to_directory, to_text);
    return error ? error : tree_rename(&from, &to);
}

SYSCALL(38, rename, vaddr_t from, vaddr_t to)
{
    return sys_renameat(AT_FDCWD, from, AT_FDCWD, to);
}
