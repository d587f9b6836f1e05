/* Turns exceptions into signals, and explains in one line each that kills a program. */
#include "kernel/cpu/exception.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/cpu/x86.h"
#include "kernel/extra.h"
#include "kernel/mmap/ranges.h"
#include "kernel/panic.h"
#include "kernel/proc/process.h"

static const struct exception {
    const char *name;
    int signal, code;
} exceptions[] = {
    [TRAP_DIVIDE] = {"divide error", SIGFPE, FPE_INTDIV},
    [TRAP_DEBUG] = {"debug trap", SIGTRAP, SI_KERNEL},
    [TRAP_BREAKPOINT] = {"breakpoint", SIGTRAP, SI_KERNEL},
    [TRAP_INVALID_OPCODE] = {"invalid opcode", SIGILL, ILL_ILLOPN},
    [TRAP_SEGMENT_ABSENT] = {"segment not present", SIGBUS, SI_KERNEL},
    [TRAP_STACK_SEGMENT] = {"stack segment fault", SIGBUS, SI_KERNEL},
    [TRAP_PROTECTION] = {"general protection fault", SIGSEGV, SI_KERNEL},
    [TRAP_PAGE_FAULT] = {"page fault", SIGSEGV, SI_KERNEL},
    [TRAP_FPU] = {"floating-point error", SIGFPE, SI_KERNEL},
    [TRAP_SSE] = {"SSE error", SIGFPE, SI_KERNEL},
};

static struct exception exception_for(uint32_t vector)
{
    if (vector < COUNT_OF(exceptions) && exceptions[vector].name)
        return exceptions[vector];
    return (struct exception){"exception", SIGSEGV, SI_KERNEL};
}

void kernel_exception(struct trap_frame *registers)
{
    /* A program's single-step trap can follow it in: through sysenter, or `mov ss` and `int`. */
    if (registers->vector == TRAP_DEBUG) {
        registers->eflags &= ~EFLAGS_SINGLE_STEP;
        return;
    }
    if (registers->vector == TRAP_PAGE_FAULT)
        panic_at(registers->eip, registers->ebp, "page fault in the kernel: %s %#010x",
                 registers->error & PAGE_FAULT_WRITE ? "write to" : "read of", read_cr2());
    panic_at(registers->eip, registers->ebp, "%s in the kernel (vector %u, error code %#x)",
             exception_for(registers->vector).name, registers->vector, registers->error);
}

void user_exception(struct trap_frame *registers)
{
    struct exception exception = exception_for(registers->vector);
    vaddr_t address = exception.code == SI_KERNEL ? 0 : registers->eip;
    if (signal_force(exception.signal, exception.code, address))
        return;

    char cause[160] = "";
    extra_explain_exception(registers, &TEXT_IN(cause));
    log("%s[%u] killed: %s (vector %u, error code %#x)%s; instruction at %#010x", current->name,
        current->pid, exception.name, registers->vector, registers->error, cause, registers->eip);
}

static const char *describe_access(const struct trap_frame *registers, vaddr_t address)
{
    if (registers->error & PAGE_FAULT_WRITE)
        return "write to";
    if (registers->error & PAGE_FAULT_FETCH)
        return "instruction fetch from";
    return address == registers->eip ? "jump to" : "read of";
}

void report_bad_access(struct trap_frame *registers, vaddr_t address, enum fault_result result)
{
    if (result == FAULT_KILLED)
        return;
    counters.faults_refused++;
    bool is_bus_error =
        result == FAULT_PAST_FILE || result == FAULT_DISK_ERROR || result == FAULT_DISK_FULL;
    int signal = SIGSEGV, code = result == FAULT_FORBIDDEN ? SEGV_ACCERR : SEGV_MAPERR;
    if (is_bus_error) {
        signal = SIGBUS;
        code = BUS_ADRERR;
    }
    if (signal_force(signal, code, address))
        return;

    char cause[160] = "", buffer[80] = "none";
    extra_explain_exception(registers, &TEXT_IN(cause));
    const struct region *nearest = region_nearest(current->space, address);
    if (nearest)
        region_describe(nearest, &TEXT_IN(buffer));
    log("%s[%u] killed: %s: %s %#010x (%s)%s; nearest region %s; instruction at %#010x",
        current->name, current->pid, is_bus_error ? "bus error" : "segmentation fault",
        describe_access(registers, address), address, fault_result_names[result], cause, buffer,
        registers->eip);
}

void report_bad_selectors(struct trap_frame *registers)
{
    if (!signal_force(SIGSEGV, SI_KERNEL, 0))
        log("%s[%u] killed: cannot return to %#x:%#010x with stack segment %#x", current->name,
            current->pid, registers->cs, registers->eip, registers->ss);
}
