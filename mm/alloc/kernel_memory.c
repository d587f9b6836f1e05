/* Pages for the kernel's own use. */
#include "mm/alloc/kernel_memory.h"
#include "kernel/counters.h"
#include "kernel/options.h"
#include "mm/alloc/slab.h"
#include "mm/alloc/vmalloc.h"
#include "mm/frame.h"

bool count_down_to_failure(void)
{
    options.fail_allocation--;
    if (options.fail_allocation > 0)
        return false;
    counters.failures_injected++;
    return true;
}

static void *alloc_page(enum frame_fill fill)
{
    if (allocation_must_fail())
        return NULL;
    if (!frames_free())
        slab_shrink_all();
    struct frame *frame = frame_alloc_for_kernel(fill);
    return frame ? frame_address(frame) : NULL;
}

void *kernel_page_alloc(void)
{
    return alloc_page(FILL_NOTHING);
}

void kernel_page_free(void *page)
{
    frame_free(frame_at(page));
}

void *kernel_memory_alloc(size_t size)
{
    return size <= PAGE_SIZE ? alloc_page(FILL_ZEROS) : vmalloc(size);
}

void kernel_memory_free(void *memory)
{
    if ((vaddr_t)memory >= VMALLOC_START)
        vfree(memory);
    else
        kernel_page_free(memory);
}
