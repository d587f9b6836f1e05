"""Runs reference strings on the kernel, any number of them in one boot.

    string = parse_string("c a* d b* e b a* b c d", preload="a b c d")
    results = run_strings([(string, Setup("lru", frames=3)), (string, Setup("opt", frames=4))])
    results[0].faults, results[0].evicted, results[0].steps

user/bin/refs.c is the other end, and describes what passes between the two.
"""
from __future__ import annotations

import dataclasses
import struct
import sys
from array import array
from collections.abc import Callable, Sequence
from itertools import groupby

from ..errors import STATUS_TIMEOUT, STATUS_USAGE, MachineError, QuireError
from ..machine import Machine
from ..session import Result as BootResult
from . import catalogue
from .progress import Progress
from .references import References
from .results import AT_FAULT, Detail, Resident, Result, Setup, Step, Totals

JOB_VERSION = 1
JOB = struct.Struct("<5I")
RUN = struct.Struct("<5I32s5I")

# From kernel/syscall/quire_abi.h and kernel/options.def.
WATCH_TICK_AT_FAULT, WATCH_LOAD_CLEAR, WATCH_TIES_FIRST, WATCH_EXPLAIN = 16, 32, 64, 128
NOTE_R, NOTE_M, NOTE_HAND = 1, 2, 4
MAX_FRAMES = 65536
MAX_RAM_SWAP = 100

MIB = 1 << 20
BYTES_PER_PAGE = 4096 + 512  # With the kernel's records of it, and room for its notes.
BYTES_PER_REFERENCE = 24  # The program's copies, and the kernel's tape.


def pack_run(result: Result) -> bytes:
    setup = result.setup
    flags = (WATCH_TICK_AT_FAULT * (setup.tick == AT_FAULT) | WATCH_LOAD_CLEAR * setup.load_clear
             | WATCH_TIES_FIRST * setup.ties_first | WATCH_EXPLAIN * setup.explain)
    frames = setup.frames if result.policy.fixed else len(result.references.names)
    return RUN.pack(setup.detail, 0, 0, flags, frames, result.policy.name.encode(), setup.window,
                    setup.handspread, setup.seed, 0 if setup.tick == AT_FAULT else setup.tick,
                    result.references.preloaded)


def pack_jobs(results: list[Result]) -> bytes:
    """Neighbouring runs of one string share a job."""
    parts = []
    for _, group in groupby(results, key=lambda result: id(result.references)):
        runs = list(group)
        string = runs[0].references
        codes = array("I", string.codes)
        if sys.byteorder == "big":
            codes.byteswap()
        parts += [JOB.pack(JOB_VERSION, len(string.names), len(runs), len(codes), string.preloaded),
                  *map(pack_run, runs), codes.tobytes()]
    return b"".join(parts)


def read_step(line: str, names: list[str]) -> Step:
    notes = line.split("\t")
    evicted, written, residents = [], [], []
    for note in notes:
        number, _, text = note[1:].partition(" ")
        if note.startswith("e"):
            evicted.append((names[int(number)], text))
        elif note.startswith("w"):
            written.append(names[int(number)])
        elif note.startswith("r"):
            frame, bits, state = text.split(" ", 2)
            r, m, hand = (bool(int(bits) & bit) for bit in (NOTE_R, NOTE_M, NOTE_HAND))
            residents.append(Resident(int(frame), names[int(number)], r, m, hand, state))
    evicted.sort()
    return Step("l" in notes, "t" in notes, tuple(page for page, _ in evicted),
                tuple(reason for _, reason in evicted), tuple(sorted(written)),
                tuple(sorted(residents, key=lambda resident: resident.frame)))


class Lines:
    """Cuts the guest's output into lines as it arrives."""

    def __init__(self, receive: Callable[[str], None]) -> None:
        self.receive = receive
        self.pending = b""

    def __call__(self, data: bytes) -> None:
        whole, newline, self.pending = (self.pending + data).rpartition(b"\n")
        for line in whole.decode(errors="replace").split("\n") if newline else ():
            self.receive(line)


