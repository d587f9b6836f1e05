"""Page-table entries. The kernel switches CR3 late, so tables are read through the direct map."""
from __future__ import annotations

from collections.abc import Iterator

import gdb

from . import kernel
from .compatibility import has_print_format
from .kernel import constant


def page_number(address: int) -> int:
    """Of an address, or of the frame or slot in an entry, whose upper half has only flags."""
    return (address & 0xFFFFFFFF) // constant("PAGE_SIZE")


def page_down(address: int) -> int:
    return page_number(address) * constant("PAGE_SIZE")


def levels() -> list[str]:
    """Their names, as in kernel/walk.c."""
    return ["pointers", "directory", "table"][-constant("PAGING_LEVELS"):]


def entry_size() -> int:
    return constant("PAGE_SIZE") // constant("TABLE_ENTRIES")


def span(depth: int) -> int:
    """How many bytes an entry of this level covers."""
    below = len(levels()) - 1 - depth
    return constant("PAGE_SIZE") * int(constant("TABLE_ENTRIES") ** below)


def indexes(address: int) -> list[int]:
    """One for each level."""
    return [address // span(depth) % constant("TABLE_ENTRIES") for depth in range(len(levels()))]


def has(entry: int, *flags: str) -> bool:
    return any(entry & constant(flag) for flag in flags)


def is_table_on_disk(entry: int) -> bool:
    """See PDE_ON_DISK in mm/extra/state.h."""
    flag = kernel.extras_enumeration("PTE_HIDDEN").get("PDE_ON_DISK", 0)
    return bool(entry & flag) and not has(entry, "PTE_PRESENT")


def has_frame(entry: int) -> bool:
    return has(entry, "PTE_PRESENT") or (entry != 0 and not has(entry, "PTE_SWAPPED")
                                         and not is_table_on_disk(entry))


def leads_to_table(entry: int) -> bool:
    return has(entry, "PTE_PRESENT") and not has(entry, "PDE_HUGE")


def is_huge(entry: int) -> bool:
    return has(entry, "PTE_PRESENT") and has(entry, "PDE_HUGE")


def flag_words(entry: int) -> list[str]:
    """One bit is PDE_HUGE in an entry that is present, and PTE_SWAPPED in one that is not."""
    other_meaning = "PTE_SWAPPED" if has(entry, "PTE_PRESENT") else "PDE_HUGE"
    bits = {**kernel.enumeration("PTE_PRESENT"), **kernel.extras_enumeration("PTE_HIDDEN")}
    return [name.partition("_")[2].lower()
            for name, bit in sorted(bits.items(), key=lambda item: item[1])
            if bit & (bit - 1) == 0 and entry & bit and name not in (other_meaning, "PDE_ON_DISK")
            ] + ["no-execute"] * (entry >> 63)


def describe(entry: int) -> str:
    number = f"0x{entry:0{2 * entry_size()}x}"
    if not entry:
        return f"{number} <empty>"
    if is_table_on_disk(entry):
        return f"{number} <slot {page_number(entry)}: a page table, on the disk>"
    place = "slot" if "swapped" in flag_words(entry) else "frame"
    return f"{number} <{place} {page_number(entry)}: {' '.join(flag_words(entry))}>"


def table_address(directory_entry: int) -> int:
    return page_down(directory_entry) + constant("KERNEL_BASE")


def read_entries(table: int, count: int) -> list[int]:
    return kernel.read(table, count * entry_size()).cast(
        "Q" if entry_size() == 8 else "I").tolist()


def walk(table: int, address: int) -> Iterator[tuple[int, int, int]]:
    """The table, the index and the entry at each level that the MMU would read."""
    for index in indexes(address):
        entry = read_entries(table + index * entry_size(), 1)[0]
        yield table, index, entry
        if not leads_to_table(entry):
            return
        table = table_address(entry)


def entry_for(space: gdb.Value, address: int) -> int:
    """The entry at which the MMU's walk would end."""
    return list(walk(int(space["directory"]), address))[-1][2]


def entries_under(table: int, depth: int, start: int) -> Iterator[tuple[int, int]]:
    count = min(constant("TABLE_ENTRIES"), (constant("KERNEL_BASE") - start) // span(depth))
    for index, entry in enumerate(read_entries(table, count)):
        if not entry:
            continue
        address = start + index * span(depth)
        if depth + 1 < len(levels()) and leads_to_table(entry):
            yield from entries_under(table_address(entry), depth + 1, address)
        else:
            yield address, entry


def user_entries(space: gdb.Value) -> Iterator[tuple[int, int]]:
    """The address and the entry of every walk that does not end at an empty one."""
    return entries_under(int(space["directory"]), 0, 0)


def regions_of(space: gdb.Value) -> list[gdb.Value]:
    """In order of address. They are in a search tree: see kernel/lib/range_tree.h."""
    regions = (kernel.owner_of(node, "region", "node")
               for node in kernel.tree(space["regions"], lambda it: (it["left"], it["right"])))
    return sorted(regions, key=lambda region: int(region["start"]))


def mappings_of(frame: gdb.Value) -> list[gdb.Value]:
    """The frame's reverse map: see mm/rmap.c."""
    return list(kernel.tree(frame["mappings"], lambda it: (it["children"][0], it["children"][1])))


def region_at(space: gdb.Value, address: int) -> gdb.Value | None:
    return next((region for region in regions_of(space)
                 if int(region["start"]) <= address < int(region["end"])), None)


def frame_at(number: int) -> gdb.Value:
    return kernel.variable("frames") + number


def frame_number(frame: gdb.Value) -> int:
    return int(frame - kernel.variable("frames"))


class Printer:
    """Shows a pte_t with its flags, and a vaddr_t or a paddr_t in hexadecimal."""

    def __init__(self, value: gdb.Value) -> None:
        self.value = value

    def to_string(self) -> str:
        number = int(self.value)
        return describe(number) if self.value.type.name == "pte_t" else f"{number:#010x}"


def find_printer(value: gdb.Value) -> Printer | None:
    is_ours = value.type.name in ("pte_t", "vaddr_t", "paddr_t") and not value.is_optimized_out
    return Printer(value) if is_ours and not has_print_format() else None


gdb.pretty_printers.append(find_printer)
