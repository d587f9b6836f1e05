/*
 * The fast way into a system call. `int 0x80` always works, but reads the IDT, the GDT and the TSS
 * on the way in, and the GDT again on the way out; sysenter and sysexit read nothing. libc uses
 * them through a page of code that the kernel lends to every program: Linux's vDSO.
 */
#pragma once

#define VDSO_ADDRESS 0xFFC0E000U /* Agrees with vdso.asm. */
#define VDSO_CALL    (VDSO_ADDRESS + 0x100)

/* Where a signal handler returns to, unless its program names another place. */
#define VDSO_SIGNAL_RETURN (VDSO_ADDRESS + 0x180)

void sysenter_init(void);
