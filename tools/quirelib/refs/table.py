"""Lays a run out as the textbook does: a column for each reference and a row for each frame."""
from __future__ import annotations

from collections.abc import Callable, Iterator

from .formats import Cell, Document, Row
from .references import WRITE_MARK, page_of
from .results import AT_FAULT, Detail, Outcome, Resident, Result, Step
from .source import listed, plural

MOST_COUNTERS_LISTED = 16
MOST_EMPTY_ROWS = 8


def describe_ticks(outcomes: list[Outcome]) -> str:
    ticks = {run.policy.name: run.setup.tick for run in outcomes if run.policy.uses_ticks}
    tick = next((tick for tick in ticks.values() if tick), 0)
    marked = any(isinstance(run, Result) and run.references.ticks for run in outcomes)
    if not tick:
        return ("a tick at each mark" if marked else "no ticks") if ticks else ""
    without = ", ".join(name for name in ticks if not ticks[name])
    when = "at each fault" if tick == AT_FAULT else f"every {plural(int(tick), 'reference')}"
    when += " and at each mark" * marked
    return f"a tick {when}" + (f" (none for {without})" if without else "")


def conventions(outcomes: list[Outcome]) -> list[str]:
    """The settings that matter to these runs' policies, whether chosen or default."""
    setup, policies = outcomes[0].setup, [outcome.policy for outcome in outcomes]
    ticks = describe_ticks(outcomes)
    return [text for applies, text in (
        (setup.local, "local replacement"),
        (not setup.local and isinstance(outcomes[0], Result)
         and len(outcomes[0].references.processes) > 1, "global replacement"),
        (any(policy.uses_window for policy in policies), f"window {setup.window}"),
        (ticks, ticks),
        (setup.handspread, f"handspread {setup.handspread}"),
        (any(policy.uses_chance for policy in policies),
         "ties to the lowest frame" if setup.ties_first else f"seed {setup.seed}"),
        (setup.load_clear, "pages loaded with R=0"),
        (setup.bit_at_once, "aging's top bit set at the reference"),
        (setup.ignore_fill and any(policy.fixed for policy in policies),
         "faults that fill empty frames not counted"),
    ) if applies]


def title(result: Result) -> str:
    setup = result.setup
    frames = listed([f"{plural(count, 'frame')} for {process}" for process, count in setup.shares]
                    ) or plural(setup.frames, "frame") + " each" * setup.local
    return ", ".join([result.policy.name, *[frames] * result.policy.fixed, *conventions([result])])


def findings(result: Result) -> Iterator[str]:
    """What an exercise may ask for, besides the totals."""
    for process, (faults, references) in result.faults_by_process().items():
        yield f"{process}: {plural(faults, 'fault')} in {plural(references, 'reference')}."
    if result.totals.mean_resident and not result.policy.fixed:
        yield (f"Mean size of the resident set: {result.totals.resident_sum}/"
               f"{result.totals.references} = {result.totals.mean_resident:.2f} pages.")
    last = result.steps[-1].residents if result.steps else ()
    if result.references.ticks and result.policy.takes_counter and (
            0 < len(last) <= MOST_COUNTERS_LISTED):
        counters = ", ".join(f"{resident.page} has {resident.state}" for resident in last)
        yield f"Counters at the end: {counters}."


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
    string = result.references
    for time, (word, step) in enumerate(zip(string.words(), result.steps), string.first_time):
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

    highest = max(resident.frame for resident in everyone)
    size = result.setup.frames if result.policy.fixed else 0
    for process, span in (result.frames_by_process or {"": range(max(size, highest + 1))}).items():
        used = max((each.frame for each in everyone if each.frame in span), default=span.start)
        for frame in span[:used - span.start + 1 + MOST_EMPTY_ROWS * result.policy.fixed]:
            row = [column.get(frame) for column in columns]
            label = f"{process} frame {result.frame_in(frame)}".strip()
            yield Row(label, [Cell(resident.page, resident.hand) if resident else Cell("")
                              for resident in row], rule=frame == span.start)
            for detail, show in details:
                yield Row(detail, [Cell(show(resident) if resident else "") for resident in row],
                          part_of=label)


