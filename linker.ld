/* The kernel is loaded at 1 MiB and runs at 3 GiB + 1 MiB. See mm/layout.h. */
ENTRY(boot_entry)
KERNEL_BASE = 0xC0000000;

PHDRS {
    text PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = KERNEL_BASE + 1M;
    kernel_start = .;

    .text : AT(ADDR(.text) - KERNEL_BASE) {
        KEEP(*(.multiboot))
        *(.text .text.*)
        kernel_text_end = .;
    } :text

    .rodata ALIGN(4K) : AT(ADDR(.rodata) - KERNEL_BASE) {
        /* Tables that files add themselves to: see kernel/lib/registry.h. */
        policies_start = .; KEEP(*(.registry.policies)) policies_end = .;
        syscalls_start = .; KEEP(*(.registry.syscalls)) syscalls_end = .;
        reports_start = .;  KEEP(*(.registry.reports))  reports_end = .;
        devices_start = .;  KEEP(*(.registry.devices))  devices_end = .;
        file_systems_start = .; KEEP(*(.registry.file_systems)) file_systems_end = .;
        *(.rodata .rodata.*)
        symbols_start = .;  KEEP(*(.symbols))           symbols_end = .;
    } :text

    /* Data starts a new page: an emulator is slow to write to a page that holds code. */
    .data ALIGN(4K) : AT(ADDR(.data) - KERNEL_BASE) { *(.data .data.*) } :data
    .bss ALIGN(4K) : AT(ADDR(.bss) - KERNEL_BASE) { *(COMMON) *(.bss .bss.*) } :data
    kernel_end = ALIGN(4K);

    /DISCARD/ : { *(.note .note.* .comment .eh_frame) }
}

ASSERT(multiboot_header - kernel_start < 4K, "the multiboot header must be in the first 8 KiB")
ASSERT(kernel_end >= ADDR(.bss) + SIZEOF(.bss), "kernel_end must follow all of BSS")
ASSERT(kernel_end - KERNEL_BASE <= 2M, "the kernel must leave room to page in 4 MiB of RAM")
