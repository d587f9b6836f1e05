/* Sends each trap to its handler, and prepares the way back to user mode. */
#include "kernel/cpu/trap.h"
#include "drivers/pic.h"
#include "kernel/cpu/exception.h"
#include "kernel/cpu/x86.h"
#include "kernel/extra.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/fault.h"
#include "mm/space.h"

/* In trap_stubs.asm. */
NORETURN void trap_return_to(struct trap_frame *registers);

static void page_fault(struct trap_frame *registers)
{
    /* CR2 is read first: once we sleep, another process's fault may overwrite it. */
    vaddr_t address = read_cr2();
    enum access access = registers->error & PAGE_FAULT_WRITE ? ACCESS_WRITE : ACCESS_READ;
    if (registers->error & PAGE_FAULT_FETCH)
        access = ACCESS_EXECUTE;

    current->has_faulted = true;
    extra_instruction_faulted(registers, address);
    enum fault_result result = fault_in(current->space, address, access);
    if (result != FAULT_RESOLVED)
        report_bad_access(registers, address, result);
}

/* Flat segments, and libc's thread-local one: nearly every trap finds these. */
static bool selectors_are_usual(const struct trap_frame *registers)
{
    bool is_flat = registers->cs == USER_CODE && registers->ss == USER_DATA &&
                   registers->ds == USER_DATA && registers->es == USER_DATA;
    uint16_t tls = GDT_TLS << SELECTOR_INDEX_SHIFT | RING_USER;
    bool gs_is_usual = !registers->gs || (registers->gs == tls && gdt[GDT_TLS].present);
    return is_flat && !registers->fs && gs_is_usual;
}

/* Here a process is preempted, held back, or given its signals. */
static inline void prepare_user_mode(struct trap_frame *registers)
{
    for (;;) {
        if (reschedule_wanted)
            yield();
        if (current->is_suspended)
            extra_wait_while_suspended();
        else if (signal_is_pending(current))
            signal_deliver(registers);
        else if (!selectors_are_usual(registers) && !selectors_check(registers))
            report_bad_selectors(registers);
        else
            break;
    }
    space_activate(current->space);
}

void trap(struct trap_frame *registers)
{
    uint32_t vector = registers->vector;
    if (vector >= IRQ_FIRST_VECTOR && vector < IRQ_FIRST_VECTOR + IRQ_COUNT)
        irq_dispatch(vector - IRQ_FIRST_VECTOR);
    else if (!trap_from_user(registers))
        kernel_exception(registers);
    else if (vector == TRAP_PAGE_FAULT)
        page_fault(registers);
    else if (vector == TRAP_SYSCALL)
        syscall_dispatch(registers);
    else if (!extra_handle_exception(registers))
        user_exception(registers);

    if (trap_from_user(registers))
        prepare_user_mode(registers);
}

void enter_user_mode(void)
{
    prepare_user_mode(current->registers);
    trap_return_to(current->registers);
}
