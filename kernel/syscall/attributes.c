/* The system calls that change a file's size, mode, owner and times. */
#include "kernel/fs/open_file.h"
#include "kernel/fs/truncate.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

enum { MODE_SET_USER = 04000, MODE_SET_GROUP = 02000, MODE_GROUP_EXECUTES = 010 };
enum { UTIME_NOW = (1 << 30) - 1, UTIME_OMIT = (1 << 30) - 2, LAST_NANOSECOND = 999999999 };

static const uint32_t SAME_OWNER = UINT32_MAX;

static int resize(struct inode *inode, int64_t size)
{
    return size > MAX_FILE_SIZE ? -EFBIG : file_resize(inode, size);
}

static long resize_by_descriptor(int descriptor, int64_t size)
{
    const struct file *file = file_of(descriptor);
    if (size < 0)
        return -EINVAL;
    if (!file)
        return -EBADF;
    return file_is_regular(file) && file_can_write(file) ? resize(file->inode, size) : -EINVAL;
}

static long resize_by_name(vaddr_t path, int64_t size)
{
    struct inode *inode;
    int error = size < 0 ? -EINVAL : inode_from_user(AT_FDCWD, path, 0, &inode);
    if (error)
        return error;
    if (!inode_is_regular(inode))
        error = inode_is_directory(inode) ? -EISDIR : -EINVAL;
    else if (!(error = file_check_write(inode)))
        error = resize(inode, size);
    inode_release(inode);
    return error;
}

SYSCALL(92, truncate, vaddr_t path, int32_t size)
{
    return resize_by_name(path, size);
}

SYSCALL(193, truncate64, vaddr_t path, uint32_t low, uint32_t high)
{
    return resize_by_name(path, join_halves(high, low));
}

SYSCALL(93, ftruncate, int descriptor, int32_t size)
{
    return resize_by_descriptor(descriptor, size);
}

SYSCALL(194, ftruncate64, int descriptor, uint32_t low, uint32_t high)
{
    return resize_by_descriptor(descriptor, join_halves(high, low));
}

/* Linux's ext2 gives the same answer, on which posix_fallocate() writes to each block itself. */
SYSCALL(324, fallocate, int descriptor)
{
    const struct file *file = file_of(descriptor);
    if (!file || !file_can_write(file))
        return -EBADF;
    if (file->pipe)
        return -ESPIPE;
    return file_is_regular(file) ? -EOPNOTSUPP : -ENODEV;
}

/* Gives a held inode whose attributes may be changed. Pass it to end_change() afterwards. */
static int begin_change(int directory, vaddr_t path, uint32_t flags, struct inode **inode)
{
    if (flags & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH))
        return -EINVAL;
    int error = inode_from_user(directory, path, flags, inode);
    if (error)
        return error;
    error = *inode && (*inode)->fs->save ? fs_check_writable(*inode) : -EPERM;
    if (error)
        inode_release(*inode);
    return error;
}

static int end_change(struct inode *inode)
{
    int error = inode_note_change(inode);
    inode_release(inode);
    return error;
}

static long change_mode(int directory, vaddr_t path, uint32_t flags, uint32_t mode)
{
    struct inode *inode;
    int error = begin_change(directory, path, flags, &inode);
    if (error)
        return error;
    inode->mode = (inode->mode & MODE_TYPE) | (mode & MODE_PERMISSIONS);
    return end_change(inode);
}

SYSCALL(306, fchmodat, int directory, vaddr_t path, uint32_t mode)
{
    return change_mode(directory, path, 0, mode);
}

SYSCALL(15, chmod, vaddr_t path, uint32_t mode)
{
    return change_mode(AT_FDCWD, path, 0, mode);
}

SYSCALL(94, fchmod, int descriptor, uint32_t mode)
{
    return file_of(descriptor) ? change_mode(descriptor, 0, AT_EMPTY_PATH, mode) : -EBADF;
}

