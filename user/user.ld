/* The layout of a user program: read-only text, then data on a page of its own. */
ENTRY(_start)

PHDRS {
    text PT_LOAD FILEHDR PHDRS FLAGS(5);
    data PT_LOAD FLAGS(6);
    stack 0x6474e551 FLAGS(6); /* PT_GNU_STACK: the stack holds no code. */
}

SECTIONS {
    . = 0x08048000 + SIZEOF_HEADERS;
    .help : { KEEP(*(.help)) } :text /* First, so that it can be found: see user/lib/help.h. */
    .text : { *(.text .text.*) }
    .rodata : { *(.rodata .rodata.*) }

    . = ALIGN(4096);
    .data : { *(.data .data.*) } :data
    .bss : { *(.bss .bss.*) *(COMMON) }

    /DISCARD/ : { *(.note.*) *(.comment) *(.eh_frame) }
}
