/* strerrorname_np(), for the versions of glibc that do not have it. */
#pragma once

#include <errno.h>

#define NAMED(error) [error] = #error

static inline const char *strerrorname_np(int error)
{
    static const char *const names[] = {
        NAMED(EPERM),  NAMED(ENOENT),    NAMED(ESRCH),        NAMED(EINTR),     NAMED(EIO),
        NAMED(ENXIO),  NAMED(E2BIG),     NAMED(ENOEXEC),      NAMED(EBADF),     NAMED(ECHILD),
        NAMED(EAGAIN), NAMED(ENOMEM),    NAMED(EACCES),       NAMED(EFAULT),    NAMED(EBUSY),
        NAMED(EEXIST), NAMED(EXDEV),     NAMED(ENODEV),       NAMED(ENOTDIR),   NAMED(EISDIR),
        NAMED(EINVAL), NAMED(ENFILE),    NAMED(EMFILE),       NAMED(ENOTTY),    NAMED(ETXTBSY),
        NAMED(EFBIG),  NAMED(ENOSPC),    NAMED(ESPIPE),       NAMED(EROFS),     NAMED(EMLINK),
        NAMED(EPIPE),  NAMED(ERANGE),    NAMED(ENAMETOOLONG), NAMED(ENOSYS),    NAMED(ENOTEMPTY),
        NAMED(ELOOP),  NAMED(EOVERFLOW), NAMED(EOPNOTSUPP),   NAMED(ETIMEDOUT),
    };
    return error < (int)(sizeof names / sizeof *names) && names[error] ? names[error] : "unknown";
}
