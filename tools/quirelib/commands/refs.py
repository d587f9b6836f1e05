"""Runs a reference string on the real MMU, and prints the textbook's table.

Pages are numbers or names, and a trailing * marks a write. 1..9 is a range, P1:3 is a page of the
process P1, and | is a clock tick. Paste the string as you have it, or give a file: a table, or an
address trace. The limits are 2,000,000 references, 65,536 different pages and 64 MiB. See
docs/reference-strings.md.
"""
from __future__ import annotations

import argparse
import dataclasses
import json
import sys
from pathlib import Path

from ..errors import QuireError
from ..refs import arguments as shared
from ..refs import answer, catalogue, formats, source, table
from ..refs.jobs import MAX_FRAMES
from ..refs.json_output import write_json
from ..refs.progress import Progress
from ..refs.references import References
from ..refs.results import Detail, Setup
from ..refs.runner import run_strings
from ..viewer.table import describe
from .run import check_outputs

EXAMPLES = """\
examples:
  quire refs --policy lru --frames 3 "7 0 1 2 0 3 0 4 2 3 0 3 2"
  quire refs --policy clock --frames 4 --preload "a b c d" --explain "c a* d b* e b a* b c d"
  quire refs --policy ws-exact --window 4 --latex ccdbcecead
  quire refs --policy opt --frames 64 --page-size 4K --file addresses.txt
  quire refs --policy wsclock --window 400 --state resident.csv --hand 2 --now 2204 "7"
  quire refs --policy lru --scope local --frames P1=2,P2=3 "P1:3 P2:3 P1:4 P2:5"
  quire refs --policy aging --input vectors "0111 1011 1010 1101"
  quire refs --policy clock --answer "F F F F H F H" "7 0 1 2 0 3 0" """

DEFAULT_POLICY, DEFAULT_FRAMES = "fifo", 3
MAX_TEXT_REFERENCES = 1000
MAX_TABLE_CELLS = 200_000
RAM_DISK_REFERENCES = 10_000
STATUS_WRONG_ANSWER = 1


def frames_or_shares(text: str) -> int | tuple[tuple[str, int], ...]:
    return shared.shares(text) if "=" in text else shared.number_from(1, MAX_FRAMES)(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "quire refs [OPTIONS] (STRING | --file FILE)"
    add = parser.add_argument
    add("string", nargs="*", metavar="STRING", help='the references, as in "7 0 1* 2"')
    add("--policy", default=DEFAULT_POLICY, metavar="NAME",
        help=f"see `quire policies` (default {DEFAULT_POLICY})")
    add("--frames", type=frames_or_shares, metavar="N",
        help=f"(default {DEFAULT_FRAMES}, or as many as are preloaded); under --scope local, each "
             "process's share, or shares such as P1=2,P2=3")
    add("--answer", metavar="ANSWER",
        help="check your own: a count of faults, F or H for each reference, the pages evicted, or "
             "the frames after each reference; as text or in a file")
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


def check_answer(arguments: argparse.Namespace, references: References, setup: Setup) -> int:
    if arguments.format == "csv" or arguments.summary or arguments.trace:
        raise QuireError("--answer prints a verdict, so not --csv, --summary or --trace")
    if len(references) > MAX_TEXT_REFERENCES:
        raise QuireError(f"--answer is for strings of up to {MAX_TEXT_REFERENCES:,} references")
    text = source.from_option("--answer", arguments.answer)
    given = answer.read_answer(text, references)
    shared.tell(text)
    setup = dataclasses.replace(setup, detail=Detail.TABLE, explain=True)
    others = answer.alternatives(setup, given, catalogue.policies())
    progress = Progress(1 + len(others))
    result, *results = run_strings(
        [(references, each) for each in (setup, *others.values())],
        shared.machine_from(arguments, progress, False, len(references.names)), progress)
    verdict = answer.judge(given, result, dict(zip(others, results)))
    if arguments.format == "json":
        print(json.dumps(verdict.as_json()))
    else:
        document = formats.Document(table.title(result), [], verdict.remarks())
        sys.stdout.write(formats.WRITERS[arguments.format](document))
    return 0 if verdict.is_right else STATUS_WRONG_ANSWER


def main(arguments: argparse.Namespace) -> int:
    policy = catalogue.find(arguments.policy, catalogue.policies())
    check_outputs([arguments.trace], [*shared.input_files(arguments)])
    shares = arguments.frames if isinstance(arguments.frames, tuple) else ()
    frames = sum(count for _, count in shares) or arguments.frames
    references = shared.read_references(arguments, arguments.string, [policy], frames)
    setup = shared.setup_from(arguments, references, shares)
    if frames and not policy.fixed:
        shared.note(f"{policy.name} has no fixed number of frames, so --frames is ignored")
    if setup.local and not shares and not any(references.processes):
        shared.note("the string is one process's, so its scope changes nothing; write pages as in "
                    "P1:3 to have several")
    if not frames and setup.local and references.preloaded and policy.fixed:
        raise QuireError("--scope local needs --frames: each process's share, or P1=2,P2=3")
    frames = frames or references.frames_at_start or DEFAULT_FRAMES
    setup = shared.for_policy(arguments, setup, policy, frames)
    if arguments.answer is not None:
        return check_answer(arguments, references, setup)

    pages = len(references.names)
    rows = frames * len(references.processes) if setup.local and not shares else frames
    detail = choose_detail(arguments, references, min(rows, pages) if policy.fixed else pages)
    setup = dataclasses.replace(setup, detail=detail, explain=arguments.explain)
    progress = Progress(1)
    machine = shared.machine_from(arguments, progress, len(references) > RAM_DISK_REFERENCES,
                                  pages, arguments.trace)
    bits = policy.uses_bits if arguments.bits is None else arguments.bits
    result, = run_strings([(references, setup)], machine, progress,
                          for_trace=lambda run: {"table": describe(run, bits)})

    for warning in table.warnings(result):
        shared.note(warning)
    if arguments.format == "json":
        write_json(result, sys.stdout)
        return 0
    document = table.document(result, bits, reasons_as_row=arguments.format == "csv")
    sys.stdout.write(formats.WRITERS[arguments.format](document))
    return 0
