/* The part of the bug hunt's checks that must be done in the kernel. */
#include "tests/labs/bug-hunt/inside.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/space.h"

#if __has_include("mm/extra.h")
#include "mm/swap_io.h"

static void start_read(uint32_t slot)
{
    struct frame *frame = swap_prepare_read(slot);
    if (frame)
        swap_read(&frame, 1);
}
#else
/* The first release's kernel reads ahead, and the check has asked it to with madvise(). */
static void start_read(uint32_t slot)
{
}
#endif

SYSCALL(SYS_HUNT, hunt, enum hunt_request request, vaddr_t page, pte_t pte)
{
    if (request == HUNT_WRITE_ENTRY)
        pte_write(current->space, page, pte);
    else if (request == HUNT_CLEAR_MODIFIED)
        page_clear_modified(&pte_frame(pte_read(current->space, page))->page);
    else if (request == HUNT_CLEAR_REFERENCED)
        page_clear_referenced(&pte_frame(pte_read(current->space, page))->page);
    else
        start_read(pte_slot(pte_read(current->space, page)));
    return 0;
}
