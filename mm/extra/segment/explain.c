/*
 * Says what a program did wrong with a segment. An overrun arrives as #GP where the CPU checks
 * limits, and as a fault on the guard page where it does not. Neither names the segment, so both
 * are traced back from the instruction.
 */
#include "kernel/counters.h"
#include "kernel/proc/process.h"
#include "mm/extra/segment/operand.h"
#include "mm/extra/segment/segment.h"
#include "mm/user_copy.h"

enum { ERROR_IN_IDT = 2, WIDEST_OPERAND = 16 };

void selector_describe(uint16_t selector, struct text *out)
{
    text_print(out, "selector 0x%04x (index %u, %s, privilege %u)", selector,
               selector >> SELECTOR_INDEX_SHIFT, selector & SELECTOR_IN_LDT ? "LDT" : "GDT",
               selector & SELECTOR_PRIVILEGE);
}

bool segment_holds(const struct descriptor *segment, uint32_t offset)
{
    if ((segment->type & (SEGMENT_CODE | SEGMENT_EXPANDS_DOWN)) != SEGMENT_EXPANDS_DOWN)
        return offset <= descriptor_limit(segment);
    return offset > descriptor_limit(segment) && (segment->is_32_bit || offset <= UINT16_MAX);
}

/* A selector that could not be loaded is in the error code, without its privilege. */
static void explain_load(uint16_t selector, struct text *out)
{
    const struct descriptor *segment = selector_lookup(selector);
    text_print(out, "; the descriptor at index %u of the %s ", selector >> SELECTOR_INDEX_SHIFT,
               selector & SELECTOR_IN_LDT ? "LDT" : "GDT");
    if (!segment || !segment->type)
        text_print(out, "does not exist");
    else if (!segment->is_segment)
        text_print(out, "is not for code or data");
    else if (segment->privilege != RING_USER)
        text_print(out, "has privilege %u", segment->privilege);
    else
        text_print(out, segment->present ? "is of the wrong type" : "is not present");
}

/* An operand's width is not decoded, so one that only ends past the limit is a guess. */
enum blame { BLAME_CERTAIN, BLAME_LIKELY };

static const char *find_offence(const struct descriptor *segment, const struct operand *operand,
                                enum blame blame)
{
    if (!segment_holds(segment, operand->offset)) {
        counters.segment_overruns++;
        return "is past the limit";
    }
    if (operand->is_written &&
        (segment->type & (SEGMENT_CODE | SEGMENT_WRITABLE)) != SEGMENT_WRITABLE)
        return "is in a segment that cannot be written";
    if (blame == BLAME_LIKELY && !segment_holds(segment, operand->offset + WIDEST_OPERAND - 1))
        return "is so near the limit that the operand may cross it";
    return NULL;
}

static bool explain_operand(const struct operand *operand, enum blame blame, struct text *out)
{
    if (operand->selector <= SELECTOR_PRIVILEGE) {
        text_print(out, "; offset %#x is used with the null selector", operand->offset);
        return true;
    }
    const struct descriptor *segment = selector_lookup(operand->selector);
    if (!segment || !segment->present || !(operand->selector & SELECTOR_IN_LDT))
        return false;
    const char *offence = find_offence(segment, operand, blame);
    if (!offence)
        return false;
    text_print(out, "; ");
    selector_describe(operand->selector, out);
    text_print(out, ", limit %#x: offset %#x %s", descriptor_limit(segment), operand->offset,
               offence);
    return true;
}

static size_t read_far(void *to, uint16_t selector, uint32_t offset, size_t size)
{
    const struct descriptor *segment = selector_lookup(selector);
    size_t done = 0;
    while (segment && done < size &&
           copy_from_user((char *)to + done, descriptor_base(segment) + offset + done, 1) == 0)
        done++;
    return done;
}

static bool explain_far_target(const struct operand *pointer, struct text *out)
{
    struct PACKED {
        uint32_t offset;
        uint16_t selector;
    } target;
    if (read_far(&target, pointer->selector, pointer->offset, sizeof target) < sizeof target)
        return false;
    struct operand operand = {.selector = target.selector, .offset = target.offset};
    return explain_operand(&operand, BLAME_CERTAIN, out);
}

static void explain_instruction(const struct trap_frame *registers, struct text *out)
{
    struct operand instruction = {.selector = registers->cs, .offset = registers->eip};
    if (explain_operand(&instruction, BLAME_CERTAIN, out))
        return;
    uint8_t code[2 * LONGEST_INSTRUCTION] = {0};
    if (!selector_lookup(registers->cs)->is_32_bit ||
        !read_far(code, registers->cs, registers->eip, LONGEST_INSTRUCTION))
        return;

    struct operand operands[MOST_OPERANDS];
    int count = decode_operands(code, registers, operands);
    for (int i = 0; i < count; i++) {
        if (explain_operand(&operands[i], BLAME_CERTAIN, out))
            return;
        if (operands[i].names_far_code && explain_far_target(&operands[i], out))
            return;
    }
    /* With no plain offence to be found, an operand that ends at a limit is the likely one. */
    for (int i = 0; i < count && registers->vector != TRAP_PAGE_FAULT; i++)
        if (explain_operand(&operands[i], BLAME_LIKELY, out))
            return;
}

void segment_explain(const struct trap_frame *registers, struct text *out)
{
    if (registers->vector < TRAP_SEGMENT_ABSENT || registers->vector > TRAP_PAGE_FAULT)
        return;
    uint16_t selector = registers->vector == TRAP_PAGE_FAULT ? 0 : registers->error;
    if (selector & ERROR_IN_IDT)
        return;

    /* QEMU blames the selector for a far call past the limit, though it could be loaded. */
    size_t length = out->length;
    const struct descriptor *segment = selector_lookup(selector);
    bool is_sound = selector & SELECTOR_IN_LDT && segment && segment->present;
    if (is_sound || (!selector && current->ldt.count))
        explain_instruction(registers, out);
    if (selector && out->length == length)
        explain_load(selector, out);
}
