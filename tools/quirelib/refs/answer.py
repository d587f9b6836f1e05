"""A student's own answer to a reference string: reading it, and finding where it goes wrong.

Nothing is worked out here. The answer is held against the kernel's runs: the one that was asked
for, and one for each convention on which books differ.
"""
from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from . import grid
from .catalogue import Policy
from .quantities import BLANKS, as_typed
from .references import References, page_of
from .results import AT_FAULT, Result, Setup, Step
from .source import Source, listed, plural, quoted, remove_comments, with_spaces

FAULTS = {"f", "fault", "pf", "m", "miss", "x", "*", "y", "yes"}
HITS = {"h", "hit", "-", ".", "n", "no"}
EMPTY = BLANKS | {"_", "."}
TOTAL = re.compile(r"(?:(?:page )?faults?\W*)?(\d{1,9})(?: (?:page )?faults?)?\.?", re.I)
VICTIMS_LABEL = re.compile(r"(evict(ed|ions)|victims|removed|replaced)\b:?", re.I)
FRAME_LABEL = re.compile(r"(\w+ )?(frame|f) ?\d+:?", re.I)
OFTEN_CONFUSED = ("fifo", "lru", "opt", "clock", "mru", "lfu", "mfu", "lifo")
TIE_IN_STATE = ("opt", "lfu", "mfu", "nfu", "aging", "idle", "nru")


@dataclass
class Answer:
    """One of these is given."""

    total: int | None = None
    faults: list[bool] | None = None
    victims: list[str] | None = None
    frames: list[set[str]] | None = None


def pages_in(source: Source, words: list[str], string: References) -> list[str]:
    pages = [as_typed(page_of(word.lstrip(">"))) for word in words if word.lower() not in EMPTY]
    for page in pages:
        if page not in string.names:
            raise source.error_at(page, f"{quoted(page)} is not a page of the string. An answer is "
                                  "a count of faults, F or H for each reference, the pages "
                                  "evicted, or the frames after each reference with | between")
    return pages


