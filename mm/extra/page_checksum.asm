; The checksum of a page, unrolled like kernel/cpu/page_ops.asm. The argument arrives in EAX.

PAGE_SIZE equ 4096
TURN      equ 256

section .text

; Each step can be undone, so a change to any one word always changes the result.
global page_checksum:function           ; uint32_t page_checksum(const void *page)
page_checksum:
    mov edx, eax
    mov eax, 1
.turn:
%assign at 0
%rep TURN / 4
    xor eax, [edx + at]
    imul eax, eax, 0x2C9277B5
    bswap eax
%assign at at + 4
%endrep
    add edx, TURN
    test edx, PAGE_SIZE - 1
    jnz .turn
    ret
