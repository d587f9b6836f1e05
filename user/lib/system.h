/* System calls, as on Linux for i386, except that a failure returns -errno. */
#pragma once

#include "kernel/lib/base.h"
#include "kernel/lib/errno.h"
#include "kernel/syscall/quire_abi.h"

enum {
    SYS_EXIT = 1,
    SYS_FORK = 2,
    SYS_READ = 3,
    SYS_WRITE = 4,
    SYS_OPEN = 5,
    SYS_CLOSE = 6,
    SYS_EXECVE = 11,
    SYS_CHDIR = 12,
    SYS_LSEEK = 19,
    SYS_GETPID = 20,
    SYS_KILL = 37,
    SYS_DUP = 41,
    SYS_PIPE = 42,
    SYS_IOCTL = 54,
    SYS_DUP2 = 63,
    SYS_MUNMAP = 91,
    SYS_WAIT4 = 114,
    SYS_SYSINFO = 116,
    SYS_MODIFY_LDT = 123,
    SYS_MPROTECT = 125,
    SYS_MSYNC = 144,
    SYS_MLOCK = 150,
    SYS_MUNLOCK = 151,
    SYS_SCHED_YIELD = 158,
    SYS_NANOSLEEP = 162,
    SYS_MREMAP = 163,
    SYS_POLL = 168,
    SYS_RT_SIGACTION = 174,
    SYS_MMAP2 = 192,
    SYS_MINCORE = 218,
    SYS_MADVISE = 219,
    SYS_GETDENTS64 = 220,
    SYS_CLOCK_GETTIME = 265,
};

/* syscall(number, up to six numbers or pointers) makes any call, Quire's own included. */
#define syscall(...) SYSCALL_PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define SYSCALL_PADDED(number, a, b, c, d, e, f, ...)                                              \
    system_call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
long system_call(long number, long a, long b, long c, long d, long e, long f);

enum { STDIN, STDOUT, STDERR };
enum { O_RDONLY = 0, O_WRONLY = 1, O_RDWR = 2, O_DIRECTORY = 0x10000 };
enum { O_CREAT = 0x40, O_TRUNC = 0x200, O_APPEND = 0x400 };
enum { SEEK_SET, SEEK_CUR, SEEK_END };
enum { PROT_NONE = 0, PROT_READ = 1, PROT_WRITE = 2, PROT_EXEC = 4 };
enum { MAP_SHARED = 1, MAP_PRIVATE = 2, MAP_FIXED = 0x10, MAP_ANONYMOUS = 0x20 };
enum { MADV_RANDOM = 1, MADV_SEQUENTIAL, MADV_WILLNEED, MADV_DONTNEED, MADV_PAGEOUT = 21 };
enum { WNOHANG = 1 };

enum {
    SIGHUP = 1,
    SIGINT = 2,
    SIGQUIT = 3,
    SIGILL = 4,
    SIGTRAP = 5,
    SIGABRT = 6,
    SIGBUS = 7,
    SIGFPE = 8,
    SIGKILL = 9,
    SIGUSR1 = 10,
    SIGSEGV = 11,
    SIGUSR2 = 12,
    SIGPIPE = 13,
    SIGALRM = 14,
    SIGTERM = 15,
    SIGCHLD = 17,
    SIGCONT = 18,
    SIGSTOP = 19,
};

struct timespec {
    long seconds, nanoseconds;
};

struct directory_entry {
    uint64_t inode, next_offset;
    uint16_t length;
    uint8_t type;
    char name[];
} PACKED;

struct signal_info {
    int signal, error, code;
    void *address; /* Of the fault, for SIGSEGV and SIGBUS. */
};

/* The interrupted registers. A handler may change them. */
struct signal_context {
    uint32_t flags, link, stack[3];
    uint32_t gs, fs, es, ds, edi, esi, ebp, esp, ebx, edx, ecx, eax;
    uint32_t trap, error, eip, cs, eflags, esp_at_signal, ss;
};

typedef void signal_handler(int signal, struct signal_info *info, struct signal_context *context);
#define SIG_DFL ((signal_handler *)0)
#define SIG_IGN ((signal_handler *)1)

long read(int descriptor, void *to, size_t size);
long write(int descriptor, const void *from, size_t size);
int open(const char *path, int flags);
int close(int descriptor);
int execve(const char *path, char **arguments, char **environment);
int chdir(const char *path);
long lseek(int descriptor, long offset, int whence);
int getpid(void);
int kill(int process, int signal);
int pipe(int ends[2]);
int dup2(int from, int to);
int munmap(void *address, size_t size);
int modify_ldt(int function, void *data, size_t size);
int mprotect(void *address, size_t size, int protection);
int msync(void *address, size_t size, int flags);
int mlock(const void *address, size_t size);
int munlock(const void *address, size_t size);
int sched_yield(void);
int mincore(void *address, size_t size, uint8_t *resident);
int madvise(void *address, size_t size, int advice);
long getdents64(int descriptor, void *entries, size_t size);

int waitpid(int process, int *status, int flags);
int on_signal(int signal, signal_handler *handler);
bool is_terminal(int descriptor);

/* Returns NULL on failure. */
void *mmap(void *address, size_t size, int protection, int flags, int descriptor, uint32_t offset);

/* Reading the status that waitpid() gives. The signal is 0 if the process exited by itself. */
static inline int status_signal(int status)
{
    return status & 0x7F;
}

/* As a shell reports it: the exit code, or 128 plus the signal. */
static inline int status_code(int status)
{
    return status_signal(status) ? 128 + status_signal(status) : status >> 8 & 0xFF;
}
