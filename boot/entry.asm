; The kernel's first instructions. A multiboot loader jumps here in protected mode with paging
; off, so until paging is on every address must have KERNEL_BASE taken away by hand.

KERNEL_BASE       equ 0xC0000000        ; These two agree with mm/layout.h.
DIRECT_MAP_SLOTS  equ 224               ; 896 MiB, in 4 MiB pages.
KERNEL_SLOT       equ KERNEL_BASE >> 22

MULTIBOOT_MAGIC   equ 0x1BADB002
MULTIBOOT_FLAGS   equ 3                 ; Page-aligned modules, and a memory map.

PDE_KERNEL_4M     equ 0x83              ; Present, writable, 4 MiB.
CR0_MONITOR_FPU   equ 1 << 1
CR0_NUMERIC_ERROR equ 1 << 5
CR0_WRITE_PROTECT equ 1 << 16           ; Read-only pages bind the kernel too.
CR0_PAGING        equ 1 << 31
CR4_LARGE_PAGES   equ 1 << 4
CR4_SSE           equ 3 << 9            ; We save SSE state and handle its exceptions.

section .multiboot progbits alloc noexec align=4
global multiboot_header
multiboot_header:
    dd MULTIBOOT_MAGIC, MULTIBOOT_FLAGS, -(MULTIBOOT_MAGIC + MULTIBOOT_FLAGS)

section .text
extern check_cpu, kernel_main
global boot_entry
boot_entry:                             ; EAX: the loader's magic. EBX: its information.
    mov esp, boot_stack_top - KERNEL_BASE
    call check_cpu

    mov edi, kernel_directory - KERNEL_BASE
    mov edx, PDE_KERNEL_4M
    mov [edi], edx                      ; The instruction after "paging on" is still fetched low.
    xor ecx, ecx
.map_next:
    mov [edi + 4 * (KERNEL_SLOT + ecx)], edx
    add edx, 4 << 20
    inc ecx
    cmp ecx, DIRECT_MAP_SLOTS
    jb .map_next

    mov ecx, CR4_LARGE_PAGES | CR4_SSE
    mov cr4, ecx
    mov cr3, edi
    mov ecx, 1 | CR0_MONITOR_FPU | CR0_NUMERIC_ERROR | CR0_WRITE_PROTECT | CR0_PAGING
    mov cr0, ecx
    mov ecx, .higher_half
    jmp ecx

.higher_half:
    mov dword [kernel_directory], 0     ; From here on a null pointer faults.
    mov cr3, edi
    mov esp, boot_stack_top
    xor ebp, ebp                        ; Backtraces stop at a frame pointer of 0.
    cld
    mov edx, ebx                        ; Arguments go in EAX and EDX: see the Makefile.
    call kernel_main

section .bss align=4096
global kernel_directory
kernel_directory:
    resb 4096
    resb 8192
boot_stack_top:
