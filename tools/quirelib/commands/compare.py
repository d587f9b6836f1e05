"""Counts page faults for policies against numbers of frames, and flags Belady's anomaly.

The subject is a reference string, a trace file, or a program, whose heap, BSS and anonymous
mappings are watched. Every figure is a run on the kernel; opt is always among them, as the bound.
"""
from __future__ import annotations

import argparse
import dataclasses
import re
import sys
from pathlib import Path

from ..errors import QuireError
from ..host import source_tree
from ..refs import arguments as shared
from ..refs import catalogue, comparison, formats, plot, table
from ..refs.catalogue import Policy
from ..refs.comparison import BOUND, Comparison
from ..refs.jobs import MAX_FRAMES
from ..refs.programs import Program, run_program
from ..refs.progress import Progress
from ..refs.results import Detail, Outcome
from ..refs.runner import run_strings, sized_for
from .run import check_outputs, parse_additions

EXAMPLES = """\
examples:
  quire compare "1 2 3 4 1 2 5 1 2 3 4 5"
  quire compare --policy lru,clock,car --frames 8-64:8 --file trace.txt --csv
  quire compare --policy all --frames 24 -- hotscan
  quire compare --plot columns.png -- matrix columns
  quire compare --add mine.c --frames 16,32,64 -- mine"""

DEFAULT_POLICIES = "fifo,lru,clock"
DEFAULT_FRAME_COUNTS = 8
MAX_FRAME_COUNTS = 1024
RAM_DISK_REFERENCES = 2000
LONGEST_STRING_IN_TITLE = 60
PROGRAM_MEMORY = 128


def frame_counts(text: str) -> list[int]:
    """Numbers and ranges: "3,4", "1-8", "1..8" or "16-128:16"."""
    if "=" in text:
        raise argparse.ArgumentTypeError("give numbers: under --scope local each is every "
                                         "process's share, and `quire refs` takes unequal shares")
    number = shared.number_from(1, MAX_FRAMES)
    counts: list[int] = []
    for item in re.split(r"[,;\s]+", text.strip(", ")):
        span = re.fullmatch(r"(\d+)(?:-|–|\.\.|:)(\d+)(?::(\d+))?", item)
        first, last, step = map(number, span.groups("1") if span else (item, item, "1"))
        if first > last:
            raise argparse.ArgumentTypeError(f"the range '{item}' runs backwards")
        counts += range(first, last + 1, step)
    return counts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "quire compare [OPTIONS] (STRING | --file FILE | -- PROGRAM [ARG...])"
    add = parser.add_argument
    add("string", nargs="*", metavar="STRING", help='the references, as in "7 0 1* 2"')
    add("--policy", "--policies", action="append", metavar="NAMES",
        help=f"with commas, or 'all' (default {DEFAULT_POLICIES})")
    add("--frames", type=frame_counts, action="extend", metavar="COUNTS",
        help="as in 3,4 or 1-8 or 16-128:16 (by default, up to the number of pages)")
    add("--plot", type=Path, metavar="FILE", help="also draw it, as .png, .svg or .pdf")
    shared.add_shared_arguments(parser)
    add = parser.add_argument_group("a program").add_argument
    add("--add", action="append", default=[], metavar="FILE[:GUESTPATH]", help="as for `quire run`")
    add("--stdin", type=Path, metavar="FILE", help="what each run reads (by default, nothing)")
    add("--mem", type=int, metavar="MIB",
        help=f"RAM, which must hold all of the program (default {PROGRAM_MEMORY})")


def chosen_policies(arguments: argparse.Namespace) -> list[Policy]:
    known = catalogue.policies()
    names = [BOUND] * (BOUND in known)
    for name in re.split(r"[,;\s]+", ",".join(arguments.policy or [DEFAULT_POLICIES]).strip(", ")):
        names += known if name == "all" else [catalogue.find(name, known).name]
    return [known[name] for name in dict.fromkeys(names)]


