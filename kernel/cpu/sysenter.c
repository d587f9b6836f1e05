/* Maps the vDSO, and tells the CPU where sysenter goes (Intel SDM volume 3, section 5.8.7). */
#include "kernel/cpu/sysenter.h"
#include "kernel/cpu/gdt.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/string.h"
#include "mm/page_table.h"

enum { MSR_SYSENTER_CS = 0x174, MSR_SYSENTER_ESP, MSR_SYSENTER_EIP };

extern const char vdso_start[], vdso_end[];
void sysenter_stub(void);

/* The stub leaves this stack at once. It is for a single-step trap on its first instruction. */
static uint32_t entry_stack[128];

void sysenter_init(void)
{
    struct frame *table = frame_alloc_for_kernel(FILL_ZEROS),
                 *code = frame_alloc_for_kernel(FILL_ZEROS);
    memcpy(frame_address(code), vdso_start, vdso_end - vdso_start);
    pte_t *entries = frame_address(table);
    entries[table_index(VDSO_ADDRESS)] = pte_for(code) | PTE_PRESENT | PTE_USER;
    *directory_entry(kernel_directory, VDSO_ADDRESS) = pte_for(table) | PTE_PRESENT | PTE_USER;

    write_msr(MSR_SYSENTER_CS, KERNEL_CODE);
    write_msr(MSR_SYSENTER_ESP, (vaddr_t)&entry_stack[COUNT_OF(entry_stack)]);
    write_msr(MSR_SYSENTER_EIP, (vaddr_t)sysenter_stub);
}
