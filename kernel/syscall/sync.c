/* The system calls that send a file's cached pages to the disk, or out of the cache. */
#include "kernel/fs/file_data.h"
#include "kernel/fs/open_file.h"
#include "kernel/syscall/syscall.h"

enum { FADV_DONTNEED = 4, LAST_ADVICE = 5 };

SYSCALL(118, fsync, int descriptor)
{
    const struct file *file = file_of(descriptor);
    if (!file)
        return -EBADF;
    return file->inode && !file->inode->device ? file_data_make_safe(file->inode) : -EINVAL;
}

SYSCALL(148, fdatasync, int descriptor)
{
    return sys_fsync(descriptor);
}

SYSCALL(36, sync, void)
{
    file_data_sync(NULL);
    fs_flush();
    return 0;
}

/* Only pages that lie wholly in the range are dropped. A length of 0 means the rest of the file. */
static long advise(int descriptor, int64_t offset, int64_t length, uint32_t advice)
{
    const struct file *file = file_of(descriptor);
    if (!file)
        return -EBADF;
    if (file->pipe)
        return -ESPIPE;
    if (length < 0 || advice > LAST_ADVICE)
        return -EINVAL;
    if (advice != FADV_DONTNEED || !file_is_regular(file) || offset < 0)
        return 0;
    uint32_t size = file->inode->size, start = MIN(offset, size);
    bool reaches_end = length == 0 || length >= size - start;
    file_data_forget(file->inode, DIVIDE_UP(start, PAGE_SIZE),
                     reaches_end ? END_OF_FILE : (start + (uint32_t)length) / PAGE_SIZE);
    return 0;
}

SYSCALL(250, fadvise64, int descriptor, uint32_t low, uint32_t high, int32_t length,
        uint32_t advice)
{
    return advise(descriptor, join_halves(high, low), length, advice);
}

SYSCALL(272, fadvise64_64, int descriptor, uint32_t low, uint32_t high, uint32_t length_low,
        uint32_t length_high)
{
    return advise(descriptor, join_halves(high, low), join_halves(length_high, length_low),
                  syscall_sixth_argument());
}