def chosen_frames(arguments: argparse.Namespace, pages: int, least: int = 1) -> list[int]:
    """By default, about eight round numbers, up to where every page fits."""
    if arguments.frames:
        counts = sorted(set(arguments.frames))
        if len(counts) > MAX_FRAME_COUNTS:
            raise QuireError(f"--frames has {len(counts)} counts, and the limit is "
                             f"{MAX_FRAME_COUNTS}; give a range a step, as in 16-4096:16")
        return counts
    step = 1
    while pages - least >= step * (DEFAULT_FRAME_COUNTS + 4):
        step *= 2
    return sorted({*range(-(-least // step) * step, pages, step), max(pages, least)})


def is_program(name: str) -> bool:
    return any(path.stem == name for path in (source_tree() / "user/bin").glob("*.c"))


def compare_string(arguments: argparse.Namespace, policies: list[Policy]) -> Comparison:
    if arguments.add or arguments.stdin or arguments.mem:
        raise QuireError("--add, --stdin and --mem are for a program, which comes after '--'")
    if arguments.string and arguments.input == "auto" and is_program(arguments.string[0]):
        raise QuireError(f"{arguments.string[0]} is a program, so put '--' before it (or use "
                         "--input to say that it is a string)")
    references = shared.read_references(arguments, arguments.string, policies[1:] or policies,
                                        min(arguments.frames or [0]))
    pages = len(references.names)
    frames = chosen_frames(arguments, pages, max(1, references.frames_at_start))
    setup = shared.setup_from(arguments, references)
    setup = dataclasses.replace(setup, detail=Detail.TOTALS)
    runs = [(references, shared.for_policy(arguments, setup, policy, count))
            for policy in policies for count in (frames if policy.fixed else [0])]
    progress = Progress(len(runs))
    long = len(runs) * len(references) > RAM_DISK_REFERENCES
    results = run_strings(runs, shared.machine_from(arguments, progress, long, pages), progress)

    spelled = " ".join(references.words()) if len(references) < LONGEST_STRING_IN_TITLE else ""
    subject = (Path(arguments.file).name if arguments.file not in (None, "-") else
               spelled if 0 < len(spelled) <= LONGEST_STRING_IN_TITLE else "the string")
    return Comparison(subject, list(results))


def program_from(arguments: argparse.Namespace, progress: Progress) -> Program:
    if (arguments.string or arguments.file or arguments.preload or arguments.page_size
            or arguments.load_r == "0" or arguments.state or arguments.hand is not None
            or arguments.now or arguments.columns or arguments.aging_bit != "tick"
            or shared.is_local(arguments, has_shares=False)):
        raise QuireError("a program is one process, and makes its own references: a string, "
                         "--file, --columns, --preload, --state, --hand, --now, --page-size, "
                         "--load-r, --aging-bit and a local scope do not apply")
    machine = shared.machine_from(arguments, progress, use_ram_disk=False, pages=0)
    machine.command, machine.files = arguments.program, parse_additions(arguments.add)
    machine.mem = arguments.mem or PROGRAM_MEMORY
    machine.swap = max(machine.swap, machine.mem)
    return Program(machine, arguments.stdin.read_bytes() if arguments.stdin else b"",
                   shared.setup_from(arguments, None))


def compare_program(arguments: argparse.Namespace, policies: list[Policy]) -> Comparison:
    """A first boot counts the program's pages, which size the RAM disk and the frames."""
    progress = Progress(0)
    program = program_from(arguments, progress)
    pages = run_program(program, [], [], progress)[0].most_resident
    frames = chosen_frames(arguments, pages)
    options = shared.machine_from(arguments, progress, use_ram_disk=True, pages=pages).options
    program.machine = sized_for(dataclasses.replace(program.machine, options=options), pages, 0)

    groups = [([policy for policy in policies if policy.fixed], frames),
              ([policy for policy in policies if not policy.fixed], [MAX_FRAMES])]
    progress.runs = sum(len(group) * len(counts) for group, counts in groups)
    outcomes: list[Outcome] = []
    for group, counts in groups:
        if group:
            outcomes += run_program(program, group, counts, progress)[1]
    return Comparison(program.name, outcomes, of_program=True)


def main(arguments: argparse.Namespace) -> int:
    policies = chosen_policies(arguments)
    if arguments.plot:
        plot.check(arguments.plot)
        check_outputs([arguments.plot], [*shared.input_files(arguments), arguments.stdin])
    result = (compare_program if arguments.program else compare_string)(arguments, policies)

    for warning in dict.fromkeys(text for run in result.outcomes for text in table.warnings(run)):
        shared.note(warning)
    if arguments.format in ("csv", "json"):
        write = comparison.as_csv if arguments.format == "csv" else comparison.as_json
        sys.stdout.write(write(result))
    else:
        sys.stdout.write(formats.WRITERS[arguments.format](comparison.document(result)))
    if arguments.plot:
        plot.draw(result, arguments.plot)
    return 0


def parse_arguments(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    """argparse drops the '--' that tells a program from a string."""
    split = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_intermixed_args(words[:split])
    arguments.program = words[split + 1:]
    return arguments
