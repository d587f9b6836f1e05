/*
 * Just enough of the instruction format to find an address (Intel SDM volume 2, section 2.1):
 *
 *     | prefixes | opcode | ModR/M | SIB | displacement | immediate |
 */
#include "mm/extra/segment/operand.h"
#include "kernel/lib/string.h"

enum { REGISTER_ESP = 4, REGISTER_EBP = 5 };
enum { MODE_PLAIN, MODE_BYTE_DISPLACEMENT, MODE_WORD_DISPLACEMENT, MODE_REGISTER };
enum { ESCAPE = 0x0F, CALL_FAR = 0x9A, JUMP_FAR = 0xEA, GROUP_FIVE = 0xFF };
enum { GROUP_CALL_FAR = 3, GROUP_JUMP_FAR = 5 };

static const char segment_prefixes[] = "\x26\x2E\x36\x3E\x64\x65"; /* ES CS SS DS FS GS */
static const char other_prefixes[] = "\x66\xF0\xF2\xF3";           /* Operand size, lock, repeat */
static const char at_fixed_offset[] = "\xA0\xA1\xA2\xA3";          /* mov to and from EAX */
static const char at_source_index[] = "\xA4\xA5\xA6\xA7\xAC\xAD";  /* movs cmps lods */
static const char at_destination_index[] = "\xA4\xA5\xA6\xA7\xAA\xAB\xAE\xAF"; /* and stos scas */
static const char stores[] = "\x88\x89\xA2\xA3\xA4\xA5\xAA\xAB\xC6\xC7";

static bool is_among(const char *bytes, uint8_t byte)
{
    return byte && strchr(bytes, (char)byte);
}

static uint32_t word_at(const uint8_t *bytes)
{
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* One bit for each one-byte opcode, from the map in appendix A. */
static bool has_modrm(uint8_t opcode)
{
    static const uint16_t rows[16] = {
        0x0F0F, 0x0F0F, 0x0F0F, 0x0F0F, 0x0000, 0x0000, 0x0A0C, 0x0000, /* Opcodes 00 to 7F. */
        0xFFFF, 0x0000, 0x0000, 0x0000, 0x00F3, 0xFF0F, 0x0000, 0xC0C0, /* Opcodes 80 to FF. */
    };
    return rows[opcode >> 4] >> (opcode & 15) & 1;
}

/* An address built on ESP or EBP is in the stack segment, unless a prefix says otherwise. */
static struct operand decode_modrm(const uint8_t *at, const struct trap_frame *r)
{
    const uint32_t values[] = {r->eax, r->ecx, r->edx, r->ebx, r->esp, r->ebp, r->esi, r->edi};
    struct operand operand = {.selector = r->ds};
    unsigned mode = *at >> 6, base = *at & 7;
    at++;
    if (base == REGISTER_ESP) {
        unsigned scale = *at >> 6, index = *at >> 3 & 7;
        base = *at++ & 7;
        operand.offset = index == REGISTER_ESP ? 0 : values[index] << scale;
    }
    bool has_base = mode != MODE_PLAIN || base != REGISTER_EBP;
    if (has_base)
        operand.offset += values[base];
    if (has_base && (base == REGISTER_ESP || base == REGISTER_EBP))
        operand.selector = r->ss;
    if (mode == MODE_BYTE_DISPLACEMENT)
        operand.offset += (int8_t)*at;
    else if (mode == MODE_WORD_DISPLACEMENT || !has_base)
        operand.offset += word_at(at);
    return operand;
}

/* The operand to which a segment prefix applies. */
static bool decode_main_operand(const uint8_t *at, const struct trap_frame *r,
                                struct operand *operand)
{
    uint8_t opcode = *at++;
    if (is_among(at_source_index, opcode)) {
        *operand = (struct operand){.selector = r->ds, .offset = r->esi};
        return true;
    }
    if (opcode == ESCAPE)
        at += is_among("\x38\x3A", *at) ? 2 : 1;

    if (is_among(at_fixed_offset, opcode))
        *operand = (struct operand){.selector = r->ds, .offset = word_at(at)};
    else if ((opcode == ESCAPE || has_modrm(opcode)) && *at >> 6 != MODE_REGISTER)
        *operand = decode_modrm(at, r);
    else
        return false;
    unsigned member = *at >> 3 & 7;
    operand->is_written = is_among(stores, opcode);
    operand->names_far_code =
        opcode == GROUP_FIVE && (member == GROUP_CALL_FAR || member == GROUP_JUMP_FAR);
    return true;
}

int decode_operands(const uint8_t *code, const struct trap_frame *r,
                    struct operand operands[MOST_OPERANDS])
{
    const uint16_t selectors[] = {r->es, r->cs, r->ss, r->ds, r->fs, r->gs};
    const uint16_t *override = NULL;
    const uint8_t *at = code;
    for (; at < code + LONGEST_INSTRUCTION; at++) {
        if (is_among(segment_prefixes, *at))
            override = &selectors[strchr(segment_prefixes, (char)*at) - segment_prefixes];
        else if (!is_among(other_prefixes, *at))
            break;
    }

    if (*at == CALL_FAR || *at == JUMP_FAR) {
        operands[0] = (struct operand){.offset = word_at(at + 1), .selector = word_at(at + 5)};
        return 1;
    }
    int count = 0;
    if (decode_main_operand(at, r, &operands[0])) {
        count++;
        if (override)
            operands[0].selector = *override;
    }
    if (is_among(at_destination_index, *at))
        operands[count++] = (struct operand){
            .selector = r->es, .offset = r->edi, .is_written = is_among(stores, *at)};
    return count;
}
