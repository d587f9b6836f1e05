"""Commands that show address spaces and frames."""
from __future__ import annotations

import gdb

from . import kernel, paging
from .command import command, most_rows, note_rest, print_table
from .kernel import constant


def protection(region: gdb.Value) -> str:
    bits = zip("rwx", ("PROT_READ", "PROT_WRITE", "PROT_EXEC"))
    allowed = "".join(letter if region["protection"] & constant(bit) else "-"
                      for letter, bit in bits)
    return allowed + ("s" if region["is_shared"] else "p")


def source(region: gdb.Value) -> str:
    words = [kernel.word_for(region["source"], "SOURCE_ZERO")]
    if region["inode"]:
        words.append(f"inode {region['inode']['number']} from page {region['first_index']}")
    if region["is_stack"]:
        words.append("stack")
    words += kernel.marks_of(region, "MARK_LOCKED",
                             {"MARK_LOCKED": "locked", "MARK_WATCHED": "watched"})
    return ", ".join(words)


def extent(region: gdb.Value) -> str:
    return f"{int(region['start']):#010x}-{int(region['end']):#010x}"


def conclusion(entry: int, address: int) -> str:
    if paging.has(entry, "PTE_PRESENT"):
        size = constant("PAGE_SIZE") * (constant("TABLE_ENTRIES") if paging.is_huge(entry) else 1)
        physical = paging.page_down(entry) + address % size
        return (f"physical address {physical:#010x}; the kernel sees it at "
                f"{physical + constant('KERNEL_BASE'):#010x}")
    if paging.is_table_on_disk(entry):
        return f"not present: its page table is in swap slot {paging.page_number(entry)}"
    if paging.has_frame(entry):
        return "in memory, but hidden so that its next use faults"
    if paging.has(entry, "PTE_SWAPPED"):
        slot = paging.page_number(entry)
        is_cached = kernel.variable("slots")[slot]["is_cached"]
        return f"not present: in swap slot {slot}, " + (
            "and in the swap cache" if is_cached else "on the disk alone")
    return "not present: an access faults"


@command
def walk(address: str, process: str = "") -> None:
    """Walk an address through the page tables, as the MMU would.
    Usage: quire walk ADDRESS [PROCESS]"""
    virtual, owner = kernel.number(address), kernel.process_named(process)
    if virtual >= constant("KERNEL_BASE") and not owner["space"]:
        directory, place = kernel.number("&kernel_directory"), "the kernel's"
    else:
        space = kernel.space_of(owner)
        directory, region = int(space["directory"]), paging.region_at(space, virtual)
        place = (f"{extent(region)} {protection(region)} {source(region)}" if region is not None
                 else "the kernel's" if virtual >= constant("KERNEL_BASE") else "none")
    indexes = "".join(f"{name} index {index}, "
                      for name, index in zip(paging.levels(), paging.indexes(virtual)))
    print(f"{virtual:#010x} in {kernel.title(owner)}: {indexes}"
          f"offset {virtual - paging.page_down(virtual):#x}")
    print(f"  region     {place}")
    for name, (table, index, entry) in zip(paging.levels(), paging.walk(directory, virtual)):
        print(f"  {name:<10} {table:#010x}[{index}] = {paging.describe(entry)}")
    print(f"  result     {conclusion(entry, virtual)}")


@command
def pte(value: str) -> None:
    """Decode a number as an entry of a page table or directory.
    Usage: quire pte VALUE
    A variable of type pte_t is always printed like this; print/x gives the bare number."""
    print(paging.describe(int(gdb.parse_and_eval(value)) % 256 ** paging.entry_size()))


@command
def regions(process: str = "") -> None:
    """List the regions of an address space.
    Usage: quire regions [PROCESS]"""
    space = kernel.space_of(kernel.process_named(process))
    entries = list(paging.user_entries(space))

    def row(region: gdb.Value) -> list[object]:
        start, end = int(region["start"]), int(region["end"])
        inside = [entry for page, entry in entries
                  if start <= page < end and not paging.is_table_on_disk(entry)]
        resident = sum(constant("TABLE_ENTRIES") if paging.is_huge(entry) else 1
                       for entry in inside if paging.has_frame(entry))
        return [extent(region), protection(region), paging.page_number(end - start), resident,
                sum(not paging.has_frame(entry) for entry in inside), source(region)]

    print_table(["region", "mode", "pages", "resident", "swapped", "source"],
                map(row, paging.regions_of(space)))


@command
def mappings(process: str = "", count: str = "") -> None:
    """List the page-table entries of an address space that are not empty.
    Usage: quire mappings [PROCESS] [COUNT|all]"""
    if process == "all":
        process, count = "", process
    entries = list(paging.user_entries(kernel.space_of(kernel.process_named(process))))
    most = most_rows(count)
    print_table(["page", "entry"],
                ([f"{page:#010x}", paging.describe(entry)] for page, entry in entries[:most]))
    note_rest(len(entries), most)


@command
def frame(which: str) -> None:
    """Show a frame, and all who map it.
    Usage: quire frame NUMBER|POINTER
    A POINTER is a `struct frame *` or a `struct page *`."""
    value, size = gdb.parse_and_eval(which), kernel.struct("frame").sizeof
    number, count = kernel.number(which), int(kernel.variable("frame_count"))
    if value.type.strip_typedefs().code == gdb.TYPE_CODE_PTR:
        number = (number - int(kernel.variable("frames"))) // size
    if not 0 <= number < count:
        raise gdb.GdbError(f"`{which}` is not a frame; they are numbered from 0 to {count - 1}.")

    it = paging.frame_at(number)
    state = kernel.word_for(it["state"], "FRAME_FREE")
    flags = [field.name for field in kernel.struct("frame").fields()
             if field.bitsize == 1 and it[field.name]]
    flags += kernel.marks_of(it, "MARK_SAMPLED",
                             {"MARK_READ_AHEAD": "prefetched", "MARK_SAMPLED": "sampled"})
    print(f"frame {number} at physical {number * constant('PAGE_SIZE'):#010x}: "
          + ", ".join([state, f"pins {it['pins']}", *flags]))
    if it == kernel.variable("zero_frame"):
        print("  the shared page of zeros, which has no reverse map")
    elif it["inode"]:
        print(f"  holds page {it['index']} of inode {it['inode']['number']}")
    elif it["slot"] and it["state"] >= constant("FRAME_ACTIVE"):
        print(f"  holds swap slot {it['slot']}")
    if it["pool"]:
        print(f"  in a pool of {it['pool']['count']} under "
              f"{kernel.text(it['pool']['policy']['name'])}")
    for mapping in paging.mappings_of(it):
        page, space = int(mapping["page"]), mapping["space"]
        print(f"  mapped by {kernel.space_title(space)} at {page:#010x}: "
              f"{paging.describe(paging.entry_for(space, page))}")
    if not it["mappings"]:
        print("  no mappings")


@command
def frames() -> None:
    """Count the frames in each state.
    Usage: quire frames"""
    counts = kernel.variable("frames_in")
    print_table(["state", "frames"], ([kernel.word_for(state, "FRAME_FREE"), counts[state]]
                                      for state in range(constant("FRAME_STATES"))))
