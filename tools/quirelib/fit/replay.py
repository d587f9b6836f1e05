"""What user/bin/replay.c is asked for a plan, and what its answers mean."""
from __future__ import annotations

import errno
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import MachineError
from .plan import Plan, Step

STRATEGIES = ("first", "next", "best", "worst", "quick", "bitmap", "buddy")  # As in mm/alloc/fit.h.
LIST_STRATEGIES = STRATEGIES[:5]  # Those that keep a list of holes.
HOLE, FIRST_DIVIDER = -1, 1000000
DIVIDER = "#"
MOST_STEPS_DRAWN = 40
NO_COALESCING = 0x100  # ARENA_NO_COALESCING, of kernel/syscall/segment_abi.h.


@dataclass
class Piece:
    name: str | None  # None for a hole.
    address: int
    size: int
    used: int


@dataclass
class Outcome:
    step: Step
    done: bool  # False: there was no room, or the block to be freed had found none.
    address: int | None
    moved: int
    pieces: list[Piece]  # Memory afterwards. Of a long list, only the last step has it.
    hole: int | None = None  # Which of the holes at the start it went into, from 1.


@dataclass
class Replay:
    strategy: str
    outcomes: list[Outcome]

    @property
    def failed(self) -> list[str]:
        return [each.step.name for each in self.outcomes
                if each.step.action == "place" and not each.done]

    @property
    def holes(self) -> list[Piece]:
        return [piece for piece in self.outcomes[-1].pieces if piece.name is None]

    def totals(self) -> dict[str, int]:
        sizes = [hole.size for hole in self.holes]
        return {
            "placed": sum(each.address is not None for each in self.outcomes),
            "free": sum(sizes),
            "largest": max(sizes, default=0),
            "internal": sum(piece.size - piece.used
                            for piece in self.outcomes[-1].pieces if piece.name),
            "external": sum(sizes) - max(sizes, default=0),
            "moved": sum(each.moved for each in self.outcomes),
        }


class Replayer:
    def __init__(self, plan: Plan, fixed: bool, compacting: bool, coalescing: bool = True) -> None:
        self.plan, self.fixed, self.compacting = plan, fixed, compacting
        self.flags = 0 if coalescing else NO_COALESCING
        self.names = list(dict.fromkeys(step.name for step in plan.steps))
        self.numbers = {name: number for number, name in enumerate(self.names)}

    def is_drawn(self, index: int) -> bool:
        return len(self.plan.steps) <= MOST_STEPS_DRAWN or index == len(self.plan.steps) - 1

    def script(self, strategy: str) -> Iterator[str]:
        holes = " ".join(map(str, self.plan.holes))
        yield f"start {STRATEGIES.index(strategy) | self.flags} {self.fixed:d} {holes}"
        for index, step in enumerate(self.plan.steps):
            yield f"{step.action} {self.numbers[step.name]} {step.units} {self.compacting:d}"
            if self.is_drawn(index):
                yield "map"

    def address(self, unit: int) -> int:
        """Fixed partitions touch, so the dividers that part them in the kernel do not count."""
        end = 0
        for dividers, size in enumerate(self.plan.holes if self.fixed else []):
            end += size + 1
            if unit < end:
                return unit - dividers
        return unit

    def hole_of(self, unit: int) -> int | None:
        ends = itertools.accumulate(size + 1 for size in self.plan.holes)
        return 1 + sum(unit >= end for end in ends) if len(self.plan.holes) > 1 else None

    def pieces(self, numbers: list[int]) -> list[Piece]:
        rows = (numbers[at:at + 4] for at in range(0, len(numbers), 4))
        return [Piece(None if name == HOLE else DIVIDER if name >= FIRST_DIVIDER
                      else self.names[name], self.address(first), size, used)
                for name, first, size, used in rows if name < FIRST_DIVIDER or not self.fixed]

    def outcomes(self, answers: Iterator[list[int]]) -> Iterator[Outcome]:
        if (size := next(answers)[0]) < 0:
            raise MachineError(f"the kernel could not set up the memory: error {-size}")
        has_moved = False  # Compaction does away with the holes that were given.
        for index, step in enumerate(self.plan.steps):
            result, *more = next(answers)
            if result < 0 and -result not in (errno.ENOSPC, errno.ENOENT):
                raise MachineError(f"the kernel refused step {index + 1}: error {-result}")
            placed = step.action == "place" and result >= 0
            moved = result if step.action == "compact" else sum(more)
            has_moved |= moved > 0
            yield Outcome(step, result >= 0, self.address(result) if placed else None, moved,
                          self.pieces(next(answers)) if self.is_drawn(index) else [],
                          self.hole_of(result) if placed and not has_moved else None)
