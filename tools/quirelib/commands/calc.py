"""Calculates an effective access time, or the size and levels of a page table, step by step.

This is arithmetic on the figures that you give. Nothing is booted, run or measured.
"""
from __future__ import annotations

import argparse
import json
import re
import sys
from collections.abc import Callable
from typing import TypeVar

from ..calc import access_time, page_table
from ..calc.sheet import Sheet
from ..refs import arguments as shared
from ..refs import formats
from ..refs.quantities import is_power_of_two

EXAMPLES = """\
examples:
  quire calc access-time --memory 100ns --tlb-time 20ns --tlb-hit 80% --levels 2
  quire calc access-time --memory 200ns --fault-time 8ms --fault-rate 1/1000
  quire calc access-time --memory 100ns --fault-time 8ms --target 200ns
  quire calc page-table --address-bits 48 --page-size 4K --entry-size 8
  quire calc page-table --address-bits 32 --page-size 4K --memory 1G --flag-bits 6 --used 8M,4M"""

Value = TypeVar("Value")


def checked(convert: Callable[[str], Value]) -> Callable[[str], Value]:
    """argparse would hide a ValueError's message."""
    def wrapped(text: str) -> Value:
        try:
            return convert(text)
        except ValueError as cause:
            raise argparse.ArgumentTypeError(str(cause)) from None
    return wrapped


def list_of(convert: Callable[[str], int]) -> Callable[[str], list[int]]:
    return lambda text: [convert(item) for item in re.split(r"\s*[,+]\s*", text.strip())]


def bits_of_space(text: str) -> int:
    size = shared.page_size(text)
    if not is_power_of_two(size):
        raise argparse.ArgumentTypeError(f"'{text}' is not a power of two")
    return page_table.bits_for(size)


def add_access_time(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    time, rate = checked(access_time.read_time), checked(access_time.read_rate)
    add("--memory", type=time, required=True, metavar="TIME", help="one access to memory")
    add("--levels", type=shared.number_from(0, 16), metavar="N",
        help="of the page table (default 1, or 0 if there are faults and no TLB)")
    add("--tlb-hit", type=rate, metavar="RATE", help="as in 80%% or 0.8")
    add("--tlb-time", type=time, metavar="TIME", help="one lookup (default 0)")
    add("--miss-time", type=time, metavar="TIME", help="the whole walk, in place of --levels")
    add("--tlb-overlap", action="store_true", help="a miss does not pay for the lookup")
    add("--fault-rate", type=rate, metavar="RATE", help="as in 0.001 or 1/1000")
    add("--fault-time", type=time, metavar="TIME", help="an access that faults, all told")
    add("--dirty", type=rate, metavar="RATE", help="the share of faults whose victim is modified")
    add("--dirty-time", type=time, metavar="TIME", help="such a fault, all told")
    add("--faults-among", choices=("all", "misses"), default="all",
        help="what the fault rate is a share of: all accesses, or the TLB's misses")
    add("--target", type=time, metavar="TIME", help="find the one rate that is left out")


def add_page_table(parser: argparse.ArgumentParser) -> None:
    space = parser.add_mutually_exclusive_group(required=True).add_argument
    space("--address-bits", type=shared.number_from(1, 128), metavar="N")
    space("--address-space", dest="address_bits", type=bits_of_space, metavar="SIZE")
    add, size = parser.add_argument, shared.page_size
    add("--page-size", type=size, required=True, metavar="SIZE")
    add("--entry-size", type=size, metavar="BYTES")
    add("--memory", type=size, metavar="SIZE", help="physical memory, as in 1G or 2^30")
    add("--flag-bits", type=shared.number_from(0, 128), metavar="N",
        help="in an entry, besides the frame's number")
    add("--levels", type=list_of(shared.number_from(1, 128)), default=[], metavar="BITS",
        help="the bits of each index, as in 10,10 (by default each table fills a page)")
    add("--used", type=list_of(size), default=[], metavar="SIZES",
        help="the stretches of the address space that a process uses")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True)
    for name, summary, add in (("access-time", "the effective access time", add_access_time),
                               ("page-table", "a page table's size and levels", add_page_table)):
        kind = kinds.add_parser(name, help=summary, allow_abbrev=False,
                                description=f"Calculates {summary}.")
        add(kind)
        shared.add_format_arguments(kind)


def calculate(arguments: argparse.Namespace) -> Sheet:
    given = vars(arguments)
    if arguments.kind == "page-table":
        fields = page_table.Layout.__dataclass_fields__
        return page_table.calculate(page_table.Layout(**{name: given[name] for name in fields}))
    times = {name: given[name] for name in access_time.TIMES if given[name]}
    given = {**given, **{name: number for name, (number, _) in times.items()},
             "unit": access_time.common_unit(times)}
    return access_time.calculate(access_time.Costs(
        **{name: given[name] for name in access_time.Costs.__dataclass_fields__}))


def main(arguments: argparse.Namespace) -> int:
    sheet = calculate(arguments)
    if arguments.format == "json":
        print(json.dumps(sheet.as_json()))
    else:
        sys.stdout.write(formats.WRITERS[arguments.format](sheet.document()))
    return 0
