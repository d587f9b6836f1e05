/* Defining a system call. Numbers, structures and errors are those of Linux on i386. */
#pragma once

#include "kernel/lib/base.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/registry.h"

struct syscall {
    unsigned number;
    const char *name;
    void (*function)(void);
};

/*
 * Opens the definition of a call with up to five 32-bit parameters. A user's pointer has the type
 * vaddr_t, so that it cannot be followed by mistake: see mm/user_copy.h. A call that
 * has all six must also be listed in kernel/cpu/vdso.asm.
 *
 *     SYSCALL(6, close, int descriptor) { ... }
 */
#define SYSCALL(number, name, ...)                                                                 \
    static long sys_##name(__VA_ARGS__);                                                           \
    static const struct syscall syscall_##name = {number, #name, (void (*)(void))sys_##name};      \
    REGISTER(syscalls, syscall_##name);                                                            \
    static long sys_##name(__VA_ARGS__)

/* A 64-bit argument comes in two registers. */
static inline int64_t join_halves(uint32_t high, uint32_t low)
{
    return (int64_t)((uint64_t)high << 32 | low);
}

struct trap_frame;
void syscall_init(void);
void syscall_dispatch(struct trap_frame *registers);

/* For the few calls that have one. It may have to be read from the stack, so this sleeps. */
uint32_t syscall_sixth_argument(void);

/* Returns -ENOSYS, and names the call in the log once, unless libc merely probes for it. */
long syscall_unsupported(unsigned number);
