/* What libc asks about the system and its user. There is one user. */
#include "kernel/fs/open_file.h"
#include "kernel/lib/string.h"
#include "kernel/proc/process.h"
#include "kernel/random.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

enum { ROOT = 0, PERMISSION_BITS = 0777, UNAME_FIELD_SIZE = 65, MAX_RANDOM_BYTES = 1 << 20 };
enum { PR_SET_NAME = 15, PR_GET_NAME = 16 };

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

/* BusyBox starts its commands as /proc/self/exe, and then gives each its proper name. */
SYSCALL(172, prctl, uint32_t request, vaddr_t address)
{
    char name[sizeof current->name] = "";
    if (request == PR_GET_NAME) {
        string_copy(name, current->name, sizeof name);
        return copy_to_user(address, name, sizeof name);
    }
    if (request != PR_SET_NAME)
        return -EINVAL;
    if (copy_string_from_user(name, address, sizeof name - 1) == -EFAULT)
        return -EFAULT;
    string_copy(current->name, name, sizeof current->name);
    return 0;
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