def rows(result: Result, bits: bool) -> list[Row]:
    before = [result.start] if result.start else []
    blank = [""] * len(before)
    words, steps = result.references.words(), result.steps

    def row(label: str, texts: list[str], rule: bool = False) -> Row:
        return Row(label, [Cell(text) for text in blank + texts], rule)

    first = result.references.first_time
    table = [
        Row("time", [Cell(str(time)) for time in range(first - len(before), first + len(steps))]),
        row("reference", words),
        *frame_rows(result, before + steps, bits),
        row("fault", ["F" if result.counts(step) else "" for step in steps], rule=True),
        row("loaded", [page_of(word) if step.fault else "" for word, step in zip(words, steps)]),
        row("removed", [" ".join(step.evicted) for step in steps]),
        row("written", [" ".join(step.written) for step in steps]),
    ]
    if not result.policy.fixed:
        table.append(row("resident", [str(len(step.residents)) for step in steps]))
    if result.policy.uses_ticks and (result.setup.tick or result.references.ticks):
        table.append(row("tick", ["T" if step.tick else "" for step in steps]))
    return table


def legend(result: Result, table: list[Row]) -> list[str]:
    state = result.references.state
    parts = [text for applies, text in (
        (any(cell.hand for row in table for cell in row.cells), "> is the hand"),
        (any(code % 2 for code in result.references.codes), f"{WRITE_MARK} is a write"),
        (result.start, f"time {result.references.first_time - 1} is the "
                       + ("starting state" if state and not state.is_preload else "preload")),
    ) if applies]
    return ["; ".join(["Each column is the state after its reference", *parts]) + "."]


def warnings(outcome: Outcome) -> Iterator[str]:
    """Why a run's figures are not what they seem."""
    name, totals = outcome.policy.name, outcome.totals
    if isinstance(outcome, Result):
        yield from state_warnings(outcome)
    if totals.policy_errors:
        yield (f"the policy {name} chose a bad victim, or none; the kernel chose in its place, so "
               "no data was lost, but the figures are not the policy's own")
    if totals.unrecorded:
        yield (f"the tape overflowed, so opt is no bound: it knew nothing of the last "
               f"{totals.unrecorded:,} references (--mem gives it more room)")
    elif totals.diverged_at:
        yield ("the replay diverged from the recording: the program does not make the same "
               "references each time, so opt is no bound and the runs are not quite comparable")


def state_warnings(result: Result) -> Iterator[str]:
    """What the policy needs and the starting state does not give, or the other way round."""
    state, policy = result.references.state, result.policy
    if state and state.hand is not None and not policy.has_hand:
        yield f"{policy.name} has no hand on a ring of frames, so --hand changes nothing"
    if not state or state.is_preload:
        return
    past = state.pages[0]
    if policy.takes_last_use and past.last_use is None:
        yield f"the state has no last use, so for {policy.name} it is when each page was loaded"
    if policy.takes_counter and past.counter is None:
        yield f"the state has no counter, so for {policy.name} each is as just after a load"
    if policy.uses_bits and past.referenced is None:
        r = int(not result.setup.load_clear)
        yield f"the state has no R, so for {policy.name} it is {r}, as just after a load"
    if policy.needs_references and not (
            policy.takes_last_use or policy.takes_counter or policy.name == "opt"):
        yield (f"{policy.name} has lists that a state cannot give: its pages start as if just "
               "loaded, and used once more if R is 1")


def document(result: Result, bits: bool, reasons_as_row: bool = False) -> Document:
    table = rows(result, bits) if result.setup.detail == Detail.TABLE else []
    remarks = legend(result, table) if table else []
    if result.setup.explain and reasons_as_row:
        steps = [Step()] * bool(result.start) + result.steps
        table.append(Row("reason", [Cell("; ".join(step.reasons)) for step in steps]))
    elif result.setup.explain:
        remarks += explanations(result)
    return Document(title(result), table, [*remarks, *findings(result), summary(result)])
