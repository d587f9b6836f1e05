/* getrlimit() and setrlimit(). A limit that the kernel would not enforce cannot be changed. */
#include "kernel/extra.h"
#include "kernel/fs/open_file.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

/* A dynamic program has its libraries before it can raise its limit, so it gets Linux's gap. */
#define GAP_ABOVE_LIBRARIES (128 * MIB)
#define LARGEST_STACK_GAP   (1024 * MIB)

struct limit limit_of(const struct process *process, enum resource resource)
{
    if (process->limits.were_set & 1U << resource)
        return process->limits.of[resource];
    uint64_t lockable = (uint64_t)options.mlock_limit * PAGE_SIZE;
    switch (resource) {
    case RLIMIT_STACK:
        return (struct limit){(uint64_t)STACK_LIMIT, UNLIMITED};
    case RLIMIT_CORE:
        return (struct limit){0, 0};
    case RLIMIT_NOFILE:
        return (struct limit){MAX_DESCRIPTORS, MAX_DESCRIPTORS};
    case RLIMIT_MEMLOCK:
        return (struct limit){lockable, lockable};
    default:
        return (struct limit){UNLIMITED, UNLIMITED};
    }
}

struct limit process_limit(enum resource resource)
{
    return limit_of(current, resource);
}

vaddr_t mmap_end_for(uint64_t stack_limit, bool is_dynamic)
{
    uint32_t stack =
        page_up(CLAMP(stack_limit, (uint64_t)STACK_LIMIT, (uint64_t)LARGEST_STACK_GAP));
    vaddr_t end = MMAP_END + STACK_LIMIT - stack;
    return is_dynamic ? MIN(end, USER_END - GAP_ABOVE_LIBRARIES) : end;
}

/* Everybody is root, and may raise a hard limit; but not past the boot option `mlock_limit`. */
static int allow_change(enum resource resource, struct limit old, struct limit wanted)
{
    switch (resource) {
    case RLIMIT_AS:
    case RLIMIT_DATA:
        return extra_accept_limit();
    case RLIMIT_MEMLOCK:
        return wanted.hard > old.hard ? -EPERM : 0;
    case RLIMIT_STACK:
    case RLIMIT_CORE: /* No core is ever dumped, which keeps to any limit. */
        return 0;
    default:
        return -EPERM;
    }
}

static int set_limit(enum resource resource, struct limit wanted)
{
    struct limit old = process_limit(resource);
    if (wanted.soft > wanted.hard)
        return -EINVAL;
    if (wanted.soft == old.soft && wanted.hard == old.hard)
        return 0;
    int error = allow_change(resource, old, wanted);
    if (error)
        return error;
    current->limits.of[resource] = wanted;
    current->limits.were_set |= 1U << resource;
    if (resource == RLIMIT_STACK) {
        current->space->stack_limit = MIN(wanted.soft, USER_END);
        current->mmap_end = MIN(current->mmap_end, mmap_end_for(wanted.soft, false));
    }
    return 0;
}

SYSCALL(191, ugetrlimit, unsigned resource, vaddr_t result)
{
    if (resource >= RLIMITS)
        return -EINVAL;
    struct limit limit = process_limit(resource);
    const uint32_t narrow[] = {MIN(limit.soft, UINT32_MAX), MIN(limit.hard, UINT32_MAX)};
    return copy_to_user(result, narrow, sizeof narrow);
}

SYSCALL(76, getrlimit, unsigned resource, vaddr_t result)
{
    return sys_ugetrlimit(resource, result);
}

static uint64_t widen(uint32_t limit)
{
    return limit == UINT32_MAX ? UNLIMITED : limit;
}

SYSCALL(75, setrlimit, unsigned resource, vaddr_t address)
{
    uint32_t narrow[2];
    if (copy_from_user(narrow, address, sizeof narrow))
        return -EFAULT;
    if (resource >= RLIMITS)
        return -EINVAL;
    return set_limit(resource, (struct limit){widen(narrow[0]), widen(narrow[1])});
}

SYSCALL(340, prlimit64, uint32_t pid, unsigned resource, vaddr_t address, vaddr_t result)
{
    if (resource >= RLIMITS)
        return -EINVAL;
    if (pid != 0 && pid != current->pid)
        return -EPERM;
    struct limit old = process_limit(resource), wanted;
    int error = address ? copy_from_user(&wanted, address, sizeof wanted) : 0;
    if (address && !error)
        error = set_limit(resource, wanted);
    return error || !result ? error : copy_to_user(result, &old, sizeof old);
}
