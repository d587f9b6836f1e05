/*
 * Under three levels a space begins as four pointers and three empty directories. As in Linux they
 * are all made at once, because the CPU reads the pointers only when CR3 is loaded.
 */
#include "kernel/console.h"
#include "kernel/cpu/x86.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/alloc/slab.h"
#include "mm/page_table.h"

/* Intel SDM volume 3, section 4.1.4. */
#define HIGHEST_EXTENDED_LEAF 0x80000000U
#define EXTENDED_FEATURES     0x80000001U
#define HAS_NX                (1U << 20)
#define MSR_EFER              0xC0000080U
#define EFER_ENABLE_NX        (1U << 11)

/* CR3 needs them aligned to their size, which a slab's objects are. */
static struct slab_cache pointers_cache = SLAB_CACHE("pointers", pte_t[DIRECTORY_POINTERS], NULL);

pte_t no_execute_bit;

void levels_init(void)
{
    if (cpuid(HIGHEST_EXTENDED_LEAF).eax < EXTENDED_FEATURES ||
        !(cpuid(EXTENDED_FEATURES).edx & HAS_NX)) {
        log("this CPU has PAE but not NX, so whatever may be read may be executed");
        return;
    }
    write_msr(MSR_EFER, EFER_ENABLE_NX);
    no_execute_bit = 1ULL << 63;
}

static void free_with_directories(pte_t *pointers, int count)
{
    for (int i = 0; i < count; i++)
        frame_free(pte_frame(pointers[i]));
    slab_free(&pointers_cache, pointers);
}

pte_t *directory_create(void)
{
    pte_t *pointers = slab_alloc(&pointers_cache);
    if (!pointers)
        return NULL;
    for (int i = 0; i < DIRECTORY_PAGES; i++) {
        void *directory = kernel_memory_alloc(PAGE_SIZE);
        if (!directory) {
            free_with_directories(pointers, i);
            return NULL;
        }
        pointers[i] = virtual_to_physical(directory) | PTE_PRESENT; /* It has no other rights. */
    }
    pointers[DIRECTORY_PAGES] = page_down(kernel_directory[DIRECTORY_PAGES]) | PTE_PRESENT;
    return pointers;
}

void directory_free(pte_t *directory)
{
    free_with_directories(directory, DIRECTORY_PAGES);
}
