/* Reads and writes page tables, makes and frees them on demand, and keeps the TLB in step. */
#include "mm/page_table.h"
#include "kernel/counters.h"
#include "kernel/cpu/x86.h"
#include "kernel/trace_state.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/extra.h"
#include "mm/space.h"

static const struct space *loaded; /* CR3 points at its directory. */
const struct space *active_space;

void directory_destroy(struct space *space)
{
    if (loaded == space) {
        write_cr3(virtual_to_physical(kernel_directory));
        loaded = active_space = NULL;
    }
    directory_free(space->directory);
}

static void flush_page(const struct space *space, vaddr_t address)
{
    if (space == active_space)
        invlpg(address);
}

static void count_entry(struct space *space, pte_t pte, int change)
{
    if (pte_is_swapped(pte))
        space->swapped += change;
    else if (pte)
        space->resident += change;
}

void pte_write(struct space *space, vaddr_t address, pte_t pte)
{
    pte_t *table = table_for(space->directory, address);
    pte_t old = table[table_index(address)];
    if (space->is_observed)
        pte = extra_entry_changing(space, address, old, pte);
    table[table_index(address)] = pte;
    /* The TLB holds only present entries, but it holds them until it is told otherwise. */
    if (pte_is_present(old))
        flush_page(space, address);

    count_entry(space, old, -1);
    count_entry(space, pte, +1);
    if (pte && !old)
        frame_at(table)->entries_in_use++;
    else if (old && !pte)
        page_table_release(space, address);
    TRACE_STATE(trace_entry_written(__FILE__, space, address, old));
}

bool page_table_hold(struct space *space, vaddr_t address)
{
    pte_t *table = table_for(space->directory, address);
    if (!table) {
        ASSERT(!*directory_entry(space->directory, address)); /* It is not huge, or on the disk. */
        table = kernel_memory_alloc(PAGE_SIZE);
        if (!table)
            return false;
        /* The directory allows everything, and leaves the decision to each page's own entry. */
        *directory_entry(space->directory, address) =
            virtual_to_physical(table) | PTE_PRESENT | PTE_WRITABLE | PTE_USER;
        space->page_tables++;
        counters.page_tables_made++;
    }
    frame_at(table)->entries_in_use++;
    return true;
}

void page_table_release(struct space *space, vaddr_t address)
{
    pte_t *table = table_for(space->directory, address);
    frame_at(table)->entries_in_use--;
    if (frame_at(table)->entries_in_use > 0)
        return;
    *directory_entry(space->directory, address) = 0;
    flush_page(space, address); /* The CPU caches directory entries too. */
    kernel_page_free(table);
    space->page_tables--;
    counters.page_tables_freed++;
}

vaddr_t pte_find_next(const struct space *space, vaddr_t start, vaddr_t end)
{
    while (start < end) {
        const pte_t *table = table_for(space->directory, start);
        vaddr_t table_end = MIN(next_table(start), end);
        for (; table && start < table_end; start += PAGE_SIZE)
            if (table[table_index(start)])
                return start;
        start = table_end;
    }
    return end;
}

void space_load(struct space *space)
{
    write_cr3(virtual_to_physical(space->directory));
    loaded = active_space = space;
}

/* No user address is touched before space_activate(), so until then stale entries do no harm. */
void tlb_flush_later(const struct space *space)
{
    if (space == active_space)
        active_space = NULL;
}

bool mmu_allows(const struct space *space, vaddr_t address, enum access access)
{
    pte_t needed = PTE_PRESENT | PTE_USER | (access == ACCESS_WRITE ? PTE_WRITABLE : 0);
    pte_t forbidden = access == ACCESS_EXECUTE ? PTE_NO_EXECUTE : 0;
    return (final_entry(space->directory, address) & (needed | forbidden)) == needed;
}
