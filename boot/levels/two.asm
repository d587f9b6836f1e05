; The kernel's page directory under two levels. This runs before paging is on: see entry.asm.

KERNEL_BASE     equ 0xC0000000          ; These two agree with mm/layout.h.
DIRECT_MAP_SIZE equ 896 << 20
LARGE_PAGE      equ 4 << 20
KERNEL_SLOT     equ KERNEL_BASE / LARGE_PAGE

PDE_KERNEL      equ 0x83                ; Present, writable, and a large page.
CR4_LARGE_PAGES equ 1 << 4

section .text
global map_kernel
map_kernel:                             ; Gives in ECX the bits that CR4 needs. Keeps EAX and EBX.
    mov edi, kernel_directory - KERNEL_BASE
    mov edx, PDE_KERNEL
    mov [edi], edx                      ; The instruction after "paging on" is still fetched low.
    xor ecx, ecx
.map_next:
    mov [edi + 4 * (KERNEL_SLOT + ecx)], edx
    add edx, LARGE_PAGE
    inc ecx
    cmp ecx, DIRECT_MAP_SIZE / LARGE_PAGE
    jb .map_next
    mov ecx, CR4_LARGE_PAGES
    ret

section .bss align=4096
global kernel_directory, entry_for_address_0
kernel_directory:
entry_for_address_0:
    resb 4096
