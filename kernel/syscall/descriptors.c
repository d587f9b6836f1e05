/* The system calls that open, copy, control and close descriptors. */
#include "drivers/timer.h"
#include "kernel/fs/open_file.h"
#include "kernel/fs/truncate.h"
#include "kernel/proc/current.h"
#include "kernel/syscall/syscall.h"
#include "kernel/terminal.h"
#include "mm/user_copy.h"

static int check_open(const struct inode *inode, uint32_t flags)
{
    if (flags & O_CREAT && flags & O_EXCL)
        return -EEXIST;
    if (inode_is_directory(inode))
        return flags & (O_ACCMODE | O_CREAT | O_TRUNC) ? -EISDIR : 0;
    if (flags & O_DIRECTORY)
        return -ENOTDIR;
    if (inode_is_link(inode))
        return -ELOOP;
    if (inode->is_swap_file)
        return -ETXTBSY;
    return inode_is_regular(inode) && flags & (O_ACCMODE | O_TRUNC) ? file_check_write(inode) : 0;
}

/* Gives a held inode. Returns 1 if it is a new file, or else 0 or -errno. */
static int find_or_create(int directory, vaddr_t text, uint32_t flags, uint32_t mode,
                          struct inode **inode)
{
    if (!(flags & O_CREAT))
        return inode_from_user(directory, text, flags & O_NOFOLLOW ? AT_SYMLINK_NOFOLLOW : 0,
                               inode);
    struct path path;
    int error = flags & O_DIRECTORY ? -EINVAL : path_from_user(&path, directory, text);
    if (error)
        return error;
    return tree_find_or_create(&path, flags & (O_NOFOLLOW | O_EXCL) ? KEEP_LINK : FOLLOW_LINK,
                               mode & MODE_PERMISSIONS & ~current_files()->umask, inode);
}

static bool has_free_descriptor(void)
{
    int descriptor = 0;
    while (file_of(descriptor))
        descriptor++;
    return descriptor < MAX_DESCRIPTORS;
}

/* A call that is going to fail for want of a descriptor must not create or empty a file first. */
SYSCALL(295, openat, int directory, vaddr_t path, uint32_t flags, uint32_t mode)
{
    struct inode *inode = NULL;
    int is_new =
        has_free_descriptor() ? find_or_create(directory, path, flags, mode, &inode) : -EMFILE;
    if (is_new < 0)
        return is_new;
    int error = is_new ? 0 : check_open(inode, flags);
    int descriptor = error ? error : descriptor_open(inode, flags);
    if (descriptor >= 0 && flags & O_TRUNC && !is_new && inode_is_regular(inode) &&
        (error = file_resize(inode, 0)))
        descriptor_close(descriptor);
    inode_release(inode);
    return error ? error : descriptor;
}

SYSCALL(5, open, vaddr_t path, uint32_t flags, uint32_t mode)
{
    return sys_openat(AT_FDCWD, path, flags, mode);
}

SYSCALL(8, creat, vaddr_t path, uint32_t mode)
{
    return sys_openat(AT_FDCWD, path, O_WRONLY | O_CREAT | O_TRUNC, mode);
}

SYSCALL(6, close, int descriptor)
{
    return descriptor_close(descriptor);
}

SYSCALL(41, dup, int descriptor)
{
    struct file *file = file_of(descriptor);
    return file ? descriptor_add(file, 0, false) : -EBADF;
}

SYSCALL(330, dup3, int descriptor, int copy, uint32_t flags)
{
    struct file *file = file_of(descriptor);
    if (descriptor == copy || flags & ~O_CLOEXEC)
        return -EINVAL;
    if (!file || (unsigned)copy >= MAX_DESCRIPTORS)
        return -EBADF;
    descriptor_close(copy);
    return descriptor_add(file, copy, flags & O_CLOEXEC);
}

SYSCALL(63, dup2, int descriptor, int copy)
{
    if (descriptor == copy)
        return file_of(descriptor) ? copy : -EBADF;
    return sys_dup3(descriptor, copy, 0);
}

SYSCALL(331, pipe2, vaddr_t result, uint32_t flags)
{
    if (flags & ~(O_CLOEXEC | O_NONBLOCK))
        return -EINVAL;
    struct file *ends[2];
    int error = pipe_create(ends, flags & O_NONBLOCK);
    if (error)
        return error;

    int descriptors[2];
    for (unsigned i = 0; i < 2; i++) {
        descriptors[i] = descriptor_add(ends[i], 0, flags & O_CLOEXEC);
        file_release(ends[i]);
    }
    error = descriptors[1] < 0 ? -EMFILE : copy_to_user(result, descriptors, sizeof descriptors);
    if (error) {
        descriptor_close(descriptors[0]);
        descriptor_close(descriptors[1]);
    }
    return error;
}

SYSCALL(42, pipe, vaddr_t result)
{
    return sys_pipe2(result, 0);
}

SYSCALL(54, ioctl, int descriptor, uint32_t request, vaddr_t argument)
{
    const struct file *file = file_of(descriptor);
    if (!file)
        return -EBADF;
    bool is_console = file->type == &console_file || file->type == &console_errors_file;
    return is_console ? terminal_control(request, argument) : -ENOTTY;
}

/* Fills in what has happened to each descriptor, and returns how many have news. */
static long poll_once(vaddr_t requests, uint32_t count)
{
    long ready = 0;
    for (uint32_t i = 0; i < count; i++) {
        struct {
            int descriptor;
            uint16_t wanted, happened;
        } request;
        vaddr_t address = requests + i * sizeof request;
        if (copy_from_user(&request, address, sizeof request))
            return -EFAULT;
        struct file *file = file_of(request.descriptor);
        if (file)
            request.happened = file_poll(file) & (request.wanted | POLLERR | POLLHUP);
        else
            request.happened = request.descriptor < 0 ? 0 : POLLNVAL;
        if (copy_to_user(address, &request, sizeof request))
            return -EFAULT;
        ready += request.happened != 0;
    }
    return ready;
}

SYSCALL(168, poll, vaddr_t requests, uint32_t count, int milliseconds)
{
    if (count > MAX_DESCRIPTORS)
        return -EINVAL;
    uint32_t start = clock_milliseconds();
    for (;;) {
        long ready = poll_once(requests, count);
        uint32_t waited = clock_milliseconds() - start;
        if (ready != 0 || milliseconds == 0 ||
            (milliseconds > 0 && waited > (uint32_t)milliseconds))
            return ready;
        /* A process sleeps on one queue, so the console is looked at again every tick. */
        if (sleep_at_most(&any_pipe_changed, TICK_MS))
            return -EINTR;
    }
}
