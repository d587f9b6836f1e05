/* The system calls for watching references: see kernel/syscall/quire_abi.h. */
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/extra/watch/watch.h"
#include "mm/user_copy.h"

SYSCALL(SYS_QUIRE_WATCH, quire_watch, vaddr_t address)
{
    if (!address) {
        watch_leave(current->space);
        return 0;
    }
    struct watch_request request;
    if (copy_from_user(&request, address, sizeof request))
        return -EFAULT;
    request.policy[sizeof request.policy - 1] = '\0';
    return watch_start(current->space, &request);
}

SYSCALL(SYS_QUIRE_JOIN, quire_join, vaddr_t address)
{
    struct watch_join join;
    if (copy_from_user(&join, address, sizeof join))
        return -EFAULT;
    return watch_join(current->space, &join);
}

SYSCALL(SYS_QUIRE_RECALL, quire_recall, vaddr_t pasts, uint32_t count, uint32_t now)
{
    return watch_recall(current->space, pasts, count, now);
}

SYSCALL(SYS_QUIRE_STEP, quire_step, vaddr_t notes, uint32_t room, uint32_t flags)
{
    return watch_step(current->space, notes, room, flags);
}

SYSCALL(SYS_QUIRE_TOTALS, quire_totals, vaddr_t address)
{
    struct watch_totals totals = *watch_totals();
    return copy_to_user(address, &totals, sizeof totals);
}

SYSCALL(SYS_QUIRE_RESIDENT_SUM, quire_resident_sum, vaddr_t address)
{
    uint64_t sum = watch_resident_sum();
    return copy_to_user(address, &sum, sizeof sum);
}

SYSCALL(SYS_QUIRE_TAPE, quire_tape, vaddr_t pages, uint32_t count)
{
    return watch_load_tape(pages, count);
}
