/* The x87 and SSE registers. The kernel never uses them, so a trap need not save them. */
#pragma once

#include "kernel/lib/base.h"

enum { FPU_STATE_SIZE = 512, FPU_ALIGNMENT = 16 };

/* The format of fxsave (Intel SDM volume 1, section 10.5.1). */
struct fpu_registers {
    uint16_t control;
    uint8_t x87_status[22];
    uint32_t sse_control;
    uint8_t rest[FPU_STATE_SIZE - 28];
};

/* Room for them at the alignment that fxsave needs, wherever the structure itself lies. */
struct fpu_state {
    uint8_t bytes[FPU_STATE_SIZE + FPU_ALIGNMENT - 1];
};

static inline struct fpu_registers *fpu_registers(struct fpu_state *state)
{
    return (struct fpu_registers *)ROUND_UP((vaddr_t)state->bytes, FPU_ALIGNMENT);
}

static inline void fpu_save(struct fpu_state *state)
{
    __asm__ volatile("fxsave %0" : "=m"(*fpu_registers(state)));
}

/* A reserved bit in MXCSR would fault, and the state may have come from a signal frame. */
static inline void fpu_restore(struct fpu_state *state)
{
    enum { SSE_CONTROL_ALWAYS_VALID = 0xFFBF };
    fpu_registers(state)->sse_control &= SSE_CONTROL_ALWAYS_VALID;
    __asm__ volatile("fxrstor %0" : : "m"(*fpu_registers(state)));
}

/* Clears every register and masks every exception, as a new program expects. */
static inline void fpu_reset(void)
{
    static const struct fpu_registers initial
        __attribute__((aligned(FPU_ALIGNMENT))) = {.control = 0x37F, .sse_control = 0x1F80};
    __asm__ volatile("fxrstor %0" : : "m"(initial));
}

/* The older format of fnsave, which signal frames still carry (volume 1, section 8.1.10). */
struct x87_registers {
    uint32_t control, status, tags, last_instruction[2], last_operand[2];
    uint8_t stack[8][10];
};

/* This also empties the x87 registers. */
static inline void x87_save(struct x87_registers *to)
{
    __asm__ volatile("fnsave %0" : "=m"(*to));
}

/* Without fninit, frstor would raise in the kernel an exception that the program left pending. */
static inline void x87_restore(const struct x87_registers *from)
{
    __asm__ volatile("fninit; frstor %0" : : "m"(*from));
}
