/*
 * What happens when invlpg is left out, on the CPU's own TLB. This is the one place that changes a
 * page-table entry without pte_write(). It only reads, nothing else runs meanwhile, and the entry
 * is put back, so no harm comes of it.
 */
#include "kernel/counters.h"
#include "kernel/cpu/x86.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/segment_abi.h"
#include "kernel/syscall/syscall.h"
#include "mm/space.h"
#include "mm/user_copy.h"

static bool is_readable_page(const struct space *space, vaddr_t address)
{
    return address % sizeof(uint32_t) == 0 && mmu_allows(space, address, ACCESS_READ) &&
           pte_is_present(pte_read(space, address));
}

SYSCALL(SYS_QUIRE_TLB_STALE, quire_tlb_stale, vaddr_t address, vaddr_t other, vaddr_t result)
{
    struct space *space = current->space;
    if (!is_readable_page(space, address) || !is_readable_page(space, other))
        return -EFAULT;
    space_activate(space);
    pte_t *table = table_for(space->directory, address);
    volatile pte_t *entry = &table[table_index(address)];
    const volatile uint32_t *word = (const uint32_t *)address;
    struct stale_reads reads = {.new_entry = pte_read(space, other)};

    reads.before = *word; /* The TLB now holds the translation. */
    reads.old_entry = *entry;
    *entry = reads.new_entry;
    reads.stale = *word;
    invlpg(address);
    reads.flushed = *word;

    *entry = reads.old_entry;
    invlpg(address);
    if (reads.stale != reads.flushed)
        counters.tlb_stale_reads++;
    return copy_to_user(result, &reads, sizeof reads);
}
