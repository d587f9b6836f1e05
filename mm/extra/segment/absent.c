/*
 * Segments that are absent as a whole, as in MULTICS. The descriptor's present bit does for a
 * segment what a page-table entry's does for a page, except that the CPU looks at it only when a
 * selector is loaded, and then raises #NP (or #SS, if the register is SS).
 */
#include "kernel/counters.h"
#include "kernel/mmap/advice.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/segment_abi.h"
#include "kernel/syscall/syscall.h"
#include "kernel/trace.h"
#include "mm/extra/segment/segment.h"

/* Applies the advice to the part of the segment that lies in the program's own addresses. */
static int advise(const struct descriptor *segment, int advice)
{
    vaddr_t base = descriptor_base(segment);
    if (base >= USER_END)
        return 0;
    vaddr_t last = base + MIN(descriptor_limit(segment), USER_END - 1 - base);
    return memory_advise(current->space, page_down(base), page_down(last) + PAGE_SIZE, advice);
}

static bool is_loaded(const struct descriptor *segment)
{
    const struct trap_frame *r = current->registers;
    const uint16_t selectors[] = {r->cs, r->ss, r->ds, r->es, r->fs, r->gs};
    for (size_t i = 0; i < COUNT_OF(selectors); i++)
        if (selector_lookup(selectors[i]) == segment)
            return true;
    return false;
}

SYSCALL(SYS_QUIRE_SEGMENT_OUT, quire_segment_out, uint32_t selector)
{
    if (selector > UINT16_MAX || !(selector & SELECTOR_IN_LDT))
        return -EINVAL;
    struct descriptor *segment = selector_lookup(selector);
    if (segment && segment_is_swapped_out(segment))
        return 0;
    if (!segment || !segment->present || segment->type & SEGMENT_EXPANDS_DOWN)
        return -EINVAL;
    if (is_loaded(segment))
        return -EBUSY;
    int error = advise(segment, MADV_PAGEOUT);
    if (error)
        return error;
    segment->present = false;
    segment->is_64_bit = true; /* Our mark: see segment_is_swapped_out(). */
    counters.segments_out++;
    TRACE_TEXT(segment, "out", selector, descriptor_base(segment), descriptor_limit(segment));
    return 0;
}

/* The error code is the selector, less its privilege. Returning retries the instruction. */
bool segment_fault(const struct trap_frame *registers)
{
    if (registers->vector != TRAP_SEGMENT_ABSENT && registers->vector != TRAP_STACK_SEGMENT)
        return false;
    struct descriptor *segment = selector_lookup(registers->error);
    if (!segment || !segment_is_swapped_out(segment))
        return false;
    TRACE_TEXT(segment, "in", registers->error | RING_USER, descriptor_base(segment),
               descriptor_limit(segment));
    advise(segment, MADV_WILLNEED);
    segment_restore(segment);
    counters.segment_faults++;
    return true;
}
