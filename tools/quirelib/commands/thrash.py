"""Measures the thrashing curve: throughput against the number of processes.

Each process visits its own pages, computes at each visit, and sleeps between laps as if for a
device. Every point is one boot, with load control or without. QEMU's disk is as fast as the
host's memory, so it is slowed to --iops. A busy host lowers the throughput, but hardly changes the
counts of faults.
"""
from __future__ import annotations

import argparse
import re
import textwrap
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import STATUS_USAGE, MachineError, QuireError
from ..machine import MOST_SWAP, Machine
from ..refs import plot
from ..refs.arguments import number_from
from ..refs.progress import Progress
from .compare import frame_counts
from .run import check_outputs, parse_settings

EXAMPLES = """\
examples:
  quire thrash --plot thrashing.png
  quire thrash --processes 2-8:2 --order up --policy fifo --csv
  quire thrash --set swapper=shortage --set prepage=off"""

CSV_VERSION = 1
MOST_PROCESSES, MOST_FRAMES = 64, 65536
PAGES_PER_MIB, SPARE_MIB = 256, 16
OFF = "off"


@dataclass
class Point:
    processes: int
    swapper: str
    visits: int
    milliseconds: int
    major_faults: int
    suspensions: int

    @property
    def throughput(self) -> int:
        """Visits a second."""
        return self.visits * 1000 // max(self.milliseconds, 1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def number(name: str, lowest: int, highest: int, default: int, meaning: str) -> None:
        add(name, type=number_from(lowest, highest), default=default, metavar="N",
            help=f"{meaning} (default {default})")

    add = parser.add_argument
    add("--processes", type=frame_counts, default="1-6,8,12", metavar="COUNTS",
        help="as in 3,6 or 1-8 or 2-16:2 (default %(default)s)")
    number("--frames", 16, MOST_FRAMES, 512, "frames for them all")
    number("--pages", 1, MOST_FRAMES, 128, "each one's working set")
    number("--laps", 1, 1000000, 20, "visits to each page")
    number("--work", 0, 1000000, 500, "steps of arithmetic at each visit")
    number("--pause", 0, 10000, 5, "milliseconds of sleep before each lap")
    number("--writes", 0, 100, 25, "percentage of the visits that write")
    number("--iops", 0, 1000000, 3000, "requests a second that the disk serves; 0 for no limit")
    add("--order", choices=["random", "up", "down"], default="random", help="of the visits")
    add("--policy", metavar="NAME", help="the replacement policy")
    add("--set", action="append", default=[], metavar="KEY=VALUE",
        help="any boot option; swapper= chooses the load control to compare with none")
    add("--csv", action="store_true", help="print a row for each run, in place of the table")
    add("--plot", type=Path, metavar="FILE", help="also draw it, as .png, .svg or .pdf")


