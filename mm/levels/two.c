/* Under two levels a space begins as one page: a copy of the kernel's directory. */
#include "kernel/cpu/page_ops.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/page_table.h"

void levels_init(void)
{
}

pte_t *directory_create(void)
{
    pte_t *directory = kernel_page_alloc();
    if (directory)
        page_copy(directory, kernel_directory);
    return directory;
}

void directory_free(pte_t *directory)
{
    kernel_page_free(directory);
}