def at_start(string: References) -> set[str]:
    return {string.names[code // 2] for code in string.codes[:string.preloaded]}


def columns_of_table(source: Source, string: References) -> list[list[str]] | None:
    """The textbook's table, with a row for each frame. It may have a column for the start."""
    rows: dict[str, list[str]] = {}
    for line in source.text.split("\n"):
        label, *cells = grid.cells(line, grid.delimiter_of(line), r"(?:\w+ )?frame \d+:?") or [""]
        if FRAME_LABEL.fullmatch(label) and label not in string.names:
            rows.setdefault(label, []).extend(cells)
    columns = [list(column) for column in zip_longest(*rows.values(), fillvalue="")]
    if len(columns) > len(string) and set(pages_in(source, columns[0], string)) == at_start(string):
        del columns[0]
    while len(columns) > len(string) and not any(columns[-1]):
        del columns[-1]
    for label, cells in rows.items():
        if len(columns) != len(string) or len(cells) != max(map(len, rows.values())):
            raise source.error_at(label, f"{quoted(label)} has {len(cells)} entries, for "
                                  f"{len(string)} references; write - for an empty frame")
    return columns or None


def frames_answer(source: Source, columns: list[list[str]], string: References) -> Answer:
    """Books leave a column blank where nothing changes."""
    source.notes.append("which frame holds which page is not checked")
    source.shape = "the pages in memory after each reference"
    frames = [at_start(string)]
    for column in columns:
        frames.append(set(pages_in(source, column, string)) or frames[-1])
    return Answer(frames=frames[1:])


def read_answer(source: Source, string: References) -> Answer:
    remove_comments(source)
    text = source.text.strip()
    total = TOTAL.fullmatch(text)
    if total:
        source.shape = "a count of faults"
        return Answer(total=int(total[1]))
    columns = columns_of_table(source, string)
    if columns:
        return frames_answer(source, columns, string)

    label = VICTIMS_LABEL.match(text)
    marks = re.findall(r"[^\s,;|]+", re.sub(r"(?i)^faults?:", "", text).lower())
    marks = list(marks[0]) if len(marks) == 1 and marks[0] not in FAULTS | HITS else marks
    is_pattern = bool(marks) and not label and set(marks) <= FAULTS | HITS
    if is_pattern and len(marks) == len(string):
        source.shape = "a fault or a hit for each reference"
        return Answer(faults=[mark in FAULTS for mark in marks])
    if is_pattern and not set(with_spaces(text).split()) <= set(string.names):
        raise source.error(1, f"there are {len(marks)} marks, for {len(string)} references")

    groups = [with_spaces(group).split() for group in re.split(r"[|;\n\])}]", text) if
              re.search(r"[\w-]", group)]
    if not label and len(groups) > 1 and max(map(len, groups)) > 1:
        if len(groups) != len(string):
            raise source.error(1, f"there are {len(groups)} groups of pages, for {len(string)} "
                               "references; if these are the victims, begin with 'evicted:'")
        return frames_answer(source, groups, string)
    source.shape = "the pages evicted, in order"
    if not label:
        source.notes.append("begin with 'evicted:' to say so")
    words = with_spaces(text[label.end() if label else 0:]).split()
    if not words and not label:
        raise source.error(1, "the answer is empty")
    return Answer(victims=pages_in(source, words, string))


def alternatives(setup: Setup, answer: Answer, known: dict[str, Policy]) -> dict[str, Setup]:
    """Each other convention that could matter to the policy, by what to say of it."""
    policy, others = known[setup.policy], {}
    if policy.uses_bits:
        r = int(setup.load_clear)
        others[f"if pages are loaded with R={r} (--load-r {r})"] = replace(
            setup, load_clear=not setup.load_clear)
    if policy.uses_chance and not setup.ties_first:
        others["if a random choice takes the lowest frame (--set ties=first)"] = replace(
            setup, ties_first=True)
    if policy.uses_ticks and setup.tick != AT_FAULT:
        others["with a tick at each fault (--tick fault)"] = replace(setup, tick=AT_FAULT)
    if policy.uses_ticks and setup.tick:
        others["with no regular tick (--tick 0)"] = replace(setup, tick=0)
    if policy.name == "aging":
        when = "tick" if setup.bit_at_once else "reference"
        others[f"if the top bit is set at the {when} (--aging-bit {when})"] = replace(
            setup, bit_at_once=not setup.bit_at_once)
    for window in filter(None, (setup.window - 1, setup.window + 1) * policy.uses_window):
        others[f"if the window's edge is counted otherwise (--window {window})"] = replace(
            setup, window=window)
    if answer.total is None and policy.fixed:  # A mere count would often match by chance.
        others.update({f"for another policy, {name} (--policy {name})": replace(setup, policy=name)
                       for name in OFTEN_CONFUSED if name in known and name != policy.name})
    return others


@dataclass
class Verdict:
    mistake: str = ""
    """Empty if the answer is right."""
    step: int | None = None
    """The first reference at which it is wrong, from 1."""
    right_when: list[str] = field(default_factory=list)

    @property
    def is_right(self) -> bool:
        return not self.mistake

    def remarks(self) -> list[str]:
        if self.is_right:
            return ["Your answer is right."]
        return [self.mistake, *(f"It would be right {when}." for when in self.right_when)]

    def as_json(self) -> dict[str, object]:
        return {"version": 1, "right": self.is_right, "step": self.step,
                "mistake": self.mistake or None, "right_when": self.right_when}


def before(result: Result, index: int) -> Step:
    return result.steps[index - 1] if index else result.start or Step()


def what_happens(result: Result, index: int) -> str:
    step = result.steps[index]
    leaving = [f"{page} leaves: {reason or 'the policy gives no reason'}"
               for page, reason in zip(step.evicted, step.reasons)]
    if not step.fault:
        return ", and ".join(["it is a hit, since the page is in memory", *leaving])
    if not leaving and result.policy.fixed:
        return "it fills an empty frame" + (", which is a fault" if result.counts(step)
                                            else ", which is not counted")
    return ", and ".join(["it is a fault", *leaving])


def wrong_at(result: Result, index: int, claim: str, victim: str | None = None) -> Verdict:
    text = (f"Your answer first goes wrong at reference {index + 1}, page "
            f"{page_of(result.references.words()[index])}. You have {claim}, but "
            f"{what_happens(result, index)}.")
    states = {resident.page: resident.state for resident in before(result, index).residents}
    chosen = result.steps[index].evicted
    if result.policy.name in TIE_IN_STATE and chosen and victim in states and (
            states[victim] == states[chosen[0]]):
        rule = "are broken at random" if result.policy.uses_chance else (
            "go to the page loaded earliest")
        text += (f" {victim} and {chosen[0]} are tied, so yours is right under another rule; here "
                 f"ties {rule}.")
    return Verdict(text, index + 1)


def compare_victims(victims: list[str], result: Result) -> Verdict:
    """Pages that leave at one reference may be given in any order."""
    rest = list(victims)
    for index, step in enumerate(result.steps):
        given, rest = rest[:len(step.evicted)], rest[len(step.evicted):]
        if sorted(given) != sorted(step.evicted):
            return wrong_at(result, index, f"{listed(given) or 'nothing more'} evicted",
                            given[0] if given else None)
    return Verdict(f"Your answer is right until the end, but then goes on to evict {listed(rest)}."
                   if rest else "")


def compare(answer: Answer, result: Result) -> Verdict:
    if answer.victims is not None:
        return compare_victims(answer.victims, result)
    for index, (fault, step) in enumerate(zip(answer.faults or (), result.steps)):
        if fault != result.counts(step):
            return wrong_at(result, index, "a fault" if fault else "no fault")
    for index, (pages, step) in enumerate(zip_longest(answer.frames or (), result.steps)):
        if pages is not None and pages != {resident.page for resident in step.residents}:
            gone = {resident.page for resident in before(result, index).residents} - pages
            return wrong_at(result, index, f"{listed(sorted(pages)) or 'nothing'} in memory",
                            min(gone, default=None))
    if answer.total not in (None, result.faults):
        return Verdict(f"It is not {plural(answer.total or 0, 'fault')}. Give F or H for each "
                       "reference to learn where your count goes wrong.")
    return Verdict()


def judge(answer: Answer, result: Result, others: dict[str, Result]) -> Verdict:
    """Tries each convention alone, and then with the other way of counting the first faults."""
    verdict = compare(answer, result)
    if verdict.is_right:
        return verdict

    def is_right_if_recounted(run: Result) -> bool:
        setup = replace(run.setup, ignore_fill=not run.setup.ignore_fill)
        return compare(answer, replace(run, setup=setup)).is_right

    recounted = ("if faults that fill empty frames count (no --ignore-fill)"
                 if result.setup.ignore_fill
                 else "if faults that fill empty frames are not counted (--ignore-fill)")
    verdict.right_when = [recounted] * is_right_if_recounted(result) + [
        when for when, run in others.items() if compare(answer, run).is_right]
    verdict.right_when = verdict.right_when or [
        f"{when}, and {recounted}" for when, run in others.items() if is_right_if_recounted(run)]
    return verdict
