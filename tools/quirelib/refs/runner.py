"""Runs reference strings on the kernel, any number of them in one boot.

    string = parse_string("c a* d b* e b a* b c d", preload="a b c d")
    results = run_strings([(string, Setup("lru", frames=3)), (string, Setup("opt", frames=4))])
    results[0].faults, results[0].evicted, results[0].steps

jobs.py writes what the guest is asked, and reads what it answers.
"""
from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence

from ..errors import STATUS_TIMEOUT, STATUS_USAGE, MachineError, QuireError
from ..machine import Machine
from ..session import Result as BootResult
from . import catalogue
from .jobs import MAX_FRAMES, pack_jobs, read_step
from .progress import Progress
from .references import References, process_of
from .results import Detail, Result, Setup, Step, Totals
from .source import listed, plural

MAX_RAM_SWAP = 100

MIB = 1 << 20
BYTES_PER_PAGE = 4096 + 512  # With the kernel's records of it, and room for its notes.
BYTES_PER_REFERENCE = 24  # The program's copies, and the kernel's tape.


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
            self.known[line] = read_step(line, result)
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


def check_shares(result: Result) -> None:
    string, setup = result.references, result.setup
    named = [process for process, _ in setup.shares]
    if named and sorted(named) != sorted(string.processes):
        raise QuireError(f"--frames names {listed(named)}, and the string has "
                         f"{listed(string.processes) or 'no processes; write pages as in P1:3'}")
    owners = [process_of(string.names[code // 2]) for code in string.codes[:string.preloaded]]
    for process in string.processes:
        if owners.count(process) > setup.share_of(process):
            raise QuireError(f"{process} starts with {owners.count(process)} pages, which do not "
                             f"fit in its {plural(setup.share_of(process), 'frame')}")


def check_run(result: Result) -> None:
    frames, string = result.setup.frames, result.references
    if not result.policy.fixed:
        return
    if not 1 <= frames <= MAX_FRAMES:
        raise QuireError(f"{result.policy.name} needs --frames, from 1 to {MAX_FRAMES}")
    if result.setup.local:
        check_shares(result)
    elif string.state and string.frames_at_start > frames:
        raise QuireError(f"the starting state has {string.frames_at_start} frames, which do not "
                         f"fit in --frames {frames}")
    elif string.preloaded > frames:
        raise QuireError(f"--preload has {string.preloaded} pages, which do not fit in --frames "
                         f"{frames}")


def run_strings(runs: Sequence[tuple[References, Setup]], machine: Machine | None = None,
                progress: Progress | None = None,
                on_boot: Callable[[BootResult], object] | None = None,
                for_trace: Callable[[Result], Mapping[str, object]] | None = None) -> list[Result]:
    """`machine` gives the tree, boot options and so on. `on_boot` gets the counters and the log.

    `for_trace` says what the last line of the machine's trace is to hold of the first run.
    """
    machine = machine or Machine()
    known = catalogue.policies(machine.tree)
    results = [Result(catalogue.find(setup.policy, known), setup, Totals(), string)
               for string, setup in runs]
    for result in results:
        check_run(result)

    collector = Collector(results, progress)

    def trace_ending() -> Mapping[str, object]:
        return for_trace(results[0]) if for_trace and collector.finished else {}

    machine = sized_for(machine, max(len(string.names) for string, _ in runs),
                        max(len(string.codes) for string, _ in runs))
    boot = dataclasses.replace(machine, command=["refs", "/jobs"], on_output=Lines(collector),
                               files={**machine.files, "/jobs": pack_jobs(results)},
                               trace_ending=trace_ending).run()
    if progress:
        progress.clear()
    check_boot(boot, collector.finished == len(results))
    if on_boot:
        on_boot(boot)
    return results
