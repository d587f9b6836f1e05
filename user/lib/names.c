/* Errors and signals in words. */
#include "user/lib/user.h"

static const char *const errors[] = {
    [EPERM] = "operation not permitted",
    [ENOENT] = "no such file or directory",
    [ESRCH] = "no such process",
    [EINTR] = "interrupted",
    [EIO] = "input/output error",
    [E2BIG] = "argument list too long",
    [ENOEXEC] = "not an executable for this machine",
    [EBADF] = "bad file descriptor",
    [ECHILD] = "no such child",
    [EAGAIN] = "resource temporarily unavailable",
    [ENOMEM] = "out of memory",
    [EACCES] = "permission denied",
    [EFAULT] = "bad address",
    [EBUSY] = "busy",
    [EEXIST] = "already exists",
    [ENODEV] = "no such device",
    [ENOTDIR] = "not a directory",
    [EISDIR] = "is a directory",
    [EINVAL] = "invalid argument",
    [EMFILE] = "too many open files",
    [ETXTBSY] = "it is a running program",
    [EFBIG] = "file too large",
    [ENOSPC] = "no space left",
    [EROFS] = "read-only file system",
    [EPIPE] = "broken pipe",
    [ERANGE] = "out of range",
    [ENAMETOOLONG] = "name too long",
    [ENOSYS] = "system call not implemented",
    [ELOOP] = "too many symbolic links",
};

static const struct {
    const char *name, *text;
} signals[] = {
    [SIGHUP] = {"HUP", "hangup"},
    [SIGINT] = {"INT", "interrupt"},
    [SIGQUIT] = {"QUIT", "quit"},
    [SIGILL] = {"ILL", "illegal instruction"},
    [SIGTRAP] = {"TRAP", "breakpoint"},
    [SIGABRT] = {"ABRT", "aborted"},
    [SIGBUS] = {"BUS", "bus error"},
    [SIGFPE] = {"FPE", "arithmetic error"},
    [SIGKILL] = {"KILL", "killed"},
    [SIGUSR1] = {"USR1", "user signal 1"},
    [SIGSEGV] = {"SEGV", "segmentation fault"},
    [SIGUSR2] = {"USR2", "user signal 2"},
    [SIGPIPE] = {"PIPE", "broken pipe"},
    [SIGALRM] = {"ALRM", "alarm clock"},
    [SIGTERM] = {"TERM", "terminated"},
    [SIGCHLD] = {"CHLD", "child ended"},
    [SIGCONT] = {"CONT", "continued"},
    [SIGSTOP] = {"STOP", "stopped"},
};

const char *error_text(long error)
{
    size_t number = -error;
    return number < COUNT_OF(errors) && errors[number] ? errors[number] : "unknown error";
}

const char *signal_text(int signal)
{
    bool known = (size_t)signal < COUNT_OF(signals) && signals[signal].text;
    return known ? signals[signal].text : "unknown signal";
}

int signal_named(const char *name)
{
    if (strncmp(name, "SIG", 3) == 0)
        name += 3;
    for (size_t signal = 1; signal < COUNT_OF(signals); signal++)
        if (signals[signal].name && strcmp(name, signals[signal].name) == 0)
            return signal;
    return 0;
}
