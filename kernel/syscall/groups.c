/*
 * Process groups and sessions. A group can be signalled or waited for as one, and a session is a
 * set of groups. Each is named by the pid of the process that began it.
 */
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"

static void join_group(struct process *process, uint32_t group)
{
    counters.group_changes += process->group != group;
    process->group = group;
}

SYSCALL(57, setpgid, uint32_t pid, int wanted)
{
    if (wanted < 0)
        return -EINVAL;
    struct process *process = process_named(pid);
    if (!process || (process != current && process->parent != current))
        return -ESRCH;
    if (process->session != current->session)
        return -EPERM;
    if (process != current && process->has_own_program)
        return -EACCES;
    if (process->session == process->pid)
        return -EPERM;

    uint32_t group = wanted ? (uint32_t)wanted : process->pid;
    const struct process *member = process_in_group(group);
    if (group != process->pid && (!member || member->session != current->session))
        return -EPERM;
    join_group(process, group);
    return 0;
}

SYSCALL(132, getpgid, uint32_t pid)
{
    const struct process *process = process_named(pid);
    return process ? (long)process->group : -ESRCH;
}

SYSCALL(65, getpgrp, void)
{
    return current->group;
}

SYSCALL(66, setsid, void)
{
    if (process_in_group(current->pid))
        return -EPERM;
    current->session = current->pid;
    join_group(current, current->pid);
    return current->session;
}

SYSCALL(147, getsid, uint32_t pid)
{
    const struct process *process = process_named(pid);
    return process ? (long)process->session : -ESRCH;
}
