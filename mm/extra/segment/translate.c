/*
 * What `translate` prints: the MMU's walk, done by hand on the live tables. It changes nothing, so
 * a page that is out stays out.
 *
 *     selector:offset -> descriptor -> linear address -> directory -> table -> physical address
 */
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/proc/process.h"
#include "kernel/report.h"
#include "kernel/walk.h"
#include "mm/cache.h"
#include "mm/extra/segment/segment.h"
#include "mm/extra/state.h"
#include "mm/region.h"

/* The low twelve bits of each kind of entry. NULL: the bit has no use there. */
typedef const char *const bit_names[PAGE_SHIFT];
#define HARDWARE_BITS "present", "writable", "user", "write-through", "cache-disabled", "accessed"
#define SOFTWARE_BITS "borrowed", "recent", "earlier"
static bit_names directory_bits = {HARDWARE_BITS, "dirty",
                                   HUGE_ORDER == 10 ? "4-MiB-page" : "2-MiB-page", "global"};
static bit_names on_disk_bits = {"present", "writable", "user", "table-on-disk"};
static bit_names pointer_bits = {"present"};
static bit_names present_bits = {HARDWARE_BITS, "dirty", "attribute", "global", SOFTWARE_BITS};
static bit_names absent_bits = {HARDWARE_BITS, "dirty", "swapped", "hidden", SOFTWARE_BITS};

enum { BITS_ON_FIRST_LINE = 5 };

#define STAGE  "%-12s"
#define INDENT "            "

static void print_bits(struct text *out, pte_t entry, bit_names names)
{
    for (unsigned bit = 0; bit < PAGE_SHIFT && names[bit]; bit++) {
        if (bit == BITS_ON_FIRST_LINE)
            text_print(out, "\n");
        bool starts_line = bit == 0 || bit == BITS_ON_FIRST_LINE;
        text_print(out, "%s%s=%u", starts_line ? INDENT : " ", names[bit],
                   page_offset(entry) >> bit & 1);
    }
    if (PTE_NO_EXECUTE && names != pointer_bits)
        text_print(out, " no-execute=%u", (entry & PTE_NO_EXECUTE) != 0);
    text_print(out, "\n");
}

/* The GDT's thread-local entries are the running process's, so another's come from its own copy. */
static const struct descriptor *find_descriptor(const struct process *process, uint16_t selector)
{
    uint32_t index = selector >> SELECTOR_INDEX_SHIFT;
    if (selector & SELECTOR_IN_LDT)
        return index < process->ldt.count ? &process->ldt.entries[index] : NULL;
    if (index >= GDT_TLS && index < GDT_TLS + GDT_TLS_COUNT)
        return &process->tls[index - GDT_TLS];
    return index < GDT_ENTRIES ? &gdt[index] : NULL;
}

static void print_descriptor(struct text *out, const struct descriptor *segment)
{
    uint32_t words[2];
    memcpy(words, segment, sizeof words);
    bool is_code = segment->type & SEGMENT_CODE;
    text_print(out, STAGE "0x%08x%08x: base 0x%08x, limit 0x%08x\n", "descriptor", words[1],
               words[0], descriptor_base(segment), descriptor_limit(segment));
    text_print(out, INDENT "present=%u privilege=%u code-or-data=%u code=%u %s=%u %s=%u\n",
               segment->present, segment->privilege, segment->is_segment, is_code,
               is_code ? "conforming" : "expands-down", (segment->type & SEGMENT_CONFORMING) != 0,
               is_code ? "readable" : "writable", (segment->type & SEGMENT_WRITABLE) != 0);
    text_print(out, INDENT "accessed=%u limit-in-pages=%u 32-bit=%u %s=%u available=%u\n",
               segment->type & SEGMENT_ACCESSED, segment->in_pages, segment->is_32_bit,
               segment->present ? "64-bit" : "swapped-out", segment->is_64_bit, segment->available);
}

/* Returns false where the CPU would go no further. */
static bool walk_segment(struct text *out, const struct descriptor *segment, uint32_t offset)
{
    const char *fault = NULL;
    if (!segment || !segment->type) {
        fault = "#GP: there is no such descriptor";
    } else {
        print_descriptor(out, segment);
        if (!segment->is_segment)
            fault = "#GP: the descriptor is not for code or data";
        else if (!segment->present && !segment_is_swapped_out(segment))
            fault = "#NP: the segment is not present";
        else if (!segment_holds(segment, offset))
            fault = "#GP: the offset is past the limit";
        else if (!segment->present)
            text_print(out, INDENT "#NP: the kernel would bring the segment back, and go on\n");
    }
    if (fault)
        text_print(out, STAGE "%s\n", "fault", fault);
    return !fault;
}

