"""Page-table entries. The kernel switches CR3 late, so tables are read through the direct map."""
from __future__ import annotations

from collections.abc import Iterator

import gdb

from . import kernel
from .compatibility import has_print_format
from .kernel import constant


def page_number(address: int) -> int:
    return address // constant("PAGE_SIZE")


def page_down(address: int) -> int:
    return address - address % constant("PAGE_SIZE")


def indexes(address: int) -> tuple[int, int]:
    """Into the directory, and into the table."""
    return divmod(page_number(address), constant("TABLE_ENTRIES"))


def has(entry: int, *flags: str) -> bool:
    return any(entry & constant(flag) for flag in flags)


def has_frame(entry: int) -> bool:
    return has(entry, "PTE_PRESENT") or (entry != 0 and not has(entry, "PTE_SWAPPED"))


def is_huge(entry: int) -> bool:
    return has(entry, "PTE_PRESENT") and has(entry, "PDE_HUGE")


def flag_words(entry: int) -> list[str]:
    """One bit is PDE_HUGE in an entry that is present, and PTE_SWAPPED in one that is not."""
    other_meaning = "PTE_SWAPPED" if has(entry, "PTE_PRESENT") else "PDE_HUGE"
    bits = {**kernel.enumeration("PTE_PRESENT"), **kernel.extras_enumeration("PTE_HIDDEN")}
    return [name.partition("_")[2].lower()
            for name, bit in sorted(bits.items(), key=lambda item: item[1])
            if bit & (bit - 1) == 0 and entry & bit and name != other_meaning]


def describe(entry: int) -> str:
    if not entry:
        return "0x00000000 <empty>"
    place = "slot" if "swapped" in flag_words(entry) else "frame"
    return f"{entry:#010x} <{place} {page_number(entry)}: {' '.join(flag_words(entry))}>"


def table_address(directory_entry: int) -> int:
    return page_down(directory_entry) + constant("KERNEL_BASE")


def entry_at(table: int | gdb.Value, index: int) -> int:
    return kernel.read(int(table) + 4 * index, 4).cast("I")[0]


def entry_for(space: gdb.Value, address: int) -> int:
    """The entry at which the MMU's walk would end."""
    upper, lower = indexes(address)
    entry = entry_at(space["directory"], upper)
    return entry_at(table_address(entry), lower) if entry and not is_huge(entry) else entry


def user_entries(space: gdb.Value) -> Iterator[tuple[int, int]]:
    """The address and the entry of every page whose entry is not empty."""
    size, entries = constant("PAGE_SIZE"), constant("TABLE_ENTRIES")
    directory = kernel.read(space["directory"], size).cast("I")
    for upper, entry in enumerate(directory[:indexes(constant("KERNEL_BASE"))[0]]):
        if entry:
            table = [entry] if is_huge(entry) else kernel.read(table_address(entry), size).cast("I")
            yield from (((upper * entries + lower) * size, pte)
                        for lower, pte in enumerate(table) if pte)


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
