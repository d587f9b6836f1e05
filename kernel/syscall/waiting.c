/* The system calls that wait for a child to end. No child ever stops or continues. */
#include "kernel/syscall/syscall.h"
#include "kernel/syscall/time.h"
#include "mm/user_copy.h"

enum { WNOHANG = 1, WSTOPPED = 2, WEXITED = 4, WCONTINUED = 8, WNOWAIT = 0x1000000 };
enum { WALL = 0x40000000 }; /* Threads as well, of which there are none. */
enum { P_ALL, P_PID, P_PGID };

/* A pid of -1 is any child, 0 is the caller's group, and any other negative one is that group. */
SYSCALL(114, wait4, int pid, vaddr_t status_address, uint32_t flags, vaddr_t usage_address)
{
    if (flags & ~(WNOHANG | WSTOPPED | WCONTINUED | WALL))
        return -EINVAL;
    if (pid == INT32_MIN)
        return -ESRCH;
    struct child_wanted wanted = {.polls = flags & WNOHANG};
    if (pid > 0)
        wanted.pid = pid;
    else if (pid != -1)
        wanted.group = pid ? (uint32_t)-pid : current->group;

    int status;
    struct usage usage;
    long child = process_wait(wanted, &status, &usage);
    if (child <= 0)
        return child;
    if (status_address && copy_to_user(status_address, &status, sizeof status))
        return -EFAULT;
    if (usage_address && usage_to_user(usage_address, &usage))
        return -EFAULT;
    return child;
}

SYSCALL(7, waitpid, int pid, vaddr_t status_address, uint32_t flags)
{
    return sys_wait4(pid, status_address, flags, 0);
}

/* The start of a siginfo_t, as for SIGCHLD; or zeros, if no child has ended. */
static int ending_to_user(vaddr_t address, uint32_t child, int status)
{
    struct signal_origin origin = signal_origin_of_ending(child, status);
    struct {
        int signal, error, code, pid, user, status;
    } ending = {0};
    if (child) {
        ending.signal = SIGCHLD;
        ending.code = origin.code;
        ending.pid = origin.pid;
        ending.status = origin.status;
    }
    return copy_to_user(address, &ending, sizeof ending);
}

SYSCALL(284, waitid, uint32_t kind, int id, vaddr_t result, uint32_t flags, vaddr_t usage_address)
{
    uint32_t events = WEXITED | WSTOPPED | WCONTINUED;
    if (flags & ~(events | WNOHANG | WNOWAIT | WALL) || !(flags & events))
        return -EINVAL;
    if (kind > P_PGID || (kind == P_PID && id <= 0) || (kind == P_PGID && id < 0))
        return -EINVAL;
    struct child_wanted wanted = {.polls = flags & WNOHANG,
                                  .only_looks = flags & WNOWAIT,
                                  .ignores_ends = !(flags & WEXITED)};
    if (kind == P_PID)
        wanted.pid = id;
    else if (kind == P_PGID)
        wanted.group = id ? (uint32_t)id : current->group;

    int status = 0;
    struct usage usage;
    long child = process_wait(wanted, &status, &usage);
    if (child < 0)
        return child;
    if (child && usage_address && usage_to_user(usage_address, &usage))
        return -EFAULT;
    return result ? ending_to_user(result, child, status) : 0;
}
