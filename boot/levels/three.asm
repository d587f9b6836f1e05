; The kernel's directories under three levels. This runs before paging is on: see entry.asm.

KERNEL_BASE     equ 0xC0000000          ; These two agree with mm/layout.h.
DIRECT_MAP_SIZE equ 896 << 20
LARGE_PAGE      equ 2 << 20

PRESENT         equ 1
PDE_KERNEL      equ 0x83                ; Present, writable, and a large page.
HAS_PAE         equ 1 << 6              ; In EDX, from leaf 1 of `cpuid`.
CR4_LARGE_PAGES equ 1 << 4              ; A real CPU ignores it under PAE, but v86 needs it.
CR4_PAE         equ 1 << 5

section .rodata
complaint:
    db "This CPU has no PAE: build Quire without PAGING=pae.", 0

section .text
extern cpu_features, refuse_cpu
global map_kernel
map_kernel:                             ; Gives in ECX the bits that CR4 needs. Keeps EAX and EBX.
    call cpu_features
    mov esi, complaint - KERNEL_BASE
    test edx, HAS_PAE
    jz refuse_cpu

    mov edx, PDE_KERNEL                 ; The instruction after "paging on" is still fetched low.
    mov [entry_for_address_0 - KERNEL_BASE], edx
    xor ecx, ecx
.map_next:
    mov [high_directory - KERNEL_BASE + 8 * ecx], edx
    add edx, LARGE_PAGE
    inc ecx
    cmp ecx, DIRECT_MAP_SIZE / LARGE_PAGE
    jb .map_next
    mov ecx, CR4_PAE | CR4_LARGE_PAGES
    ret

section .data align=32
global kernel_directory
kernel_directory:                       ; Four pointers, each of two words.
    times 3 dd low_directory - KERNEL_BASE + PRESENT, 0
    dd high_directory - KERNEL_BASE + PRESENT, 0

section .bss align=4096
global entry_for_address_0
low_directory:                          ; Empty, once the kernel runs in the higher half.
entry_for_address_0:
    resb 4096
high_directory:                         ; The last gigabyte, which every space shares.
    resb 4096