/* Owners are only recorded, since every process is root. As on Linux, set-ID bits are lost. */
SYSCALL(298, fchownat, int directory, vaddr_t path, uint32_t user, uint32_t group, uint32_t flags)
{
    struct inode *inode;
    int error = begin_change(directory, path, flags, &inode);
    if (error)
        return error;
    if (user != SAME_OWNER)
        inode->user = user;
    if (group != SAME_OWNER)
        inode->group = group;
    if (!inode_is_directory(inode))
        inode->mode &= ~(MODE_SET_USER | (inode->mode & MODE_GROUP_EXECUTES ? MODE_SET_GROUP : 0));
    return end_change(inode);
}

SYSCALL(212, chown32, vaddr_t path, uint32_t user, uint32_t group)
{
    return sys_fchownat(AT_FDCWD, path, user, group, 0);
}

SYSCALL(198, lchown32, vaddr_t path, uint32_t user, uint32_t group)
{
    return sys_fchownat(AT_FDCWD, path, user, group, AT_SYMLINK_NOFOLLOW);
}

SYSCALL(207, fchown32, int descriptor, uint32_t user, uint32_t group)
{
    return file_of(descriptor) ? sys_fchownat(descriptor, 0, user, group, AT_EMPTY_PATH) : -EBADF;
}

struct wanted_time {
    int64_t seconds;
    uint32_t nanoseconds, padding;
};

static bool is_valid(struct wanted_time time)
{
    return time.nanoseconds <= LAST_NANOSECOND || time.nanoseconds == UTIME_NOW ||
           time.nanoseconds == UTIME_OMIT;
}

/* An inode has room for whole seconds, from 1901 to 2038. */
static void set_time(uint32_t *stored, struct wanted_time time)
{
    if (time.nanoseconds == UTIME_NOW)
        *stored = fs_time_now();
    else if (time.nanoseconds != UTIME_OMIT)
        *stored = CLAMP(time.seconds, INT32_MIN, INT32_MAX);
}

/* With no path at all, the descriptor is the file. */
static long change_times(int directory, vaddr_t path, const struct wanted_time times[2],
                         uint32_t flags)
{
    if (times[0].nanoseconds == UTIME_OMIT && times[1].nanoseconds == UTIME_OMIT)
        return 0;
    if (!is_valid(times[0]) || !is_valid(times[1]))
        return -EINVAL;
    if (!path && directory != AT_FDCWD)
        flags |= AT_EMPTY_PATH;
    struct inode *inode;
    int error = begin_change(directory, path, flags, &inode);
    if (error)
        return error;
    set_time(&inode->access_time, times[0]);
    set_time(&inode->modify_time, times[1]);
    return end_change(inode);
}

SYSCALL(320, utimensat, int directory, vaddr_t path, vaddr_t address, uint32_t flags)
{
    int32_t words[4] = {0, UTIME_NOW, 0, UTIME_NOW};
    if (address && copy_from_user(words, address, sizeof words))
        return -EFAULT;
    struct wanted_time times[2] = {{words[0], words[1], 0}, {words[2], words[3], 0}};
    return change_times(directory, path, times, flags);
}

SYSCALL(412, utimensat_time64, int directory, vaddr_t path, vaddr_t address, uint32_t flags)
{
    struct wanted_time times[2] = {{0, UTIME_NOW, 0}, {0, UTIME_NOW, 0}};
    if (address && copy_from_user(times, address, sizeof times))
        return -EFAULT;
    return change_times(directory, path, times, flags);
}

/* For glibc 2.31. It gives microseconds. */
SYSCALL(271, utimes, vaddr_t path, vaddr_t address)
{
    if (!address)
        return sys_utimensat(AT_FDCWD, path, 0, 0);
    int32_t words[4];
    if (copy_from_user(words, address, sizeof words))
        return -EFAULT;
    if ((uint32_t)words[1] > LAST_NANOSECOND / 1000 || (uint32_t)words[3] > LAST_NANOSECOND / 1000)
        return -EINVAL;
    struct wanted_time times[2] = {{.seconds = words[0]}, {.seconds = words[2]}};
    return change_times(AT_FDCWD, path, times, 0);
}
