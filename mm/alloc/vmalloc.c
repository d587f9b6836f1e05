/*
 * The vmalloc area. Its page tables are made at boot, before any process copies the kernel's half
 * of the page directory, so a change to one of them is seen in every address space.
 */
#include "mm/alloc/vmalloc.h"
#include "kernel/cpu/x86.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/page_table.h"

static vaddr_t area_end = VMALLOC_START;

static pte_t *entry_for(vaddr_t address)
{
    return &table_for(kernel_directory, address)[table_index(address)];
}

void vmalloc_init(void)
{
    uint32_t size = MIN(frame_count * PAGE_SIZE, VMALLOC_END - VMALLOC_START);
    for (; area_end - VMALLOC_START < size; area_end += HUGE_PAGE_SIZE)
        *directory_entry(kernel_directory, area_end) =
            pte_for(frame_alloc_for_kernel(FILL_ZEROS)) | PTE_PRESENT | PTE_WRITABLE;
}

/* First fit, with the page tables themselves as the map of what is taken. */
static vaddr_t find_unmapped(uint32_t size)
{
    vaddr_t start = VMALLOC_START;
    for (vaddr_t page = start; page < area_end; page += PAGE_SIZE) {
        if (*entry_for(page))
            start = page + PAGE_SIZE;
        else if (page + PAGE_SIZE - start == size)
            return start;
    }
    return 0;
}

void *vmalloc(size_t size)
{
    if (size >= area_end - VMALLOC_START)
        return NULL;
    vaddr_t guard = find_unmapped(PAGE_SIZE + page_up(size) + PAGE_SIZE);
    if (!guard)
        return NULL;
    vaddr_t start = guard + PAGE_SIZE;
    for (vaddr_t page = start; page < start + size; page += PAGE_SIZE) {
        void *memory = kernel_memory_alloc(PAGE_SIZE);
        if (!memory) {
            vfree((void *)start);
            return NULL;
        }
        *entry_for(page) = pte_for(frame_at(memory)) | PTE_PRESENT | PTE_WRITABLE;
    }
    return (void *)start;
}

/* The guard page marks the end, so no size need be kept. */
void vfree(void *memory)
{
    for (vaddr_t page = (vaddr_t)memory; *entry_for(page); page += PAGE_SIZE) {
        frame_free(pte_frame(*entry_for(page)));
        *entry_for(page) = 0;
        invlpg(page);
    }
}