def machine_from(arguments: argparse.Namespace, most_processes: int) -> Machine:
    options = parse_settings(arguments.set)
    if "frames" in options:
        raise QuireError("give the number of frames with --frames")
    if options.setdefault("swapper", "thrashing") == OFF:
        raise QuireError("swapper=off is always measured; choose thrashing or shortage")
    options["frames"] = arguments.frames
    if arguments.policy:
        options["policy"] = arguments.policy
    return Machine(
        options=options, mem=SPARE_MIB + arguments.frames * 5 // 4 // PAGES_PER_MIB,
        swap=min(SPARE_MIB + 2 * most_processes * arguments.pages // PAGES_PER_MIB, MOST_SWAP),
        emulator_arguments=["-set", f"drive.root.throttling.iops-total={arguments.iops}"])


def measure(arguments: argparse.Namespace, machine: Machine, processes: int, swapper: str) -> Point:
    job = [f"{name}={getattr(arguments, name)}"
           for name in ("pages", "laps", "work", "pause", "writes", "order")]
    result = replace(machine, command=["visit", f"processes={processes}", *job],
                     options={**machine.options, "swapper": swapper}).run()
    machine.rebuild = False
    finished = re.search(r"visit: ok after (\d+) ms", result.text)
    if not finished:
        complaint = result.stderr.decode(errors="replace").strip()
        if result.status == STATUS_USAGE:
            raise QuireError(complaint)
        raise MachineError(f"the run of {processes} processes failed: {complaint}")
    return Point(processes, swapper, processes * arguments.pages * arguments.laps, int(finished[1]),
                 result.counters["faults_major"], result.counters["suspensions"])


def title(arguments: argparse.Namespace) -> str:
    settings = [*arguments.set, *([f"policy={arguments.policy}"] if arguments.policy else [])]
    return ", ".join([f"Processes of {arguments.pages} pages in {arguments.frames} frames",
                      f"order {arguments.order}", *settings])


def print_table(arguments: argparse.Namespace, pairs: list[tuple[Point, Point]]) -> None:
    print(f"{title(arguments)}\n\n{'':18}{'no load control':>24}{'load control':>24}")
    print(f"processes  demand {'   visits/s major faults' * 2} suspensions")
    for pair in pairs:
        count = pair[0].processes
        cells = "".join(f"{point.throughput:11}{point.major_faults:13}" for point in pair)
        print(f"{count:9}{count * arguments.pages / arguments.frames:8.0%} {cells}"
              f"{pair[1].suspensions:12}")


def print_csv(pairs: list[tuple[Point, Point]]) -> None:
    print("version,processes,swapper,visits,milliseconds,visits_per_second,major_faults,"
          "suspensions")
    for point in (point for pair in pairs for point in pair):
        print(CSV_VERSION, point.processes, point.swapper, point.visits, point.milliseconds,
              point.throughput, point.major_faults, point.suspensions, sep=",")


def draw(arguments: argparse.Namespace, pairs: list[tuple[Point, Point]]) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7, 6), dpi=150, constrained_layout=True)
    above, below = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": [3, 2]})
    counts = [pair[0].processes for pair in pairs]
    for axes, field, label in ((above, "throughput", "throughput (visits a second)"),
                               (below, "major_faults", "major faults")):
        for curve, name, style in zip(zip(*pairs), ("no load control", "load control"),
                                      ("o--C3", "s-C0")):
            axes.plot(counts, [getattr(point, field) for point in curve], style, label=name)
        axes.axvline(arguments.frames / arguments.pages, color="0.4", linestyle=":",
                     label="working sets equal memory")
        axes.set(ylabel=label, ylim=(0, None))
        axes.grid(alpha=0.3)
    above.set_title(textwrap.fill(title(arguments), 70).replace("$", r"\$"), fontsize=11)
    below.set_xlabel("processes")
    below.xaxis.set_major_locator(MaxNLocator(integer=True))
    below.legend(loc="upper left")
    try:
        figure.savefig(arguments.plot)
    except OSError as error:
        raise QuireError(f"cannot write {arguments.plot}: {error.strerror}") from error


def main(arguments: argparse.Namespace) -> int:
    counts = sorted(set(arguments.processes))
    if counts[-1] > MOST_PROCESSES:
        raise QuireError(f"--processes {counts[-1]} is out of range; valid values: "
                         f"1 to {MOST_PROCESSES}")
    machine = machine_from(arguments, counts[-1])
    if arguments.plot:
        plot.check(arguments.plot)
        check_outputs([arguments.plot], [])

    progress = Progress(len(counts))
    pairs = []
    for count in counts:
        controlled = measure(arguments, machine, count, str(machine.options["swapper"]))
        pairs.append((measure(arguments, machine, count, OFF), controlled))
        progress.finish_run()
    progress.clear()
    if arguments.csv:
        print_csv(pairs)
    else:
        print_table(arguments, pairs)
    if arguments.plot:
        draw(arguments, pairs)
    return 0
