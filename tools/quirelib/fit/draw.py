"""Draws memory as a bar after each step, and compares the strategies in a table."""
from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterator

from ..refs.formats import Document, from_lists
from ..refs.source import listed
from .plan import Plan
from .replay import DIVIDER, Outcome, Piece, Replay

BAR_WIDTH, TEXT_WIDTH = 56, 80
SIZES = ("free", "largest", "internal", "external", "moved")
LEGEND = "[A== a block   ~~ given but not asked for   .64.. a hole and its size"
NOT_COALESCING = "A freed block stays a hole of its own, until memory is compacted."


def title(strategy: str) -> str:
    return strategy if strategy in ("bitmap", "buddy") else f"{strategy} fit"


def widths(pieces: list[Piece]) -> list[int]:
    """To scale, except that every piece gets a character."""
    total = sum(piece.size for piece in pieces)
    width = max(BAR_WIDTH, len(pieces))
    edges = [0]
    for count, end in enumerate(itertools.accumulate(piece.size for piece in pieces), 1):
        edges.append(min(max(round(width * end / total), edges[-1] + 1),
                         width - (len(pieces) - count)))
    return [right - left for left, right in zip(edges, edges[1:])]


def cell(piece: Piece, width: int, after_hole: bool) -> str:
    if piece.name == DIVIDER:
        return DIVIDER * width
    if piece.name is None:
        edge = "|" if after_hole else "."
        label = f"{edge}{piece.size}"
        return (label if len(label) < width else edge).ljust(width, ".")
    label = f"[{piece.name}" if width > len(piece.name) else piece.name
    return label.ljust(round(width * piece.used / piece.size), "=").ljust(width, "~")[:width]


def bar(pieces: list[Piece]) -> str:
    return "".join(cell(piece, width, at > 0 and pieces[at - 1].name is None)
                   for at, (piece, width) in enumerate(zip(pieces, widths(pieces))))


def hole_taken(outcome: Outcome, plan: Plan) -> str:
    """As the books say it: by the hole's size at the start, and what is left of it."""
    if not outcome.hole:
        return ""
    text = f", in hole {outcome.hole} ({plan.holes[outcome.hole - 1]}{plan.unit})"
    for block, after in zip(outcome.pieces, outcome.pieces[1:] + outcome.pieces[-1:]):
        if block.address == outcome.address and block.name == outcome.step.name:
            left = block.size - block.used or after.size * (after.name is None)
            text += f", {left}{plan.unit} left"
    return text


def describe(outcome: Outcome, plan: Plan) -> tuple[str, str]:
    step, unit = outcome.step, plan.unit
    if step.action == "compact":
        return "compact", f"moved {outcome.moved}{unit}"
    if step.action == "free":
        return f"free {step.name}", "" if outcome.done else "it was never placed"
    place = (f"at {outcome.address}{unit}{hole_taken(outcome, plan)}" if outcome.done
             else "DOES NOT FIT")
    return (f"{step.name} {step.units}{unit}",
            place + (f", after compaction moved {outcome.moved}{unit}" if outcome.moved else ""))


def history(replay: Replay, plan: Plan) -> Iterator[str]:
    unit = plan.unit
    yield title(replay.strategy)
    rows = [(*describe(each, plan), each.pieces) for each in replay.outcomes if each.pieces]
    width = max(len(label) for label, _, _ in rows)
    if len(rows) < len(replay.outcomes):
        yield f"  after {len(replay.outcomes)} steps:"
    for label, remark, pieces in rows:
        yield f"  {label:<{width}} |{bar(pieces)}| {remark}".rstrip()
    holes = ", ".join(f"{hole.size}{unit} at {hole.address}{unit}" for hole in replay.holes)
    yield from textwrap.wrap(f"holes: {holes or 'none'}", TEXT_WIDTH, initial_indent="  ",
                             subsequent_indent=" " * len("  holes: "))


def comparison(replays: list[Replay], unit: str) -> Iterator[str]:
    yield ("strategy   placed  holes" + "".join(f"{name:>10}" for name in SIZES) + "  did not fit")
    for replay in replays:
        totals, failed = replay.totals(), replay.failed
        placed = f"{totals['placed']}/{totals['placed'] + len(failed)}"
        yield (f"{replay.strategy:<8}{placed:>9}{len(replay.holes):>7}"
               + "".join(f"{totals[name]:>9}{unit}" for name in SIZES)
               + f"  {' '.join(failed[:8]) or '-'}{' ...' * (len(failed) > 8)}")


def draw(plan: Plan, replays: list[Replay], fixed: bool, coalescing: bool) -> Iterator[str]:
    sizes = ", ".join(f"{size}{plan.unit}" for size in plan.holes)
    if fixed or len(plan.holes) == 1:
        yield f"{'Fixed partitions' if fixed else 'Memory'}: {sizes}"
    else:
        yield f"Holes: {sizes}, with 1{plan.unit} in use ({DIVIDER}) between each two"
    yield from [NOT_COALESCING] * (not coalescing)
    yield LEGEND
    for replay in replays:
        yield ""
        yield from history(replay, plan)
    yield ""
    yield from comparison(replays, plan.unit)


def document(plan: Plan, replays: list[Replay], fixed: bool, coalescing: bool) -> Document:
    """The same steps as a table, for the formats that have no room for the bars."""
    table = [["strategy", "step", "result", "holes afterwards"]]
    for replay in replays:
        for outcome in replay.outcomes:
            holes = [str(piece.size) for piece in outcome.pieces if piece.name is None]
            table.append([replay.strategy, *describe(outcome, plan),
                          " ".join(holes) or "none" * bool(outcome.pieces)])
    remarks = [NOT_COALESCING] * (not coalescing) + [
        f"{title(replay.strategy)}: {listed(replay.failed) or 'nothing'} did not fit; "
        + ", ".join(f"{name} {replay.totals()[name]}{plan.unit}" for name in SIZES) + "."
        for replay in replays]
    return from_lists(next(draw(plan, [], fixed, coalescing)), table, remarks)
