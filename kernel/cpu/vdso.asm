; The page that every program sees at VDSO_ADDRESS: see sysenter.h. libc calls its code only if it
; begins with the headers of a shared library, so it has those of one with no symbols.

VDSO_ADDRESS       equ 0xFFC0E000
VDSO_CALL          equ 0x100
VDSO_SIGNAL_RETURN equ 0x180
CALL_RT_SIGRETURN  equ 173

section .rodata
global vdso_start, vdso_end, vdso_landing

vdso_start:
    db 0x7F, "ELF", 1, 1, 1             ; 32 bits, little-endian, version 1.
    times 9 db 0
    dw 3, 3                             ; A shared object, for the 386.
    dd 1, VDSO_CALL, .segments - vdso_start, 0, 0
    dw .segments - vdso_start, 32, 2, 0, 0, 0
.segments:                              ; Type, offset, two addresses, two sizes, flags, alignment.
    dd 1, 0, 0, 0, vdso_end - vdso_start, vdso_end - vdso_start, 5, 4096
    dd 2, .dynamic - vdso_start, .dynamic - vdso_start, 0, 24, 24, 4, 4
.dynamic:                               ; An empty string table, an empty symbol table, the end.
    dd 5, .empty - vdso_start, 6, .empty - vdso_start, 0, 0
.empty:
    times VDSO_CALL - ($ - vdso_start) db 0

; sysenter saves neither EIP nor ESP, and sysexit takes them from EDX and ECX. So the return address
; is fixed, and ESP travels in EBP. A sixth argument, which was there, is left on the stack.
.call:
    push ecx
    push edx
    push ebp
    mov ebp, esp
    sysenter
    int 0x80                            ; A call that is restarted backs up to here.
.landing:
    pop ebp
    pop edx
    pop ecx
    ret

; It cannot be in the signal's frame, since the stack may not be executable.
    times VDSO_SIGNAL_RETURN - ($ - vdso_start) nop
    mov eax, CALL_RT_SIGRETURN
    int 0x80
vdso_end:

vdso_landing equ VDSO_ADDRESS + (vdso_start.landing - vdso_start)
