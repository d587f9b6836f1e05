; Where the CPU arrives on a trap. Each stub completes a struct trap_frame (trap.h) on the kernel
; stack and calls trap(). Interrupts are off, and stay off until the iret unless the kernel sleeps.

USER_CODE         equ 0x73              ; These agree with gdt.h and trap.h.
USER_DATA         equ 0x7B
TRAP_PAGE_FAULT   equ 14
TRAP_SYSCALL      equ 0x80
VECTORS           equ 48                ; 32 exceptions, then 16 interrupt lines.
TASK_STATE_ESP0   equ 4
FRAME_EIP         equ 44
FRAME_EFLAGS      equ 52
EFLAGS_INTERRUPTS equ 1 << 9
EFLAGS_UNUSUAL    equ 0x44500           ; Alignment check, nested task, direction, single step.

section .text
extern trap, task_state, vdso_landing

; The CPU pushes an error code for some exceptions only. The others push a 0 in its place.
%macro stub 2
global %2:function
%2:
%if !(%1 == 8 || (%1 >= 10 && %1 <= 14) || %1 == 17 || %1 == 21)
    push 0
%endif
    push %1
    jmp trap_entry
%endmacro

%assign vector 0
%rep VECTORS
%if vector != TRAP_PAGE_FAULT
    stub vector, trap_stub_%[vector]
%endif
%assign vector vector + 1
%endrep
    stub TRAP_PAGE_FAULT, page_fault_stub
    stub TRAP_SYSCALL, syscall_stub

; Loading a segment register is slow, so these skip the load when the value is already there.
%macro load_segment 2
    mov ax, %1
    cmp ax, %2
    je %%loaded
    mov ax, %2
    mov %1, ax
%%loaded:
%endmacro

%macro save_registers 0
    push eax
    push ecx
    push edx
    push ebx
    push ebp
    push esi
    push edi
    sub esp, 8
    mov [esp + 0], gs
    mov [esp + 2], fs
    mov [esp + 4], es
    mov [esp + 6], ds
    load_segment ds, USER_DATA          ; Flat. The program's own may have any base.
    load_segment es, USER_DATA
    cld
%endmacro

%macro restore_registers 0
    load_segment gs, [esp + 0]
    load_segment fs, [esp + 2]
    load_segment es, [esp + 4]
    load_segment ds, [esp + 6]
    add esp, 8
    pop edi
    pop esi
    pop ebp
    pop ebx
    pop edx
    pop ecx
    pop eax
    add esp, 8                          ; The vector and the error code.
%endmacro

global trap_entry:function
trap_entry:
    save_registers
    mov eax, esp                        ; The argument: the kernel is built with -mregparm=3.
    call trap
    nop                                 ; So that a backtrace names trap_entry as the caller.

global trap_return:function
trap_return:
    restore_registers
    iret

; sysenter (see sysenter.h) pushes nothing, so this builds the frame that `int 0x80` would have.
global sysenter_stub:function
sysenter_stub:
    mov esp, [ss:task_state + TASK_STATE_ESP0]
    push USER_DATA
    push ebp
    pushf
    or dword [esp], EFLAGS_INTERRUPTS
    push USER_CODE
    push vdso_landing
    push 0                              ; No error code.
    push TRAP_SYSCALL
    save_registers
    test dword [esp + FRAME_EFLAGS], EFLAGS_UNUSUAL
    jz .flags_are_safe
    push 0                              ; Unlike a gate, sysenter leaves the program's flags set.
    popf
.flags_are_safe:
    mov eax, esp                        ; The argument.
    call trap

    ; sysexit will not do if the call ran a new program, or a signal's handler.
    cmp dword [esp + FRAME_EIP], vdso_landing
    jne trap_return
    test dword [esp + FRAME_EFLAGS], EFLAGS_UNUSUAL
    jnz trap_return
    restore_registers
    mov edx, [esp]                      ; sysexit takes EIP from EDX, and ESP from ECX.
    mov ecx, [esp + 12]
    sti                                 ; It takes effect after the next instruction.
    sysexit

; void trap_return_to(struct trap_frame *registers): a new process's first way out.
global trap_return_to:function
trap_return_to:
    mov esp, eax
    jmp trap_return

section .rodata
global trap_stubs
trap_stubs:
%assign vector 0
%rep VECTORS
%if vector == TRAP_PAGE_FAULT
    dd page_fault_stub
%else
    dd trap_stub_%[vector]
%endif
%assign vector vector + 1
%endrep
