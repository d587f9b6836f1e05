; The kernel's first instructions. A multiboot loader jumps here in protected mode with paging
; off, so until paging is on every address must have KERNEL_BASE taken away by hand.

KERNEL_BASE       equ 0xC0000000        ; Agrees with mm/layout.h.

MULTIBOOT_MAGIC   equ 0x1BADB002
MULTIBOOT_FLAGS   equ 3                 ; Page-aligned modules, and a memory map.

CR0_MONITOR_FPU   equ 1 << 1
CR0_NUMERIC_ERROR equ 1 << 5
CR0_WRITE_PROTECT equ 1 << 16           ; Read-only pages bind the kernel too.
CR0_PAGING        equ 1 << 31
CR4_SSE           equ 3 << 9            ; We save SSE state and handle its exceptions.

section .multiboot progbits alloc noexec align=4
global multiboot_header
multiboot_header:
    dd MULTIBOOT_MAGIC, MULTIBOOT_FLAGS, -(MULTIBOOT_MAGIC + MULTIBOOT_FLAGS)

section .text
extern check_cpu, map_kernel, kernel_directory, entry_for_address_0, kernel_main
global boot_entry
boot_entry:                             ; EAX: the loader's magic. EBX: its information.
    mov esp, boot_stack_top - KERNEL_BASE
    call check_cpu
    call map_kernel                     ; In levels/two.asm or levels/three.asm.

    or ecx, CR4_SSE
    mov cr4, ecx
    mov edi, kernel_directory - KERNEL_BASE
    mov cr3, edi
    mov ecx, 1 | CR0_MONITOR_FPU | CR0_NUMERIC_ERROR | CR0_WRITE_PROTECT | CR0_PAGING
    mov cr0, ecx
    mov ecx, .higher_half
    jmp ecx

.higher_half:
    mov dword [entry_for_address_0], 0  ; From here on a null pointer faults.
    mov cr3, edi
    mov esp, boot_stack_top
    xor ebp, ebp                        ; Backtraces stop at a frame pointer of 0.
    cld
    mov edx, ebx                        ; Arguments go in EAX and EDX: see the Makefile.
    call kernel_main

section .bss align=16
    resb 8192
boot_stack_top:
