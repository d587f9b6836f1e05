"""Translates addresses through an exercise's tables, on the real MMU, and shows the working.

A table is typed on one line, or given as the name of a file with a header. Numbers are decimal
unless they say otherwise, as 0x1f and 0b101 do. An address is read; 7* or 7:w writes it, and 7:x
executes it. See docs/translation.md.
"""
from __future__ import annotations

import argparse
import json
import os
import re
import sys

from ..errors import QuireError
from ..machine import Machine
from ..refs import arguments as shared
from ..refs import formats
from ..refs.quantities import BASES, number_or_size
from ..refs.source import Source, from_option, from_text, read_file
from ..translate import working
from ..translate.exercise import MOST_TLB_ENTRIES, TLB_POLICIES
from ..translate.given import Given, read_exercise
from ..translate.runner import run_exercises
from ..translate.tables import LEVELS

EXAMPLES = """\
examples:
  quire translate --page-size 1024 --pages "0:5 1:2 3:7" 1500 100 2048
  quire translate --page-size 256 --levels 4,4 --pages "1:2:0x30 1:3:0x31:r" 0x1234 0x1300:w
  quire translate --segments "0:4000:300:rx 1:700:50:rw" 0:299 0:300 0:10:w
  quire translate --segments "0:3000 1:900" --page-size 1K --pages "0:0:5 0:2:9 1:0:3" 0:2100
  quire translate --base 16384 --limit 1000 28 1000
  quire translate --page-size 4K --pages table.csv --tlb 2 --tlb-contents "3:7" --file trace.txt"""

TABLES = ("pages", "free_frames", "segments", "tlb_contents")


def number(text: str) -> int:
    try:
        return number_or_size(text)
    except ValueError as cause:
        raise argparse.ArgumentTypeError(str(cause)) from None


def levels(text: str) -> list[int]:
    bits = list(map(shared.number_from(1, 52), re.split(r"[,+|/\s]+", text.strip())))
    if not 2 <= len(bits) <= len(LEVELS):
        raise argparse.ArgumentTypeError(f"give the bits of each index, for 2 to {len(LEVELS)} "
                                         "levels, as in 10,10")
    return bits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "quire translate [OPTIONS] (ADDRESS... | --file FILE)"
    add = parser.add_argument
    add("addresses", nargs="*", metavar="ADDRESS", help="a number, PAGE:OFFSET or SEGMENT:OFFSET")
    add("--file", help="read the addresses from a file, or from standard input for -")
    add("--input", choices=BASES, help="the base of addresses that do not name their own")
    add("--table-input", choices=BASES, help="the same for the numbers in tables")
    add("--emulator", choices=("qemu", "bochs"), default="qemu")

    add = parser.add_argument_group("paging").add_argument
    add("--page-size", type=shared.page_size, metavar="BYTES", help="a power of two")
    add("--pages", metavar="TABLE", help="PAGE:FRAME[:RIGHTS] ...; pages not listed are absent")
    add("--levels", type=levels, default=[], metavar="BITS",
        help="the bits of each level's index, as in 10,10; an entry may be OUTER:INNER:FRAME")
    add("--free-frames", metavar="FRAMES", help="page faults take these in turn, and go on")

    add = parser.add_argument_group("segmentation").add_argument
    add("--segments", metavar="TABLE",
        help="SEGMENT:BASE:LENGTH[:RIGHTS] ...; or SEGMENT:LENGTH, with --pages SEGMENT:PAGE:FRAME")
    add("--offset-bits", type=shared.number_from(1, 32), metavar="N",
        help="an address is one number, whose bits above these are the segment")
    add("--base", type=number, metavar="N", help="one relocation register")
    add("--limit", type=number, metavar="N", help="the length that it allows")

    add = parser.add_argument_group("the TLB").add_argument
    entries = shared.number_from(1, MOST_TLB_ENTRIES)
    add("--tlb", type=entries, metavar="N", help="its entries")
    add("--tlb-contents", metavar="TABLE", help="PAGE:FRAME ..., from the oldest")
    add("--tlb-policy", choices=TLB_POLICIES, type=str.lower, help="(default lru)")
    add("--tlb-ways", type=entries, metavar="N", help="entries in each set (default all)")
    shared.add_format_arguments(parser)


def parse_arguments(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    return parser.parse_intermixed_args(words)


def addresses_from(arguments: argparse.Namespace) -> Source:
    words = arguments.addresses
    if bool(words) == (arguments.file is not None):
        raise QuireError("give either the addresses, or --file FILE")
    if words and "." in words[0] and os.path.isfile(words[0]):
        raise QuireError(f"{words[0]} is a file; to read it, use --file {words[0]}")
    if not words:
        return read_file(arguments.file)
    are_pairs = arguments.segments and all(re.fullmatch(r"\w+, ?\w+", word) for word in words)
    return from_text("the list", ("\n" if are_pairs else " ").join(words))


def main(arguments: argparse.Namespace) -> int:
    options = {name: value for name, value in vars(arguments).items()
               if name in Given.__dataclass_fields__ and value is not None}
    options.update({name: from_option("--" + name.replace("_", "-"), options[name])
                    for name in TABLES if name in options}, addresses=addresses_from(arguments))
    given = Given(**options)
    exercise = read_exercise(given)
    shared.tell(*given.sources)
    outcomes, = run_exercises([exercise], Machine(emulator=arguments.emulator))
    if arguments.format == "json":
        print(json.dumps(working.as_json(exercise, outcomes)))
    else:
        sys.stdout.write(formats.WRITERS[arguments.format](working.document(exercise, outcomes)))
    return 0
