/* Local descriptor tables, and the checks on selectors (Intel SDM volume 3, sections 5.6-5.8). */
#include "kernel/cpu/ldt.h"
#include "kernel/lib/string.h"
#include "kernel/proc/process.h"
#include "mm/alloc/slab.h"

struct descriptor descriptor_from_user(const struct user_segment *segment)
{
    if (!segment->base && !segment->limit && !segment->contents && !segment->is_32_bit &&
        !segment->in_pages && !segment->available && segment->read_only == segment->absent)
        return (struct descriptor){0};
    unsigned type = segment->contents << 2 | (segment->read_only ? 0 : SEGMENT_WRITABLE);
    struct descriptor descriptor =
        descriptor_make(segment->base, segment->limit, type | SEGMENT_ACCESSED);
    descriptor.is_segment = true;
    descriptor.privilege = RING_USER;
    descriptor.present = !segment->absent;
    descriptor.available = segment->available;
    descriptor.is_32_bit = segment->is_32_bit;
    descriptor.in_pages = segment->in_pages;
    return descriptor;
}

bool ldt_copy(struct ldt *to, const struct ldt *from)
{
    if (!from->count)
        return true;
    to->entries = kmalloc(from->count * sizeof *to->entries);
    if (!to->entries)
        return false;
    to->count = from->count;
    memcpy(to->entries, from->entries, to->count * sizeof *to->entries);
    return true;
}

bool ldt_grow(struct ldt *ldt, uint32_t count)
{
    count = CLAMP(2 * ldt->count, count, LDT_MOST_ENTRIES);
    struct descriptor *entries = kmalloc(count * sizeof *entries);
    if (!entries)
        return false;
    memcpy(entries, ldt->entries, ldt->count * sizeof *entries);
    kfree(ldt->entries);
    ldt->entries = entries;
    ldt->count = count;
    return true;
}

void ldt_clear(struct ldt *ldt)
{
    kfree(ldt->entries);
    *ldt = (struct ldt){0};
}

void ldt_load(const struct ldt *ldt)
{
    uint32_t size = ldt->count * sizeof *ldt->entries;
    gdt[GDT_LDT] = descriptor_make((vaddr_t)ldt->entries, size - 1, SYSTEM_LDT);
    __asm__ volatile("lldt %w0" : : "r"(size ? GDT_LDT << SELECTOR_INDEX_SHIFT : 0) : "memory");
    forget_cached_descriptors();
}

struct descriptor *selector_lookup(uint16_t selector)
{
    uint32_t index = selector >> SELECTOR_INDEX_SHIFT;
    if (selector & SELECTOR_IN_LDT)
        return index < current->ldt.count ? &current->ldt.entries[index] : NULL;
    return index < GDT_ENTRIES ? &gdt[index] : NULL;
}

/* Whether ring 3 may use the segment, and its type has these bits under this mask. */
static bool is_user_segment(uint16_t selector, unsigned mask, unsigned bits)
{
    struct descriptor *segment = selector_lookup(selector);
    if (segment)
        segment_restore(segment); /* A signal handler may have swapped it out. */
    return segment && segment->present && segment->is_segment && segment->privilege == RING_USER &&
           (segment->type & mask) == bits;
}

static void check_data_selector(uint16_t *selector)
{
    if (*selector != 0 && *selector != USER_DATA && !is_user_segment(*selector, SEGMENT_CODE, 0) &&
        !is_user_segment(*selector, SEGMENT_READABLE, SEGMENT_READABLE))
        *selector = 0;
}

bool selectors_check(struct trap_frame *registers)
{
    check_data_selector(&registers->ds);
    check_data_selector(&registers->es);
    check_data_selector(&registers->fs);
    check_data_selector(&registers->gs);
    if (registers->cs == USER_CODE && registers->ss == USER_DATA)
        return true;
    return is_user_segment(registers->ss, SEGMENT_CODE | SEGMENT_WRITABLE, SEGMENT_WRITABLE) &&
           is_user_segment(registers->cs, SEGMENT_CODE, SEGMENT_CODE) &&
           registers->eip <= descriptor_limit(selector_lookup(registers->cs));
}
