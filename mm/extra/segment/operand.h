/* Works out which selector and offset an instruction used. A protection fault reports neither. */
#pragma once

#include "kernel/cpu/trap.h"

enum { LONGEST_INSTRUCTION = 15, MOST_OPERANDS = 2 };

struct operand {
    uint16_t selector;
    uint32_t offset;
    bool is_written;     /* Known for the string instructions and `mov`; otherwise false. */
    bool names_far_code; /* It holds the far pointer that a call or jump follows. */
};

/*
 * Decodes 32-bit code, and returns how many memory operands it found. `code` must have room for
 * two instructions, so that bytes which are no instruction cannot lead it past the end.
 */
int decode_operands(const uint8_t *code, const struct trap_frame *registers,
                    struct operand operands[MOST_OPERANDS]);
