/* Calls the function for a system call: its number is in EAX, and its arguments in EBX onwards. */
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/fs/inode.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/shortage.h"
#include "mm/user_copy.h"

enum { MOST_CALLS = 1088, INT_INSTRUCTION_SIZE = 2 };

/* Arguments travel in registers or are popped by the caller, so a function may take fewer. */
typedef long (*syscall_function)(uint32_t, uint32_t, uint32_t, uint32_t, uint32_t);

DECLARE_REGISTRY(syscalls, struct syscall);
static syscall_function functions[MOST_CALLS];

void syscall_init(void)
{
    for_each_registered(entry, syscalls) {
        ASSERT((*entry)->number < MOST_CALLS && !functions[(*entry)->number]);
        functions[(*entry)->number] = (syscall_function)(*entry)->function;
    }
}

static long call(const struct trap_frame *r)
{
    if (r->eax >= MOST_CALLS || !functions[r->eax])
        return syscall_unsupported(r->eax);
    return functions[r->eax](r->ebx, r->ecx, r->edx, r->esi, r->edi);
}

/* See vdso.asm. If the stack cannot be read, the program will not survive its return. */
uint32_t syscall_sixth_argument(void)
{
    extern const char vdso_landing[];
    uint32_t argument = current->registers->ebp;
    if (current->registers->eip == (vaddr_t)vdso_landing)
        copy_from_user(&argument, current->registers->ebp, sizeof argument);
    return argument;
}

void syscall_dispatch(struct trap_frame *registers)
{
    counters.system_calls++;
    if (current->has_faulted) {
        current->has_faulted = false;
        extra_instruction_ended();
    }
    /* The kernel's allocators never sleep, so this is where it waits for the pages it may need. */
    reclaim_kernel_reserve();

    long result = call(registers);
    if (!list_is_empty(&dead_inodes))
        inodes_destroy_dead();
    /* sigreturn() changes the vector, because its result is whatever EAX held before the signal. */
    bool was_interrupted = result == -ERESTART && registers->vector == TRAP_SYSCALL;
    if (!was_interrupted)
        registers->eax = result;
    else if (signal_wants_restart())
        registers->eip -= INT_INSTRUCTION_SIZE;
    else
        registers->eax = -EINTR;
}
