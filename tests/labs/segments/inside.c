/* No program can make the kernel look up every selector, so this does. */
#include "tests/labs/segments/inside.h"
#include "kernel/cpu/gdt.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"

/* The first selector from `selector` on, in steps of one descriptor, that misses its place. */
static long first_wrong(uint32_t selector, const struct descriptor *table, uint32_t count)
{
    for (uint32_t place = 0; selector <= UINT16_MAX; selector += sizeof *table, place++) {
        const struct descriptor *found = selector_lookup(selector);
        bool is_null_selector = selector < SELECTOR_IN_LDT; /* Either answer will do for it. */
        if (found != (place < count ? table + place : NULL) && (found || !is_null_selector))
            return selector;
    }
    return -1;
}

SYSCALL(SYS_FIRST_WRONG_SELECTOR, first_wrong_selector, void)
{
    long wrong = -1;
    for (uint32_t ring = RING_KERNEL; ring <= RING_USER && wrong < 0; ring++) {
        wrong = first_wrong(ring, gdt, GDT_ENTRIES);
        if (wrong < 0)
            wrong = first_wrong(SELECTOR_IN_LDT | ring, current->ldt.entries, current->ldt.count);
    }
    return wrong;
}
