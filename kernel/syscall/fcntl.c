/* fcntl(): a descriptor's flags, its copies, and locks on ranges of its file. */
#include "kernel/fs/record_locks.h"
#include "kernel/proc/current.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

enum { F_DUPFD, F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_DUPFD_CLOEXEC = 1030 };
enum { F_GETLK = 5, F_SETLK, F_SETLKW, F_GETLK64 = 12, F_SETLK64, F_SETLKW64 };
enum { FD_CLOEXEC = 1, CHANGEABLE_FLAGS = O_APPEND | O_NONBLOCK };

struct flock {
    uint16_t type, origin;
    int32_t start, length;
    uint32_t pid;
};

struct PACKED flock64 {
    uint16_t type, origin;
    int64_t start, length;
    uint32_t pid;
};

/* A length of 0 reaches to the end of the file however it grows, and one below 0 reaches back. */
static int find_range(const struct file *file, const struct flock64 *request,
                      struct record_lock *lock)
{
    if (request->origin > SEEK_END)
        return -EINVAL;
    int64_t start, length = request->length;
    if (__builtin_add_overflow(file_origin(file, request->origin), request->start, &start))
        return -EOVERFLOW;
    if (start < 0 || (length < 0 && start + length < 0))
        return -EINVAL;
    if (length > 0 && length - 1 > INT64_MAX - start)
        return -EOVERFLOW;
    lock->first = length < 0 ? start + length : start;
    lock->last = length ? start - 1 + MAX(length, 0) : INT64_MAX;
    return 0;
}

static void describe_conflict(const struct record_lock *lock, struct flock64 *answer)
{
    if (!lock) {
        answer->type = F_UNLCK;
        return;
    }
    int64_t length = lock->last == INT64_MAX ? 0 : lock->last - lock->first + 1;
    *answer = (struct flock64){lock->type, SEEK_SET, lock->first, length, lock->pid};
}

static int control_lock(const struct file *file, unsigned command, struct flock64 *request)
{
    struct record_lock lock = {.inode = file->inode,
                               .owner = current_files(),
                               .pid = current_pid(),
                               .type = request->type};
    if (!file->inode || lock.type > (command == F_GETLK64 ? F_WRLCK : F_UNLCK))
        return -EINVAL;
    int error = find_range(file, request, &lock);
    if (error)
        return error;
    if (command == F_GETLK64) {
        describe_conflict(record_lock_conflict(&lock), request);
        return 0;
    }
    if (lock.type != F_UNLCK && !(lock.type == F_RDLCK ? file_can_read : file_can_write)(file))
        return -EBADF;
    return command == F_SETLKW64 ? record_lock_wait(&lock) : record_lock_set(&lock);
}

static long control_wide_lock(const struct file *file, unsigned command, vaddr_t address)
{
    struct flock64 request;
    int error = copy_from_user(&request, address, sizeof request);
    if (error || (error = control_lock(file, command, &request)) || command != F_GETLK64)
        return error;
    return copy_to_user(address, &request, sizeof request);
}

static long control_narrow_lock(const struct file *file, unsigned command, vaddr_t address)
{
    struct flock narrow;
    if (copy_from_user(&narrow, address, sizeof narrow))
        return -EFAULT;
    struct flock64 wide = {narrow.type, narrow.origin, narrow.start, narrow.length, narrow.pid};
    int error = control_lock(file, command - F_GETLK + F_GETLK64, &wide);
    if (error || command != F_GETLK)
        return error;
    if (wide.start > INT32_MAX || wide.length > INT32_MAX)
        return -EOVERFLOW;
    narrow =
        (struct flock){wide.type, wide.origin, (int32_t)wide.start, (int32_t)wide.length, wide.pid};
    return copy_to_user(address, &narrow, sizeof narrow);
}

SYSCALL(221, fcntl64, int descriptor, unsigned command, uint32_t argument)
{
    struct file *file = file_of(descriptor);
    if (!file)
        return -EBADF;
    switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
        if (argument >= MAX_DESCRIPTORS)
            return -EINVAL;
        return descriptor_add(file, (int)argument, command == F_DUPFD_CLOEXEC);
    case F_GETFD:
        return current_files()->close_on_exec[descriptor] ? FD_CLOEXEC : 0;
    case F_SETFD:
        current_files()->close_on_exec[descriptor] = argument & FD_CLOEXEC;
        return 0;
    case F_GETFL:
        return (long)(file->flags & INT32_MAX);
    case F_SETFL:
        file->flags = (file->flags & ~CHANGEABLE_FLAGS) | (argument & CHANGEABLE_FLAGS);
        return 0;
    case F_GETLK:
    case F_SETLK:
    case F_SETLKW:
        return control_narrow_lock(file, command, argument);
    case F_GETLK64:
    case F_SETLK64:
    case F_SETLKW64:
        return control_wide_lock(file, command, argument);
    default:
        return -EINVAL;
    }
}