static void print_empty(struct text *out, const struct space *space, vaddr_t address)
{
    static const char *const sources[] = {
        [SOURCE_ZERO] = "it would be filled with zeros",
        [SOURCE_FILE] = "it would come from its file",
        [SOURCE_SHARED] = "it would come from shared memory",
        [SOURCE_HUGE] = "it would be part of a " HUGE_PAGE_NAME " page",
    };
    const struct region *region = region_find(space, address);
    const char *outcome = "no region holds the address";
    if (region)
        outcome = region->protection ? sources[region->source] : "its region allows no access";
    text_print(out, STAGE "#PF: %s\n", "fault", outcome);
}

static void print_physical(struct text *out, paddr_t address, const char *remark)
{
    text_print(out, STAGE "0x%08x: frame %u, offset 0x%03x%s\n", "physical", address,
               page_number(address), page_offset(address), remark);
}

static const char *remark_on_frame(pte_t pte)
{
    if (!pte_is_present(pte))
        return ", after a soft fault";
    return pte_frame(pte) == zero_frame ? ", the shared page of zeros" : "";
}

static const char *const *names_of_bits(uint32_t depth, pte_t entry)
{
    if (depth + 1 == PAGING_LEVELS)
        return pte_is_present(entry) ? present_bits : absent_bits;
    if (depth + 2 < PAGING_LEVELS)
        return pointer_bits;
    return !pte_is_present(entry) && entry & PDE_ON_DISK ? on_disk_bits : directory_bits;
}

static void print_step(struct text *out, const struct walk_step *step, uint32_t depth)
{
    text_print(out, STAGE, step->level->name);
    if (depth + 1 < PAGING_LEVELS)
        text_print(out, "at 0x%08x%s, ", virtual_to_physical(step->table), depth ? "" : " (CR3)");
    text_print(out, "entry %u is 0x%0*llx\n", step->index, (int)(2 * sizeof(pte_t)),
               (uint64_t)step->entry);
    print_bits(out, step->entry, names_of_bits(depth, step->entry));
}

static void end_in_table(struct text *out, const struct space *space, vaddr_t address, pte_t pte)
{
    if (pte_has_frame(pte))
        print_physical(out, page_down(pte) + page_offset(address), remark_on_frame(pte));
    else if (pte_is_swapped(pte))
        text_print(out, STAGE "slot %u%s\n", "swap", pte_slot(pte),
                   swap_cache_find(pte_slot(pte)) ? ", with a copy in the swap cache" : "");
    else
        print_empty(out, space, address);
}

static void end_in_directory(struct text *out, const struct space *space, vaddr_t address,
                             pte_t entry)
{
    if (pte_is_present(entry))
        print_physical(out, page_down(entry) + address % HUGE_PAGE_SIZE,
                       ", in a " HUGE_PAGE_NAME " page");
    else if (slot_of_table(space, address))
        text_print(out, STAGE "on the disk, in slot %u: an access would read it first\n", "table",
                   slot_of_table(space, address));
    else
        print_empty(out, space, address);
}

static void walk_pages(struct text *out, const struct space *space, vaddr_t address)
{
    text_print(out, STAGE "0x%08x: ", "linear", address);
    for (const struct level *level = paging_levels; level < paging_levels + PAGING_LEVELS; level++)
        text_print(out, "%s index %u, ", level->name, level_index(level, address));
    text_print(out, "offset 0x%03x\n", page_offset(address));

    struct walk_step steps[PAGING_LEVELS];
    uint32_t count = walk_levels(space, address, steps);
    for (uint32_t depth = 0; depth < count; depth++)
        print_step(out, &steps[depth], depth);
    pte_t in_directory = *directory_entry(space->directory, address);
    if (count == PAGING_LEVELS)
        end_in_table(out, space, address, steps[count - 1].entry);
    else
        end_in_directory(out, space, address, in_directory);
    if (pte_is_present(in_directory) && !(in_directory & PTE_USER))
        text_print(out, STAGE "#PF from ring 3: the address is the kernel's\n", "fault");
}

/* The argument is "PID SELECTOR OFFSET". */
REPORT(translate)
{
    uint32_t pid, selector, offset;
    if (!parse_number(&argument, &pid) || *argument++ != ' ' ||
        !parse_number(&argument, &selector) || *argument++ != ' ' ||
        !parse_number(&argument, &offset) || selector > UINT16_MAX)
        return -EINVAL;
    const struct process *process = process_find(pid);
    if (!process || !process->space)
        return -ESRCH;

    text_print(out, STAGE "%s[%u], ", "logical", process->name, pid);
    selector_describe(selector, out);
    text_print(out, ", offset 0x%08x\n", offset);
    const struct descriptor *segment = find_descriptor(process, selector);
    if (walk_segment(out, segment, offset))
        walk_pages(out, process->space, descriptor_base(segment) + offset);
    return 0;
}
