"""What is asked of the kernel for one run, and what it answers."""
from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

from .catalogue import Policy
from .references import References, process_of

AT_FAULT = "fault"


class Detail(IntEnum):
    """How much comes back. Must match user/bin/refs.c."""

    TOTALS = 0
    EVENTS = 1
    TABLE = 2


@dataclass(frozen=True)
class Setup:
    """One run's settings. A policy with no fixed frame count ignores `frames`."""

    policy: str
    frames: int = 0
    window: int = 4
    tick: int | str = 4
    """References between ticks, 0 for none, or AT_FAULT."""
    seed: int = 1
    handspread: int = 0
    ties_first: bool = False
    load_clear: bool = False
    ignore_fill: bool = False
    explain: bool = False
    detail: Detail = Detail.EVENTS
    bit_at_once: bool = False
    """A reference sets the top bit of aging's counter, without waiting for the tick."""
    local: bool = False
    """Each process replaces only its own pages, and has `frames` frames unless `shares` says."""
    shares: tuple[tuple[str, int], ...] = ()

    def share_of(self, process: str) -> int:
        return dict(self.shares).get(process, self.frames)


@dataclass(frozen=True)
class Totals:
    """struct watch_totals, of kernel/syscall/quire_abi.h."""

    references: int = 0
    faults: int = 0
    evictions: int = 0
    write_backs: int = 0
    most_resident: int = 0
    diverged_at: int = 0
    unrecorded: int = 0
    policy_errors: int = 0
    resident_sum: int = 0
    """From SYS_QUIRE_RESIDENT_SUM: the pages resident after each reference, added up."""

    @property
    def mean_resident(self) -> float | None:
        return self.resident_sum / self.references if self.resident_sum else None


@dataclass(frozen=True)
class Resident:
    """A page in a frame, after a reference."""

    frame: int
    page: str
    referenced: bool
    modified: bool
    hand: bool
    state: str


@dataclass(frozen=True)
class Step:
    """What one reference did."""

    fault: bool = False
    tick: bool = False
    evicted: tuple[str, ...] = ()
    reasons: tuple[str, ...] = ()
    written: tuple[str, ...] = ()
    residents: tuple[Resident, ...] = ()


@dataclass
class Outcome:
    """The totals of one run, of a string or a program."""

    policy: Policy
    setup: Setup
    totals: Totals

    @property
    def ignores_fill(self) -> bool:
        return self.setup.ignore_fill and self.policy.fixed

    @property
    def faults(self) -> int:
        """With a fixed frame count, a fault that evicts nothing has filled an empty frame."""
        return self.totals.evictions if self.ignores_fill else self.totals.faults


@dataclass
class Result(Outcome):
    """One run of a string. `start` is the state that the preload left."""

    references: References
    steps: list[Step] = field(default_factory=list)
    start: Step | None = None

    @cached_property
    def evicted(self) -> list[str]:
        return [page for step in self.steps for page in step.evicted]

    @cached_property
    def frames_by_process(self) -> dict[str, range]:
        """Under local replacement, the rows of the table that are each process's."""
        rows, first = {}, 0
        for process in self.references.processes if self.setup.local else ():
            pages = sum(process_of(name) == process for name in self.references.names)
            rows[process] = range(first, first + (
                self.setup.share_of(process) if self.policy.fixed else pages))
            first = rows[process].stop
        return rows

    def frame_in(self, row: int) -> int:
        """The number by which the exercise knows a row of the table."""
        state = self.references.state
        return state.frame_in(row) if state and not self.setup.local else row

    def faults_by_process(self) -> dict[str, tuple[int, int]]:
        """Faults and references. Empty unless there are steps, and processes were named."""
        totals = {process: [0, 0] for process in self.references.processes if process}
        for word, step in zip(self.references.words(), self.steps) if totals else ():
            totals[process_of(word)][0] += self.counts(step)
            totals[process_of(word)][1] += 1
        return {process: (faults, count) for process, (faults, count) in totals.items() if count}

    def counts(self, step: Step) -> bool:
        """Whether the step is one of `faults`."""
        return step.fault and (bool(step.evicted) or not self.ignores_fill)
