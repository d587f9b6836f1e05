"""Lays a run out as the textbook does: a column for each reference and a row for each frame."""
from __future__ import annotations

from collections.abc import Callable, Iterator

from .formats import Cell, Document, Row
from .references import WRITE_MARK, page_of
from .results import AT_FAULT, Detail, Outcome, Resident, Result, Step


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def describe_ticks(outcomes: list[Outcome]) -> str:
    ticks = {run.policy.name: run.setup.tick for run in outcomes if run.policy.uses_ticks}
    tick = next((tick for tick in ticks.values() if tick), 0)
    if not tick:
        return "no ticks" if ticks else ""
    without = ", ".join(name for name in ticks if not ticks[name])
    when = "at each fault" if tick == AT_FAULT else f"every {plural(int(tick), 'reference')}"
    return f"a tick {when}" + (f" (none for {without})" if without else "")


def conventions(outcomes: list[Outcome]) -> list[str]:
    """The settings that matter to these runs' policies, whether chosen or default."""
    setup, policies = outcomes[0].setup, [outcome.policy for outcome in outcomes]
    ticks = describe_ticks(outcomes)
    return [text for applies, text in (
        (any(policy.uses_window for policy in policies), f"window {setup.window}"),
        (ticks, ticks),
        (setup.handspread, f"handspread {setup.handspread}"),
        (any(policy.uses_chance for policy in policies),
         "ties to the lowest frame" if setup.ties_first else f"seed {setup.seed}"),
        (setup.load_clear, "pages loaded with R=0"),
        (setup.ignore_fill and any(policy.fixed for policy in policies),
         "faults that fill empty frames not counted"),
    ) if applies]


def title(result: Result) -> str:
    frames = [plural(result.setup.frames, "frame")] if result.policy.fixed else []
    return ", ".join([result.policy.name, *frames, *conventions([result])])


def summary(result: Result) -> str:
    totals = result.totals
    text = (f"{plural(result.faults, 'fault')} in {plural(totals.references, 'reference')} "
            f"({result.faults / totals.references:.0%}), "
            f"{plural(totals.references - totals.faults, 'hit')}, "
            f"{plural(totals.evictions, 'eviction')}, {plural(totals.write_backs, 'write-back')}")
    if not result.policy.fixed:
        text += f", at most {plural(totals.most_resident, 'page')} resident"
    return text + "."


def explanations(result: Result) -> Iterator[str]:
    for time, (word, step) in enumerate(zip(result.references.words(), result.steps), 1):
        for page, reason in zip(step.evicted, step.reasons):
            cause = f"{page_of(word)} replaces {page}" if result.policy.fixed else f"{page} leaves"
            written = " (written back)" if page in step.written else ""
            yield f"At time {time}, {cause}{written}: {reason or 'the policy gives no reason'}."


def common_word(states: list[str]) -> str:
    """A word that starts every state, as in "age 3", can stand once as the label."""
    words = {state.partition(" ")[0] if " " in state else "" for state in states}
    return words.pop() if len(words) == 1 and len(max(words)) > 2 else ""


def frame_rows(result: Result, steps: list[Step], bits: bool) -> Iterator[Row]:
    """Each frame's pages, with the bits and the policy's own state on lines beneath."""
    columns = [{resident.frame: resident for resident in step.residents} for step in steps]
    everyone = [resident for step in steps for resident in step.residents]
    details: list[tuple[str, Callable[[Resident], str]]] = []
    if bits:
        details.append(("R", lambda resident: str(int(resident.referenced))))
    if bits and any(code % 2 for code in result.references.codes):
        details.append(("M", lambda resident: str(int(resident.modified))))
    if any(resident.state for resident in everyone):
        word = common_word([resident.state for resident in everyone])
        details.append((word or "state", lambda resident: resident.state[len(word):].strip()))

    frames = 1 + max(resident.frame for resident in everyone)
    if result.policy.fixed:
        frames = max(frames, min(result.setup.frames, frames + 8))
    for frame in range(frames):
        row = [column.get(frame) for column in columns]
        yield Row(f"frame {frame}", [Cell(resident.page, resident.hand) if resident else Cell("")
                                     for resident in row], rule=frame == 0)
        for label, show in details:
            yield Row(label, [Cell(show(resident) if resident else "") for resident in row],
                      part_of=f"frame {frame}")


def rows(result: Result, bits: bool) -> list[Row]:
    before = [result.start] if result.start else []
    blank = [""] * len(before)
    words, steps = result.references.words(), result.steps

    def row(label: str, texts: list[str], rule: bool = False) -> Row:
        return Row(label, [Cell(text) for text in blank + texts], rule)

    table = [
        Row("time", [Cell(str(time)) for time in range(1 - len(before), len(steps) + 1)]),
        row("reference", words),
        *frame_rows(result, before + steps, bits),
        row("fault", ["F" if result.counts(step) else "" for step in steps], rule=True),
        row("loaded", [page_of(word) if step.fault else "" for word, step in zip(words, steps)]),
        row("removed", [" ".join(step.evicted) for step in steps]),
        row("written", [" ".join(step.written) for step in steps]),
    ]
    if result.policy.uses_ticks and result.setup.tick:
        table.append(row("tick", ["T" if step.tick else "" for step in steps]))
    return table


def legend(result: Result, table: list[Row]) -> list[str]:
    parts = [text for applies, text in (
        (any(cell.hand for row in table for cell in row.cells), "> is the hand"),
        (any(code % 2 for code in result.references.codes), f"{WRITE_MARK} is a write"),
        (result.start, "time 0 is the preload"),
    ) if applies]
    return ["; ".join(["Each column is the state after its reference", *parts]) + "."]


def warnings(outcome: Outcome) -> Iterator[str]:
    """Why a run's figures are not what they seem."""
    name, totals = outcome.policy.name, outcome.totals
    if totals.policy_errors:
        yield (f"the policy {name} chose a bad victim, or none; the kernel chose in its place, so "
               "no data was lost, but the figures are not the policy's own")
    if totals.unrecorded:
        yield (f"the tape overflowed, so opt is no bound: it knew nothing of the last "
               f"{totals.unrecorded:,} references (--mem gives it more room)")
    elif totals.diverged_at:
        yield ("the replay diverged from the recording: the program does not make the same "
               "references each time, so opt is no bound and the runs are not quite comparable")


def document(result: Result, bits: bool, reasons_as_row: bool = False) -> Document:
    table = rows(result, bits) if result.setup.detail == Detail.TABLE else []
    remarks = legend(result, table) if table else []
    if result.setup.explain and reasons_as_row:
        steps = [Step()] * bool(result.start) + result.steps
        table.append(Row("reason", [Cell("; ".join(step.reasons)) for step in steps]))
    elif result.setup.explain:
        remarks += explanations(result)
    return Document(title(result), table, remarks + [summary(result)])
