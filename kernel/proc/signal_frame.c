/*
 * Calling a signal handler, and coming back. The interrupted registers wait on the user's stack,
 * where the program may change them, so nothing read back from there is trusted.
 */
#include "kernel/cpu/sysenter.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

/* Linux's struct sigcontext, and its struct ucontext around it. */
struct machine_context {
    uint32_t gs, fs, es, ds, edi, esi, ebp, esp, ebx, edx, ecx, eax;
    uint32_t vector, error, eip, cs, eflags, esp_again, ss;
    vaddr_t fpu;
    uint32_t old_mask, fault_address;
};

struct user_context {
    uint32_t flags, link;
    struct signal_stack stack;
    struct machine_context machine;
    signal_set blocked;
};

/* Linux's siginfo_t. */
struct signal_information {
    int signal, error, code;
    union {
        vaddr_t address;
        uint32_t pid;
    };
    uint32_t user; /* Always 0, which is root. */
    int status;
    uint32_t unused[26];
};

/* Linux's struct _fpstate. Both parts hold the x87 registers, and the older is believed. */
struct fpu_context {
    struct x87_registers x87;
    uint16_t x87_status, format; /* Format 0 says that the second part is there. */
    struct fpu_registers all;
};

/* One layout serves both kinds of handler: one that takes a single argument ignores the rest. */
struct signal_frame {
    vaddr_t return_address;
    int signal;
    vaddr_t information_address, context_address;
    struct signal_information information;
    struct user_context context;
    struct fpu_context fpu;
};

_Static_assert((offsetof(struct signal_frame, fpu.all) - sizeof(vaddr_t)) % FPU_ALIGNMENT == 0,
               "a handler may use fxrstor on its frame");

/* Copies between a trap frame and a machine context, in either direction. */
#define COPY_REGISTERS(to, from)                                                                   \
    ((to)->eax = (from)->eax, (to)->ebx = (from)->ebx, (to)->ecx = (from)->ecx,                    \
     (to)->edx = (from)->edx, (to)->esi = (from)->esi, (to)->edi = (from)->edi,                    \
     (to)->ebp = (from)->ebp, (to)->esp = (from)->esp, (to)->eip = (from)->eip,                    \
     (to)->cs = (from)->cs, (to)->ss = (from)->ss, (to)->ds = (from)->ds, (to)->es = (from)->es,   \
     (to)->fs = (from)->fs, (to)->gs = (from)->gs, (to)->eflags = (from)->eflags)

bool is_on_signal_stack(vaddr_t esp)
{
    const struct signal_stack *stack = &current->signals.stack;
    vaddr_t next_push = esp - 1;
    return next_push - stack->start < stack->size;
}

/* The ABI wants the first argument at a multiple of 16. */
static vaddr_t place_frame(vaddr_t esp, const struct signal_action *action)
{
    const struct signal_stack *stack = &current->signals.stack;
    if (action->flags & SA_ONSTACK && stack->size && !is_on_signal_stack(esp))
        esp = stack->start + stack->size;
    return ROUND_DOWN(esp - sizeof(struct signal_frame), 16) - sizeof(vaddr_t);
}

static struct signal_information describe(int signal)
{
    const struct signals *signals = &current->signals;
    if (signal == signals->fault_signal)
        return (struct signal_information){
            .signal = signal, .code = signals->fault_code, .address = signals->fault_address};
    const struct signal_origin *origin = &signals->origins[signal];
    return (struct signal_information){
        .signal = signal, .code = origin->code, .pid = origin->pid, .status = origin->status};
}

/* The handler starts with clean registers. */
static void take_fpu(struct fpu_context *context)
{
    fpu_save(&current->fpu);
    context->all = *fpu_registers(&current->fpu);
    x87_save(&context->x87);
    context->x87_status = context->x87.status;
    fpu_reset();
}

/* The handler may have pointed the context at other registers, or at none. */
static int give_back_fpu(vaddr_t address, struct fpu_context *buffer)
{
    if (!address) {
        fpu_reset();
        return 0;
    }
    if (copy_from_user(buffer, address, sizeof *buffer))
        return -EFAULT;
    *fpu_registers(&current->fpu) = buffer->all;
    fpu_restore(&current->fpu);
    x87_restore(&buffer->x87);
    return 0;
}

int signal_frame_push(struct trap_frame *registers, int signal, const struct signal_action *action,
                      signal_set blocked)
{
    const struct signals *signals = &current->signals;
    bool is_fault = signal == signals->fault_signal;
    vaddr_t at = place_frame(registers->esp, action);
    struct signal_frame frame = {
        .return_address = action->flags & SA_RESTORER ? action->restorer : VDSO_SIGNAL_RETURN,
        .signal = signal,
        .information_address = at + offsetof(struct signal_frame, information),
        .context_address = at + offsetof(struct signal_frame, context),
        .information = describe(signal),
        .context = {.stack = signals->stack, .blocked = blocked},
    };
    COPY_REGISTERS(&frame.context.machine, registers);
    frame.context.machine.vector = registers->vector;
    frame.context.machine.error = registers->error;
    frame.context.machine.fault_address = is_fault ? signals->fault_address : 0;
    frame.context.machine.esp_again = registers->esp;
    frame.context.machine.old_mask = blocked;
    frame.context.machine.fpu = at + offsetof(struct signal_frame, fpu);
    take_fpu(&frame.fpu);
    if (copy_to_user(at, &frame, sizeof frame))
        return -EFAULT;

    registers->esp = at;
    registers->eip = action->handler;
    registers->eax = signal;
    registers->cs = USER_CODE;
    registers->ss = registers->ds = registers->es = USER_DATA;
    registers->eflags &= ~(EFLAGS_DIRECTION | EFLAGS_SINGLE_STEP);
    return 0;
}

static long return_from_handler(vaddr_t frame_address)
{
    struct trap_frame *registers = current->registers;
    struct signal_frame frame;
    if (copy_from_user(&frame, frame_address, offsetof(struct signal_frame, fpu)) ||
        give_back_fpu(frame.context.machine.fpu, &frame.fpu)) {
        signal_force(SIGSEGV, SI_KERNEL, 0);
        return 0;
    }
    COPY_REGISTERS(registers, &frame.context.machine);
    /* selectors_check() looks at the descriptors, on the way out. */
    registers->cs |= RING_USER;
    registers->ss |= RING_USER;
    registers->eflags = (registers->eflags & EFLAGS_USER_MAY_CHANGE) | EFLAGS_INTERRUPTS;
    registers->vector = 0; /* This is no longer a system call, so EAX is no result. */
    signals_block(frame.context.blocked);
    return registers->eax;
}

/* The handler's `ret` has popped one word of the frame, and the older restorer pops another. */
SYSCALL(173, rt_sigreturn, void)
{
    return return_from_handler(current->registers->esp - sizeof(uint32_t));
}

SYSCALL(119, sigreturn, void)
{
    return return_from_handler(current->registers->esp - 2 * sizeof(uint32_t));
}
