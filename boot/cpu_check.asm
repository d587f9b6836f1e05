; Stops with a line of text on a CPU that lacks something which the kernel uses. It runs before
; paging is on, and keeps to the 386's instructions: compiled C already needs a newer CPU.

KERNEL_BASE     equ 0xC0000000
EFLAGS_ID       equ 1 << 21             ; It can be changed only if the CPU has `cpuid`.

; What leaf 1 of `cpuid` gives in EDX (Intel SDM volume 2, "CPUID").
HAS_LARGE_PAGES equ 1 << 3
HAS_RDTSC       equ 1 << 4
HAS_SYSENTER    equ 1 << 11
HAS_CMOV        equ 1 << 15
HAS_FXSAVE      equ 1 << 24
HAS_SSE         equ 1 << 25
NEEDED          equ HAS_LARGE_PAGES | HAS_RDTSC | HAS_SYSENTER | HAS_CMOV | HAS_FXSAVE | HAS_SSE

SCREEN          equ 0xB8000             ; See drivers/vga.c.
SCREEN_CELLS    equ 80 * 25
GREY_ON_BLACK   equ 0x07

PORT_DATA       equ 0x3F8               ; See drivers/serial.c.
PORT_LINE       equ 0x3FB
PORT_STATUS     equ 0x3FD
LINE_8_BITS     equ 0x03
LINE_DIVISOR    equ 0x80
STATUS_EMPTY    equ 0x20

section .rodata
complaint:
    db "This CPU is too old: Quire needs a Pentium III or later, with SSE.", 0
last_line:
    db 13, 10, "halted with status 125", 13, 10, 0

section .text
global check_cpu, cpu_features, refuse_cpu
check_cpu:                              ; If it returns, only ECX and EDX have changed.
    pushfd
    pop edx
    mov ecx, edx
    xor ecx, EFLAGS_ID
    push ecx
    popfd
    pushfd
    pop ecx
    cmp ecx, edx
    je .too_old

    call cpu_features
    and edx, NEEDED
    cmp edx, NEEDED
    jne .too_old
    ret

.too_old:
    mov esi, complaint - KERNEL_BASE
    jmp refuse_cpu

cpu_features:                           ; Gives them in EDX. Keeps EAX and EBX.
    push eax
    push ebx
    mov eax, 1
    cpuid
    pop ebx
    pop eax
    ret

refuse_cpu:                             ; ESI: a line that ends in a 0. Does not return.
    cld
    mov ebx, esi
    mov ax, GREY_ON_BLACK << 8 | ' '
    mov edi, SCREEN
    mov ecx, SCREEN_CELLS
    rep stosw
    mov edi, SCREEN
.show_next:
    lodsb
    stosw
    cmp byte [esi], 0
    jne .show_next

    mov dx, PORT_LINE
    mov al, LINE_DIVISOR
    out dx, al
    mov dx, PORT_DATA
    mov ax, 1                           ; 115,200 baud.
    out dx, ax
    mov dx, PORT_LINE
    mov al, LINE_8_BITS
    out dx, al
    mov esi, ebx
    call send
    mov esi, last_line - KERNEL_BASE
    call send
.halt:
    hlt
    jmp .halt

send:                                   ; The text at ESI, to the serial port.
    mov dx, PORT_STATUS
    in al, dx
    test al, STATUS_EMPTY
    jz send
    mov dx, PORT_DATA
    outsb
    cmp byte [esi], 0
    jne send
    ret
