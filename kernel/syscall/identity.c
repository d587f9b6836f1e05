/* What libc asks about the system and its user. There is one user, and most limits are fixed. */
#include "kernel/fs/open_file.h"
#include "kernel/proc/process.h"
#include "kernel/random.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

enum { ROOT = 0, PERMISSION_BITS = 0777, UNAME_FIELD_SIZE = 65, MAX_RANDOM_BYTES = 1 << 20 };
enum { RLIMIT_STACK = 3, RLIMIT_CORE = 4, RLIMIT_NOFILE = 7, RLIMIT_MEMLOCK = 8, RLIMITS = 16 };

#define UNLIMITED UINT64_MAX

SYSCALL(122, uname, vaddr_t result)
{
    /* glibc may refuse to start if the release looks older than the Linux it was built for. */
    static const char fields[][UNAME_FIELD_SIZE] = {"Quire", "quire", "6.1.0",
                                                    "Quire", "i686",  "(none)"};
    return copy_to_user(result, fields, sizeof fields);
}

SYSCALL(199, getuid32, void)
{
    return ROOT;
}

SYSCALL(200, getgid32, void)
{
    return ROOT;
}

SYSCALL(201, geteuid32, void)
{
    return ROOT;
}

SYSCALL(202, getegid32, void)
{
    return ROOT;
}

SYSCALL(209, getresuid32, vaddr_t real, vaddr_t effective, vaddr_t saved)
{
    const uint32_t id = ROOT;
    bool failed = copy_to_user(real, &id, sizeof id) || copy_to_user(effective, &id, sizeof id) ||
                  copy_to_user(saved, &id, sizeof id);
    return failed ? -EFAULT : 0;
}

SYSCALL(211, getresgid32, vaddr_t real, vaddr_t effective, vaddr_t saved)
{
    return sys_getresuid32(real, effective, saved);
}

/* Root is in no other group. */
SYSCALL(205, getgroups32, int size)
{
    return size < 0 ? -EINVAL : 0;
}

SYSCALL(60, umask, uint32_t mask)
{
    uint32_t old = current_files()->umask;
    current_files()->umask = mask & PERMISSION_BITS;
    return (long)old;
}

/* BusyBox asks for its own name and sets it, and goes on when it cannot. */
SYSCALL(172, prctl, void)
{
    return -EINVAL;
}

SYSCALL(355, getrandom, vaddr_t buffer, size_t size)
{
    size = MIN(size, MAX_RANDOM_BYTES);
    uint8_t bytes[256];
    for (size_t done = 0; done < size; done += sizeof bytes) {
        size_t piece = MIN(sizeof bytes, size - done);
        random_fill(bytes, piece);
        yield_now_and_then();
        if (copy_to_user(buffer + done, bytes, piece))
            return done > 0 ? (long)done : -EFAULT;
    }
    return (long)size;
}

static uint64_t limit_of(unsigned resource)
{
    switch (resource) {
    case RLIMIT_STACK:
        return 8ULL * 1024 * KIB;
    case RLIMIT_CORE:
        return 0;
    case RLIMIT_NOFILE:
        return MAX_DESCRIPTORS;
    case RLIMIT_MEMLOCK:
        return process_lock_limit().soft;
    default:
        return UNLIMITED;
    }
}

static uint64_t hard_limit_of(unsigned resource)
{
    return resource == RLIMIT_MEMLOCK ? process_lock_limit().hard : limit_of(resource);
}

static int set_lock_limit(uint64_t soft, uint64_t hard)
{
    if (soft > hard)
        return -EINVAL;
    if (hard > process_lock_limit().hard)
        return -EPERM;
    current->lock_limit = (struct lock_limit){.is_own = true, .soft = soft, .hard = hard};
    return 0;
}

static int set_limit(unsigned resource, vaddr_t wanted)
{
    uint64_t limits[2];
    if (copy_from_user(limits, wanted, sizeof limits))
        return -EFAULT;
    if (resource == RLIMIT_MEMLOCK)
        return set_lock_limit(limits[0], limits[1]);
    return limits[0] == limit_of(resource) && limits[1] == limit_of(resource) ? 0 : -EPERM;
}

SYSCALL(191, ugetrlimit, unsigned resource, vaddr_t result)
{
    uint32_t soft_and_hard[] = {MIN(limit_of(resource), UINT32_MAX),
                                MIN(hard_limit_of(resource), UINT32_MAX)};
    return resource < RLIMITS ? copy_to_user(result, soft_and_hard, sizeof soft_and_hard) : -EINVAL;
}

SYSCALL(76, getrlimit, unsigned resource, vaddr_t result)
{
    return sys_ugetrlimit(resource, result);
}

SYSCALL(340, prlimit64, uint32_t pid, unsigned resource, vaddr_t wanted, vaddr_t result)
{
    if (resource >= RLIMITS)
        return -EINVAL;
    if (pid != 0 && pid != current_pid())
        return -EPERM;
    uint64_t old[] = {limit_of(resource), hard_limit_of(resource)};
    int error = wanted ? set_limit(resource, wanted) : 0;
    return error || !result ? error : copy_to_user(result, old, sizeof old);
}
