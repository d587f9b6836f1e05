/* System calls as C functions. */
#include "user/lib/system.h"

enum { SA_SIGINFO = 4, SA_RESTORER = 0x04000000, TCGETS = 0x5401, LARGEST_ERRNO = 4095 };
enum { NEW_FILE_MODE = 0666 };

void return_from_signal(void);

long read(int descriptor, void *to, size_t size)
{
    return syscall(SYS_READ, descriptor, to, size);
}

long write(int descriptor, const void *from, size_t size)
{
    return syscall(SYS_WRITE, descriptor, from, size);
}

int open(const char *path, int flags)
{
    return syscall(SYS_OPEN, path, flags, NEW_FILE_MODE);
}

int close(int descriptor)
{
    return syscall(SYS_CLOSE, descriptor);
}

int execve(const char *path, char **arguments, char **environment)
{
    return syscall(SYS_EXECVE, path, arguments, environment);
}

int chdir(const char *path)
{
    return syscall(SYS_CHDIR, path);
}

long lseek(int descriptor, long offset, int whence)
{
    return syscall(SYS_LSEEK, descriptor, offset, whence);
}

int getpid(void)
{
    return syscall(SYS_GETPID);
}

int kill(int process, int signal)
{
    return syscall(SYS_KILL, process, signal);
}

int pipe(int ends[2])
{
    return syscall(SYS_PIPE, ends);
}

int dup2(int from, int to)
{
    return syscall(SYS_DUP2, from, to);
}

int munmap(void *address, size_t size)
{
    return syscall(SYS_MUNMAP, address, size);
}

int modify_ldt(int function, void *data, size_t size)
{
    return syscall(SYS_MODIFY_LDT, function, data, size);
}

int mprotect(void *address, size_t size, int protection)
{
    return syscall(SYS_MPROTECT, address, size, protection);
}

int msync(void *address, size_t size, int flags)
{
    return syscall(SYS_MSYNC, address, size, flags);
}

int mlock(const void *address, size_t size)
{
    return syscall(SYS_MLOCK, address, size);
}

int munlock(const void *address, size_t size)
{
    return syscall(SYS_MUNLOCK, address, size);
}

int sched_yield(void)
{
    return syscall(SYS_SCHED_YIELD);
}

int mincore(void *address, size_t size, uint8_t *resident)
{
    return syscall(SYS_MINCORE, address, size, resident);
}

int madvise(void *address, size_t size, int advice)
{
    return syscall(SYS_MADVISE, address, size, advice);
}

long getdents64(int descriptor, void *entries, size_t size)
{
    return syscall(SYS_GETDENTS64, descriptor, entries, size);
}

int waitpid(int process, int *status, int flags)
{
    return syscall(SYS_WAIT4, process, status, flags);
}

int on_signal(int signal, signal_handler *handler)
{
    struct {
        signal_handler *handler;
        uint32_t flags;
        void (*restorer)(void);
        uint64_t blocked;
    } action = {handler, SA_SIGINFO | SA_RESTORER, return_from_signal, 0};
    return syscall(SYS_RT_SIGACTION, signal, &action, NULL, sizeof action.blocked);
}

bool is_terminal(int descriptor)
{
    char settings[64];
    return syscall(SYS_IOCTL, descriptor, TCGETS, settings) == 0;
}

void *mmap(void *address, size_t size, int protection, int flags, int descriptor, uint32_t offset)
{
    long result =
        syscall(SYS_MMAP2, address, size, protection, flags, descriptor, offset / PAGE_SIZE);
    return result < 0 && result >= -LARGEST_ERRNO ? NULL : (void *)result;
}
