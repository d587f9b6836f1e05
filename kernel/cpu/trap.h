/* Traps: every way into the kernel, whether exception, interrupt or system call. */
#pragma once

#include "kernel/cpu/descriptor.h"

enum {
    TRAP_DIVIDE = 0,
    TRAP_DEBUG = 1,
    TRAP_NMI = 2,
    TRAP_BREAKPOINT = 3,
    TRAP_OVERFLOW = 4,
    TRAP_INVALID_OPCODE = 6,
    TRAP_DOUBLE_FAULT = 8,
    TRAP_SEGMENT_ABSENT = 11,
    TRAP_STACK_SEGMENT = 12,
    TRAP_PROTECTION = 13,
    TRAP_PAGE_FAULT = 14,
    TRAP_FPU = 16,
    TRAP_SSE = 19,
    TRAP_SYSCALL = 0x80,
};

/* A page fault's error code (Intel SDM volume 3, section 4.7). */
enum { PAGE_FAULT_PRESENT = 1, PAGE_FAULT_WRITE = 2, PAGE_FAULT_USER = 4, PAGE_FAULT_FETCH = 16 };

enum {
    EFLAGS_SINGLE_STEP = 1 << 8,
    EFLAGS_INTERRUPTS = 1 << 9,
    EFLAGS_DIRECTION = 1 << 10,
    EFLAGS_USER_MAY_CHANGE = 0x40DD5, /* The arithmetic flags, TF, DF and AC. */
};

/* The interrupted code's registers, as they lie on the kernel stack. */
struct trap_frame {
    /* Pushed by trap_stubs.asm. */
    uint16_t gs, fs, es, ds;
    uint32_t edi, esi, ebp, ebx, edx, ecx, eax;
    uint32_t vector;
    /* Pushed by the CPU; ESP and SS only if it came from user mode. */
    uint32_t error, eip;
    uint16_t cs, cs_padding;
    uint32_t eflags, esp;
    uint16_t ss, ss_padding;
};

static inline bool trap_from_user(const struct trap_frame *registers)
{
    return (registers->cs & SELECTOR_PRIVILEGE) == RING_USER;
}

void idt_init(void);

/* Called by the stubs. */
void trap(struct trap_frame *registers);

/* Does whatever must come before the current process runs again, and goes to user mode. */
NORETURN void enter_user_mode(void);