class Collector:
    """Fills in the results, one after the other."""

    def __init__(self, results: list[Result], progress: Progress | None) -> None:
        self.results, self.progress = results, progress
        self.finished = 0
        self.known: dict[str, Step] = {}  # A long run does the same few things again and again.

    def __call__(self, line: str) -> None:
        result = self.results[self.finished]
        if line in self.known:
            result.steps.append(self.known[line])
        elif line.startswith("@"):
            if self.progress:
                self.progress.update(int(line[1:]) / len(result.references.codes))
        elif line.startswith("="):
            self.finish(result, Totals(*map(int, line[1:].split())))
        else:
            self.known[line] = read_step(line, result.references.names)
            result.steps.append(self.known[line])

    def finish(self, result: Result, totals: Totals) -> None:
        result.totals = totals
        if result.references.preloaded and result.setup.detail != Detail.TOTALS:
            result.start = result.steps.pop(0)
        self.known.clear()
        self.finished += 1
        if self.progress:
            self.progress.finish_run()


def ram_swap_size(pages: int) -> int:
    """MiB for a slot for each page and as many to spare, or 0 if no RAM disk is that large."""
    needed = 2 + pages * 4096 // MIB
    return min(2 * needed, MAX_RAM_SWAP) if needed <= MAX_RAM_SWAP else 0


def sized_for(machine: Machine, pages: int, references: int) -> Machine:
    """A machine large enough that only the watched region is ever short of frames."""
    options = dict(machine.options)
    data = (pages * BYTES_PER_PAGE + references * BYTES_PER_REFERENCE) // MIB
    mem = max(machine.mem, 24 + data * 5 // 4)
    if options.get("swap") == "ram":
        size = str(options.setdefault("swap_ram", ram_swap_size(pages) or MAX_RAM_SWAP))
        if size.isdigit() and int(size) <= MAX_RAM_SWAP:
            mem = max(mem + int(size), 2 * int(size) + 8)
    return dataclasses.replace(machine, options=options, mem=mem,
                               swap=max(machine.swap, 2 * data + 16))


def check_boot(boot: BootResult, complete: bool) -> None:
    """Raises unless the guest did all that it was asked. Its messages may have been shown."""
    if boot.status == 0 and complete:
        return
    error = (QuireError("the kernel refused these settings") if boot.status == STATUS_USAGE
             else MachineError(f"the run did not finish (status {boot.status})"))
    if boot.stderr:
        error.args = (f"{error}:\n{boot.stderr.decode(errors='replace').rstrip()}",)
    if boot.status == STATUS_TIMEOUT:
        error.status = STATUS_TIMEOUT
    raise error


def check_run(result: Result) -> None:
    frames, preloaded = result.setup.frames, result.references.preloaded
    if result.policy.fixed and not 1 <= frames <= MAX_FRAMES:
        raise QuireError(f"{result.policy.name} needs --frames, from 1 to {MAX_FRAMES}")
    if result.policy.fixed and preloaded > frames:
        raise QuireError(f"--preload has {preloaded} pages, which do not fit in --frames {frames}")


def run_strings(runs: Sequence[tuple[References, Setup]], machine: Machine | None = None,
                progress: Progress | None = None,
                on_boot: Callable[[BootResult], object] | None = None) -> list[Result]:
    """`machine` gives the tree, boot options and so on. `on_boot` gets the counters and the log."""
    machine = machine or Machine()
    known = catalogue.policies(machine.tree)
    results = [Result(catalogue.find(setup.policy, known), setup, Totals(), string)
               for string, setup in runs]
    for result in results:
        check_run(result)

    collector = Collector(results, progress)
    machine = sized_for(machine, max(len(string.names) for string, _ in runs),
                        max(len(string.codes) for string, _ in runs))
    boot = dataclasses.replace(machine, command=["refs", "/jobs"], on_output=Lines(collector),
                               files={**machine.files, "/jobs": pack_jobs(results)}).run()
    if progress:
        progress.clear()
    check_boot(boot, collector.finished == len(results))
    if on_boot:
        on_boot(boot)
    return results
