"""The size of a page table: flat, in levels, and inverted."""
from __future__ import annotations

from dataclasses import dataclass, field

from ..errors import QuireError
from ..refs.quantities import in_units, is_power_of_two
from ..refs.source import plural
from .sheet import Sheet


@dataclass
class Layout:
    """Each field is an option of `quire calc page-table`. Sizes are in bytes."""

    address_bits: int
    page_size: int
    entry_size: int | None = None
    memory: int | None = None
    flag_bits: int | None = None
    levels: list[int] = field(default_factory=list)
    used: list[int] = field(default_factory=list)


def bits_for(count: int) -> int:
    return (count - 1).bit_length()


def divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def entry_size(layout: Layout, sheet: Sheet) -> int:
    frame_bits = 0
    if layout.memory:
        frames = divide_up(layout.memory, layout.page_size)
        frame_bits = bits_for(frames)
        sheet.step("frames", f"{in_units(layout.memory)} / {in_units(layout.page_size)}",
                   str(frames))
        sheet.step("frame number", f"log2 {frames}", plural(frame_bits, "bit"))
        sheet.results.update(frames=frames, frame_bits=frame_bits)
    needed = frame_bits + (layout.flag_bits or 0)
    if layout.entry_size:
        if needed > 8 * layout.entry_size:
            raise QuireError(f"an entry needs {needed} bits, which do not fit in --entry-size "
                             f"{layout.entry_size}")
        return layout.entry_size
    if not layout.memory:
        raise QuireError("give --entry-size; or --memory and --flag-bits, from which it follows")
    size = 1 << bits_for(max(divide_up(needed, 8), 1))
    sheet.step("entry", f"{frame_bits} + {layout.flag_bits or 0} bits", in_units(size))
    sheet.conventions.append("An entry is rounded up to a power of two bytes (--entry-size).")
    return size


def choose_levels(layout: Layout, page_bits: int, entry: int, sheet: Sheet) -> list[int]:
    if layout.levels:
        if sum(layout.levels) != page_bits:
            raise QuireError(f"--levels has {sum(layout.levels)} bits in all, and a page's number "
                             f"has {page_bits}")
        return layout.levels
    per_table = (layout.page_size // entry).bit_length() - 1
    if per_table < 1:
        raise QuireError("a page must hold at least two entries")
    count = max(divide_up(page_bits, per_table), 1)
    sheet.step("index", f"log2 ({in_units(layout.page_size)} / {in_units(entry)})",
               plural(per_table, "bit"))
    sheet.step("levels", f"{page_bits} / {per_table}, rounded up", str(count))
    sheet.conventions.append("Each table fits in a page, and the top level takes the bits that "
                             "are left (--levels).")
    return [page_bits - per_table * (count - 1), *[per_table] * (count - 1)]


def size_in_levels(sheet: Sheet, what: str, levels: list[int], entry: int,
                   stretches: list[int]) -> int:
    """For these stretches of pages, which share only the top table."""
    counts = [sum(divide_up(pages, 1 << sum(levels[level:])) for pages in stretches) if level else 1
              for level in range(len(levels))]
    if len(levels) > 1 and counts[1] > 1 << levels[0]:
        raise QuireError("--used is more than the address space holds")
    size = sum(count * (entry << bits) for count, bits in zip(counts, levels))
    sheet.step(what, " + ".join(f"{count} x {in_units(entry << bits)}"
                                for count, bits in zip(counts, levels)), in_units(size))
    return size


def calculate(layout: Layout) -> Sheet:
    sheet = Sheet(f"A page table for {layout.address_bits}-bit addresses")
    offset_bits = bits_for(layout.page_size)
    page_bits = layout.address_bits - offset_bits
    if not is_power_of_two(layout.page_size) or page_bits < 0:
        raise QuireError("--page-size must be a power of two, no larger than the address space")
    sheet.step("offset", f"log2 {layout.page_size}", plural(offset_bits, "bit"))
    sheet.step("page number", f"{layout.address_bits} - {offset_bits}", plural(page_bits, "bit"))
    sheet.step("entries", f"2^{page_bits}", str(1 << page_bits))
    entry = entry_size(layout, sheet)
    sheet.step("flat table", f"2^{page_bits} x {in_units(entry)}", in_units(entry << page_bits))
    levels = choose_levels(layout, page_bits, entry, sheet)
    sheet.step("address", "indexes + offset",
               " + ".join(map(str, [*levels, offset_bits])) + " bits")
    sheet.results.update(
        offset_bits=offset_bits, page_bits=page_bits, entries=1 << page_bits, entry_bytes=entry,
        flat_bytes=entry << page_bits, levels=len(levels), index_bits=levels,
        least_bytes=size_in_levels(sheet, "for one page", levels, entry, [1]),
        most_bytes=size_in_levels(sheet, "for every page", levels, entry, [1 << page_bits]))
    if layout.used:
        stretches = [divide_up(size, layout.page_size) for size in layout.used]
        if sum(stretches) > 1 << page_bits:
            raise QuireError("--used is more than the address space holds")
        sheet.results["used_bytes"] = size_in_levels(sheet, "for what is used", levels, entry,
                                                     stretches)
        sheet.conventions.append("Each stretch in use starts under a top-level entry of its own.")
    if layout.memory:
        frames = divide_up(layout.memory, layout.page_size)
        sheet.step("inverted table", f"{frames} x {in_units(entry)}", in_units(frames * entry))
        sheet.results["inverted_bytes"] = frames * entry
    return sheet
