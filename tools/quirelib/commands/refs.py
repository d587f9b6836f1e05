"""Runs a reference string on the real MMU, and prints the textbook's table.

Pages are numbers or names, and a trailing * marks a write. Paste the string as you have it, or
give a file: one page a line, an address trace, or the output of Valgrind's lackey. The limits are
2,000,000 references, 65,536 different pages and 64 MiB. See docs/reference-strings.md.
"""
from __future__ import annotations

import argparse
import dataclasses
import sys
from pathlib import Path

from ..errors import QuireError
from ..refs import arguments as shared
from ..refs import catalogue, formats, table
from ..refs.json_output import write_json
from ..refs.progress import Progress
from ..refs.references import References
from ..refs.results import Detail
from ..refs.runner import MAX_FRAMES, run_strings
from .run import check_outputs

EXAMPLES = """\
examples:
  quire refs --policy lru --frames 3 "7 0 1 2 0 3 0 4 2 3 0 3 2"
  quire refs --policy clock --frames 4 --preload "a b c d" --explain "c a* d b* e b a* b c d"
  quire refs --policy ws-exact --window 4 --latex ccdbcecead
  quire refs --policy opt --frames 64 --page-size 4K --file addresses.txt"""

DEFAULT_POLICY, DEFAULT_FRAMES = "fifo", 3
MAX_TEXT_REFERENCES = 1000
MAX_TABLE_CELLS = 200_000
RAM_DISK_REFERENCES = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "quire refs [OPTIONS] (STRING | --file FILE)"
    add = parser.add_argument
    add("string", nargs="*", metavar="STRING", help='the references, as in "7 0 1* 2"')
    add("--policy", default=DEFAULT_POLICY, metavar="NAME",
        help=f"see `quire policies` (default {DEFAULT_POLICY})")
    add("--frames", type=shared.number_from(1, MAX_FRAMES), metavar="N",
        help=f"(default {DEFAULT_FRAMES}, or as many as are preloaded)")
    add("--explain", action="store_true", help="give the reason for each victim")
    add("--summary", action="store_true", help="print the totals alone")
    add("--bits", action=argparse.BooleanOptionalAction,
        help="show R and M (by default, if the policy looks at them)")
    add("--trace", type=Path, metavar="FILE", help="write the kernel's events as JSON Lines")
    shared.add_shared_arguments(parser)


def choose_detail(arguments: argparse.Namespace, references: References, rows: int) -> Detail:
    """A table that nobody could read is left out, unless the format is nothing without it."""
    if arguments.summary:
        if arguments.explain or arguments.format == "csv":
            raise QuireError("--summary prints the totals alone, so not --explain or --csv")
        return Detail.TOTALS
    fits = len(references) * rows <= MAX_TABLE_CELLS
    if arguments.format == "json":
        return Detail.TABLE if fits else Detail.EVENTS
    if fits and (arguments.format != "text" or len(references) <= MAX_TEXT_REFERENCES):
        return Detail.TABLE
    if arguments.format != "text":
        raise QuireError(f"a table is limited to {MAX_TABLE_CELLS:,} cells, and this one has "
                         f"{len(references):,} references by {rows:,} frames; use --json")
    shared.note("the table is too large to print; --json gives every step")
    return Detail.EVENTS if arguments.explain else Detail.TOTALS


def main(arguments: argparse.Namespace) -> int:
    policy = catalogue.find(arguments.policy, catalogue.policies())
    check_outputs([arguments.trace], [arguments.file and Path(arguments.file)])
    references = shared.read_references(arguments, arguments.string)
    setup = shared.setup_from(arguments, short=len(references) <= shared.SHORT_STRING)
    frames = arguments.frames or references.preloaded or DEFAULT_FRAMES
    if not policy.fixed:
        if arguments.frames:
            shared.note(f"{policy.name} has no fixed number of frames, so --frames is ignored")

    pages = len(references.names)
    detail = choose_detail(arguments, references, min(frames, pages) if policy.fixed else pages)
    setup = dataclasses.replace(shared.for_policy(arguments, setup, policy, frames), detail=detail,
                                explain=arguments.explain)
    progress = Progress(1)
    machine = shared.machine_from(arguments, progress, len(references) > RAM_DISK_REFERENCES,
                                  pages, arguments.trace)
    result, = run_strings([(references, setup)], machine, progress)

    for warning in table.warnings(result):
        shared.note(warning)
    if arguments.format == "json":
        write_json(result, sys.stdout)
        return 0
    bits = policy.uses_bits if arguments.bits is None else arguments.bits
    document = table.document(result, bits, reasons_as_row=arguments.format == "csv")
    sys.stdout.write(formats.WRITERS[arguments.format](document))
    return 0
