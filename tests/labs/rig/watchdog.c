/*
 * Ends a run that hangs, and shows where. The grader's machine has an IB700 watchdog, which raises
 * a non-maskable interrupt when its time is up. That machine's clock counts instructions, so the
 * limit does not depend on the host. Other machines have nothing at the watchdog's port.
 */
#include "kernel/cpu/gdt.h"
#include "kernel/cpu/x86.h"
#include "kernel/panic.h"
#include "mm/layout.h"
#include "tests/labs/rig/rig.h"

enum { WATCHDOG_START = 0x443, LONGEST_SECONDS = 30, USUAL_SECONDS = 4 };
enum { VECTOR_NMI = 2, PRESENT_INTERRUPT_GATE = 0x8E00 };

static uint32_t seconds_allowed;

/* The watchdog counts in steps of two seconds, down from the longest. */
void rig_allow_seconds(uint32_t seconds)
{
    seconds_allowed = MIN(seconds, LONGEST_SECONDS);
    port_write8(WATCHDOG_START, (LONGEST_SECONDS - seconds_allowed) / 2);
}

NORETURN void rig_time_is_up(vaddr_t eip, vaddr_t ebp);
void rig_time_is_up(vaddr_t eip, vaddr_t ebp)
{
    panic_at(eip, ebp, "it hung, and timed out in the %s after %u s of the guest's time",
             eip >= KERNEL_BASE ? "kernel" : "program", seconds_allowed);
}

/* The CPU has pushed the interrupted EIP. The first two arguments travel in EAX and EDX. */
void rig_nmi_stub(void);
__asm__(".pushsection .text\n"
        "rig_nmi_stub:\n"
        "    mov %ss, %eax\n"
        "    mov %eax, %ds\n"
        "    mov %eax, %es\n"
        "    cld\n"
        "    mov (%esp), %eax\n"
        "    mov %ebp, %edx\n"
        "    call rig_time_is_up\n"
        ".popsection");

/* lab.mk has the linker divert the kernel's call of idt_init() to this. */
void __real_idt_init(void);
void __wrap_idt_init(void)
{
    __real_idt_init();
    struct table_register idt;
    __asm__ volatile("sidt %0" : "=m"(idt));
    uint32_t *gate = (uint32_t *)idt.base + 2 * VECTOR_NMI, stub = (vaddr_t)rig_nmi_stub;
    gate[0] = KERNEL_CODE << 16 | (stub & 0xFFFF);
    gate[1] = (stub & 0xFFFF0000) | PRESENT_INTERRUPT_GATE;
    rig_allow_seconds(USUAL_SECONDS);
}
