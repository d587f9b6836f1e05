; The least that the emulator asks for a page fault and for a read of the disk. This is a kernel
; of its own, which does nothing else. It prints a letter as each phase ends, and floor_bench.py
; times the gaps. FAULTS and READS come from the command line.

PAGE_SIZE       equ 4096
PAGE_FLAGS      equ 7                   ; Present, writable, user.
FIRST_ABSENT    equ 512                 ; The upper half of the one page table is for faulting on.
ABSENT_PAGES    equ 512
KERNEL_CODE     equ 0x08
KERNEL_DATA     equ 0x10
USER_CODE       equ 0x1B
USER_DATA       equ 0x23
TASK_STATE      equ 0x28
TRAP_PAGE_FAULT equ 14
TRAP_CALL       equ 31
TRAP_DISK       equ 46
DEBUG_PORT      equ 0xE9
DISK            equ 0x1F0
DISK_PAGES      equ 16384
PCI_ADDRESS     equ 0xCF8
PCI_DATA        equ 0xCFC
PCI_CONTROLLER  equ 0x80000900          ; Device 1, function 1.

%macro out8 2
    mov al, %2
    lea edx, [%1]
    out dx, al
%endmacro

%macro gate 2
    mov eax, %2
    mov [idt + 8 * %1], ax
    mov dword [idt + 8 * %1 + 2], 0xEE00 << 16 | KERNEL_CODE
    shr eax, 16
    mov [idt + 8 * %1 + 6], ax
%endmacro

section .text
    dd 0x1BADB002, 0, -0x1BADB002       ; Multiboot.

global _start
_start:
    mov esp, stack_top
    mov eax, task_state
    mov [gdt + TASK_STATE + 2], ax
    shr eax, 16
    mov [gdt + TASK_STATE + 4], al
    lgdt [gdt_pointer]
    lidt [idt_pointer]
    gate TRAP_PAGE_FAULT, page_fault
    gate TRAP_CALL, end_of_lap
    gate TRAP_DISK, disk_interrupt
    mov ax, TASK_STATE
    ltr ax
    mov ax, USER_DATA
    mov ds, ax
    mov es, ax

    mov ecx, FIRST_ABSENT - 1
.map:
    imul eax, ecx, PAGE_SIZE
    or eax, PAGE_FLAGS
    mov [table + 4 * ecx], eax
    loop .map
    mov dword [directory], table + PAGE_FLAGS
    mov eax, directory
    mov cr3, eax
    mov eax, cr0
    bts eax, 31
    mov cr0, eax

    out8 DEBUG_PORT, 'S'
    mov ebp, FAULTS / ABSENT_PAGES
    push USER_DATA
    push 0
    push 0
    push USER_CODE
    push user_program
    iret

user_program:
    mov ebx, FIRST_ABSENT
.touch:
    imul eax, ebx, PAGE_SIZE
    mov byte [eax], 1
    inc ebx
    cmp ebx, FIRST_ABSENT + ABSENT_PAGES
    jne .touch
    int TRAP_CALL
    jmp user_program

page_fault:
    mov dword [table + 4 * ebx], buffer + PAGE_FLAGS
    add esp, 4
    iret

end_of_lap:
    mov edi, table + 4 * FIRST_ABSENT
    mov ecx, ABSENT_PAGES
    xor eax, eax
    rep stosd
    mov eax, cr3
    mov cr3, eax
    dec ebp
    jz read_the_disk
    iret

; Reads a page from a random place, READS times. The argument is what to do while waiting.
%macro time_reads 1
    mov ebp, READS
%%next:
    call start_read
%%wait:
    sti
    %1
    cli
    test edi, edi
    jz %%wait
    dec ebp
    jnz %%next
%endmacro

read_the_disk:
    out8 DEBUG_PORT, 'T'
%assign port 0x20                       ; Both interrupt controllers, with only the disk unmasked.
%rep 2
    out8 port, 0x11
    out8 port + 1, 32 + 8 * (port >> 7)
    out8 port + 1, 4 >> (port >> 7)
    out8 port + 1, 3                    ; An interrupt ends by itself.
    out8 port + 1, 0xFF ^ 4 << 4 * (port >> 7)
%assign port 0xA0
%endrep
    mov eax, PCI_CONTROLLER + 4
    mov edx, PCI_ADDRESS
    out dx, eax
    out8 PCI_DATA, 5                    ; It may be master of the bus.
    mov eax, PCI_CONTROLLER + 0x20
    mov edx, PCI_ADDRESS
    out dx, eax
    mov edx, PCI_DATA
    in eax, dx
    and eax, 0xFFFC
    mov esi, eax                        ; Its DMA ports.
    mov eax, dma_piece
    lea edx, [esi + 4]
    out dx, eax
    out8 DISK + 6, 0xE0

    time_reads hlt
    out8 DEBUG_PORT, 'H'
    time_reads nop
    out8 DEBUG_PORT, 'P'
    out8 0xF4, 0                        ; Ends the emulator.

start_read:
    xor edi, edi
    imul ebx, ebx, 1664525
    add ebx, 1013904223
    mov ecx, ebx
    shr ecx, 16
    and ecx, DISK_PAGES - 1
    shl ecx, 3
    out8 DISK + 2, 8
    out8 DISK + 3, cl
    out8 DISK + 4, ch
    shr ecx, 16
    out8 DISK + 5, cl
    out8 DISK + 7, 0xC8
    out8 esi, 9
    ret

disk_interrupt:
    out8 esi, 8
    mov edx, DISK + 7
    in al, dx
    inc edi
    iret

section .data align=16
dma_piece:   dd buffer, 1 << 31 | PAGE_SIZE
gdt:         dq 0, 0xCF9A000000FFFF, 0xCF92000000FFFF, 0xCFFA000000FFFF, 0xCFF2000000FFFF
             dq 0x890000000067
gdt_pointer: dw $ - gdt - 1
             dd gdt
idt_pointer: dw 8 * (TRAP_DISK + 1) - 1
             dd idt
task_state:  dd 0, stack_top, KERNEL_DATA
             times 23 dd 0

section .bss align=4096
directory: resb PAGE_SIZE
table:     resb PAGE_SIZE
buffer:    resb PAGE_SIZE
idt:       resb PAGE_SIZE
           resb PAGE_SIZE
stack_top:
