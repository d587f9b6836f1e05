"""Commands that decode what the x86 defines: descriptors, selectors and error codes."""
from __future__ import annotations

import gdb

from . import kernel
from .command import command, print_table
from .compatibility import format_address
from .kernel import constant

HEADINGS = ["index", "selector", "base", "limit", "ring", "kind"]
SELECTOR_REGISTERS = ("cs", "ss", "ds", "es", "fs", "gs")
TSS_BUSY = 2


def kind_of(descriptor: gdb.Value) -> str:
    bits = int(descriptor["type"])
    if not descriptor["is_segment"]:
        is_busy = bits == constant("SYSTEM_TSS") | TSS_BUSY
        words = ["tss", "busy"] if is_busy else [kernel.word_for(bits, "SYSTEM_TSS")]
    else:
        is_code = bits & constant("SEGMENT_CODE")
        flags = ("READABLE", "CONFORMING") if is_code else ("WRITABLE", "EXPANDS_DOWN")
        words = ["code" if is_code else "data", "32-bit" if descriptor["is_32_bit"] else "16-bit",
                 *(flag.lower().replace("_", " ") for flag in (*flags, "ACCESSED")
                   if bits & constant(f"SEGMENT_{flag}"))]
    return ", ".join(words + ([] if descriptor["present"] else ["not present"]))


def rows(table: list[gdb.Value], table_bit: int) -> dict[int, list[object]]:
    """The entries that are not empty, by index."""
    found: dict[int, list[object]] = {}
    for index, entry in enumerate(table):
        if entry["present"] or entry["is_segment"]:
            base = entry["base_low"] | entry["base_middle"] << 16 | entry["base_high"] << 24
            limit = int(entry["limit_low"] | entry["limit_high"] << 16)
            if entry["in_pages"]:
                limit = (limit + 1) * constant("PAGE_SIZE") - 1
            name = index << constant("SELECTOR_INDEX_SHIFT") | table_bit | int(entry["privilege"])
            found[index] = [index, f"{name:#06x}", f"{int(base):#010x}", f"{limit:#010x}",
                            entry["privilege"], kind_of(entry)]
    return found


def gdt_rows() -> dict[int, list[object]]:
    return rows(kernel.array(kernel.variable("gdt")[0].address, constant("GDT_ENTRIES")), 0)


def ldt_rows(process: gdb.Value) -> dict[int, list[object]]:
    table = kernel.array(process["ldt"]["entries"], process["ldt"]["count"])
    return rows(table, constant("SELECTOR_IN_LDT"))


@command
def gdt() -> None:
    """Decode the global descriptor table.
    Usage: quire gdt"""
    print_table(HEADINGS, gdt_rows().values())


@command
def ldt(process: str = "") -> None:
    """Decode a process's local descriptor table.
    Usage: quire ldt [PROCESS]"""
    owner = kernel.process_named(process)
    if found := ldt_rows(owner):
        print_table(HEADINGS, found.values())
    else:
        print(f"{kernel.title(owner)} has no segments of its own.")


def explain_selector(value: int) -> str:
    index, in_ldt = value >> constant("SELECTOR_INDEX_SHIFT"), value & constant("SELECTOR_IN_LDT")
    if not index and not in_ldt:
        return f"{value:#06x}: the null selector"
    row = (ldt_rows(kernel.variable("current")) if in_ldt else gdt_rows()).get(index)
    return (f"{value:#06x}: {'LDT' if in_ldt else 'GDT'}[{index}], RPL "
            f"{value & constant('SELECTOR_PRIVILEGE')}: "
            + ("base {2}, limit {3}, ring {4}, {5}".format(*row) if row else "no such descriptor"))


@command
def selector(value: str = "") -> None:
    """Decode a selector, or those in all the segment registers.
    Usage: quire selector [VALUE]"""
    if not value:
        for name in SELECTOR_REGISTERS:
            print(f"{name} {explain_selector(kernel.number('$' + name))}")
    elif kernel.number(value) > 0xFFFF:
        raise gdb.GdbError(f"`{value}` is not a selector, which has 16 bits.")
    else:
        print(explain_selector(kernel.number(value)))


def explain_page_fault(code: int) -> str:
    def choose(bit: str, if_set: str, if_clear: str) -> str:
        return if_set if code & constant(f"PAGE_FAULT_{bit}") else if_clear

    return (f"error code {code:#x}: a {choose('WRITE', 'write', 'read')} in "
            f"{choose('USER', 'user', 'kernel')} mode; the page "
            f"{choose('PRESENT', 'is present, but forbids it', 'is not present')}")


def trap_name(vector: int) -> str:
    if 0 <= vector - constant("IRQ_FIRST_VECTOR") < constant("IRQ_COUNT"):
        return f"interrupt {vector - constant('IRQ_FIRST_VECTOR')}"
    name = kernel.word_for(vector, "TRAP_PAGE_FAULT")
    return f"trap {name}" if name.isdecimal() else name


def trap_being_handled() -> gdb.Value:
    frame = gdb.newest_frame()
    while frame and frame.name() != "trap":
        frame = frame.older()
    if not frame:
        raise gdb.GdbError("The kernel is not inside trap(). Give a code to decode, as in "
                           "`quire error 6`.")
    return frame.read_var("registers")


@command
def error(code: str = "") -> None:
    """Decode the error code of the trap being handled, or a page fault's CODE.
    Usage: quire error [CODE]"""
    if code:
        return print(explain_page_fault(kernel.number(code)))
    registers = trap_being_handled()
    vector, bits = int(registers["vector"]), int(registers["error"])
    print(f"{trap_name(vector)} (vector {vector}) at {format_address(int(registers['eip']))}")
    if vector == constant("TRAP_PAGE_FAULT"):
        print(f"{explain_page_fault(bits)}\nCR2 is {kernel.number('$cr2'):#010x}")
    elif bits & 2:  # Intel SDM volume 3, section 6.13.
        print(f"error code {bits:#x}: IDT[{bits >> constant('SELECTOR_INDEX_SHIFT')}]")
    elif bits:
        print(f"error code {bits:#x}: selector {explain_selector(bits & ~1)}")
