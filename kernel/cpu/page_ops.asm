; Whole-page operations. An emulator runs straight-line code several times faster than `rep`, so
; each loop moves 256 bytes a turn. Arguments arrive in EAX and EDX.

PAGE_SIZE equ 4096
TURN      equ 256

section .text

; The kernel saves no SSE state on a trap, so these put back the one register that they borrow.
%macro borrow_xmm0 0
    movups [esp - 16], xmm0             ; Interrupts are off, so below the stack is safe.
%endmacro
%macro return_xmm0 0
    movups xmm0, [esp - 16]
%endmacro

global page_zero:function               ; void page_zero(void *page)
page_zero:
    mov edx, eax
    borrow_xmm0
    xorps xmm0, xmm0
.turn:
%assign at 0
%rep TURN / 16
    movups [edx + at], xmm0
%assign at at + 16
%endrep
    add edx, TURN
    test edx, PAGE_SIZE - 1
    jnz .turn
    return_xmm0
    ret

global page_copy:function               ; void page_copy(void *to, const void *from)
page_copy:
    mov ecx, edx
    mov edx, eax
    borrow_xmm0
.turn:
%assign at 0
%rep TURN / 16
    movups xmm0, [ecx + at]
    movups [edx + at], xmm0
%assign at at + 16
%endrep
    add ecx, TURN
    add edx, TURN
    test edx, PAGE_SIZE - 1
    jnz .turn
    return_xmm0
    ret
