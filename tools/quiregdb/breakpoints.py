"""Commands that stop the kernel at a chosen fault or eviction."""
from __future__ import annotations

import gdb

from . import kernel, paging
from .command import command
from .kernel import constant

KINDS = ("read", "write", "user", "kernel", "zero", "cow", "swap", "file", "shared", "huge",
         "hidden", "segv")


def is_stack_growth(space: gdb.Value, address: int) -> bool:
    above = next((each for each in paging.regions_of(space) if int(each["end"]) > address), None)
    return above is not None and bool(above["is_stack"]) and (
        int(above["end"]) - address <= int(space["stack_limit"]))


def cause(space: gdb.Value, address: int, is_write: bool) -> str:
    """The row of the table in mm/fault.c that this fault is about to take."""
    region = paging.region_at(space, address)
    if region is None:
        return "zero" if is_stack_growth(space, address) else "segv"
    if not region["protection"] & (constant("PROT_WRITE") if is_write else ~0):
        return "segv"
    entry = paging.entry_for(space, address)
    if paging.has(entry, "PTE_PRESENT"):
        is_zero_page = paging.frame_at(paging.page_number(entry)) == kernel.variable("zero_frame")
        return "zero" if is_zero_page else "cow"
    if entry:
        return "hidden" if paging.has_frame(entry) else "swap"
    return kernel.word_for(region["source"], "SOURCE_ZERO")


class Filter(gdb.Breakpoint):
    """A breakpoint that stops only for one page, or one process."""

    def __init__(self, function: str, address: str, process: str) -> None:
        self.page = paging.page_down(kernel.number(address)) if address else None
        self.process = process
        super().__init__(function=function, qualified=True)

    def wants(self, space: gdb.Value, address: int) -> bool:
        return self.page in (None, paging.page_down(address)) and (
            not self.process or bool(space["owner"]) and kernel.is_called(space["owner"],
                                                                          self.process))


class FaultBreakpoint(Filter):
    kinds: set[str] = set()

    def stop(self) -> bool:
        argument = gdb.newest_frame().read_var
        space, address = argument("space"), int(argument("address"))
        if not self.wants(space, address):
            return False
        is_write = int(argument("access")) == constant("ACCESS_WRITE")
        vector = int(kernel.variable("current")["registers"]["vector"])
        kinds = ["write" if is_write else "read",
                 "user" if vector == constant("TRAP_PAGE_FAULT") else "kernel",
                 cause(space, address, is_write)]
        if self.kinds <= set(kinds):
            print(f"\n{kernel.space_title(space)} faults at {address:#010x}: {', '.join(kinds)}")
        return self.kinds <= set(kinds)


class EvictionBreakpoint(Filter):
    def stop(self) -> bool:
        frame = gdb.newest_frame().read_var("frame")
        for mapping in paging.mappings_of(frame):
            if self.wants(mapping["space"], int(mapping["page"])):
                print(f"\n{kernel.space_title(mapping['space'])} is losing page "
                      f"{int(mapping['page']):#010x}, in frame {paging.frame_number(frame)}")
                return True
        return False


def parse(words: tuple[str, ...], valid_kinds: tuple[str, ...]) -> tuple[str, str, set[str]]:
    """The address, the process and the kinds. A word with no keyword is a kind or an address."""
    address, process, kinds, rest = "", "", set(), iter(words)
    for word in rest:
        keyword = word if word in ("address", "process", "pid", "kind") else ""
        word = next(rest, "") if keyword else word
        if not word:
            raise gdb.GdbError(f"`{keyword}` needs a value.")
        if keyword in ("process", "pid"):
            process = word
        elif keyword != "address" and word in valid_kinds:
            kinds.add(word)
        elif keyword != "kind" and not address and is_expression(word):
            address = word
        else:
            raise gdb.GdbError(f"`{word}` is not understood. Give an address, `process PROCESS`"
                               + (f", or a kind: {', '.join(valid_kinds)}." if valid_kinds
                                  else ", or both."))
    return address, process, kinds


def is_expression(word: str) -> bool:
    try:
        kernel.number(word)
    except gdb.error:
        return False
    return True


@command
def break_fault(*words: str) -> None:
    """Stop at a page fault, chosen by address, process or kind.
    Usage: quire break-fault [ADDRESS] [process PROCESS] [KIND...]
    Any address in a page stands for the page. A fault must be of every KIND that is given:
      read, write     the access
      user, kernel    made by the program, or by the kernel copying for it
      zero            a new anonymous page, or the stack growing
      cow             a write to a page that is mapped read-only
      swap, file      a page that is in swap or in a file, or in their caches
      shared, huge    shared memory; a huge page
      hidden          a resident page of a watched region
      segv            no region allows it
    Example: quire break-fault swap write process demo"""
    address, process, kinds = parse(words, KINDS)
    FaultBreakpoint("fault_in", address, process).kinds = kinds


@command
def break_evict(*words: str) -> None:
    """Stop when a page is about to be evicted.
    Usage: quire break-evict [ADDRESS] [process PROCESS]
    The page is still mapped, and has its swap slot if it needs one."""
    address, process, _ = parse(words, ())
    EvictionBreakpoint("frame_unmap_all", address, process)
