/* The system calls on signals. The two that return from a handler are in proc/signal_frame.c. */
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

enum { SIG_BLOCK, SIG_UNBLOCK, SIG_SETMASK };
enum { SS_ONSTACK = 1, SS_DISABLE = 2, SMALLEST_SIGNAL_STACK = 2048 };

SYSCALL(174, rt_sigaction, uint32_t signal, vaddr_t new_address, vaddr_t old_address,
        size_t set_size)
{
    if (!signal || signal > LAST_SIGNAL || set_size != sizeof(signal_set) ||
        (new_address && (signal == SIGKILL || signal == SIGSTOP)))
        return -EINVAL;
    struct signal_action old = current->signals.actions[signal], new = old;
    if (new_address && copy_from_user(&new, new_address, sizeof new))
        return -EFAULT;
    current->signals.actions[signal] = new;
    if (new_address && signal_is_ignored(current, signal))
        current->signals.pending &= ~SIGNAL_BIT(signal);
    return old_address ? copy_to_user(old_address, &old, sizeof old) : 0;
}

SYSCALL(175, rt_sigprocmask, uint32_t how, vaddr_t new_address, vaddr_t old_address,
        size_t set_size)
{
    signal_set old = current->signals.blocked, set;
    if (set_size != sizeof set || (new_address && how > SIG_SETMASK))
        return -EINVAL;
    if (new_address && copy_from_user(&set, new_address, sizeof set))
        return -EFAULT;
    if (new_address)
        signals_block(how == SIG_BLOCK ? old | set : how == SIG_UNBLOCK ? old & ~set : set);
    return old_address ? copy_to_user(old_address, &old, sizeof old) : 0;
}

SYSCALL(176, rt_sigpending, vaddr_t result, size_t set_size)
{
    signal_set waiting = current->signals.pending & current->signals.blocked;
    return set_size <= sizeof waiting ? copy_to_user(result, &waiting, set_size) : -EINVAL;
}

SYSCALL(186, sigaltstack, vaddr_t new_address, vaddr_t old_address)
{
    struct signal_stack old = current->signals.stack, new;
    bool is_in_use = is_on_signal_stack(current->registers->esp);
    old.flags = is_in_use ? SS_ONSTACK : old.size ? 0 : SS_DISABLE;
    if (new_address) {
        if (copy_from_user(&new, new_address, sizeof new))
            return -EFAULT;
        if (is_in_use || new.flags > SS_DISABLE)
            return is_in_use ? -EPERM : -EINVAL;
        if (new.flags != SS_DISABLE &&new.size < SMALLEST_SIGNAL_STACK)
            return -ENOMEM;
        current->signals.stack = new.flags == SS_DISABLE ? (struct signal_stack){0} : new;
    }
    return old_address ? copy_to_user(old_address, &old, sizeof old) : 0;
}

SYSCALL(29, pause, void)
{
    while (sleep_interruptibly(NULL) == 0)
        continue;
    return -EINTR;
}

SYSCALL(179, rt_sigsuspend, vaddr_t address, size_t set_size)
{
    signal_set set;
    if (set_size != sizeof set)
        return -EINVAL;
    if (copy_from_user(&set, address, sizeof set))
        return -EFAULT;
    signals_block_until_handled(set);
    return sys_pause();
}

/* A pid of -1 is all but the first process and the caller; 0 and other negative ones are groups. */
static bool is_addressed(const struct process *process, int pid)
{
    if (pid == -1)
        return process != current && process->pid != FIRST_PID;
    if (pid > 0)
        return process->pid == (uint32_t)pid;
    return process->group == (pid ? -(uint32_t)pid : current->group);
}

static long send_to(int pid, uint32_t signal, int code)
{
    if (signal > LAST_SIGNAL)
        return -EINVAL;
    long result = -ESRCH;
    for_each_process(process) {
        if (!process->pid || !is_addressed(process, pid))
            continue;
        if (signal)
            signal_send_from(process, signal, (struct signal_origin){code, current->pid, 0});
        result = 0;
    }
    return result;
}

SYSCALL(37, kill, int pid, uint32_t signal)
{
    return send_to(pid, signal, SI_USER);
}

SYSCALL(270, tgkill, int group, int pid, uint32_t signal)
{
    if (group <= 0 || pid <= 0)
        return -EINVAL;
    return group == pid ? send_to(pid, signal, SI_TKILL) : -ESRCH;
}
