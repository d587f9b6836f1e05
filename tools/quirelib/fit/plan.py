"""Reads an allocation list, such as "A 100K, B 240K, free A, compact", as people write it."""
from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction

from ..errors import QuireError
from ..refs.grid import Table, Vocabulary, find_table
from ..refs.source import Source, listed, plural, quoted, remove_comments
from .words import (COMPACT, ENDS, FREE, HOLES, KEYWORDS, LONG_UNIT, REQUEST, Size, Token,
                    remove_titles, tokenise, tokens_of)

UNITS = {"G": 1 << 30, "M": 1 << 20, "K": 1 << 10, "B": 1}
MOST_UNITS, MOST_STEPS, MOST_HOLES, USUAL_MEMORY = 1 << 20, 4000, 500, 1024

VOCABULARY = Vocabulary({
    "name": r"(process|job|block|task|program|partition|hole)( name)?|name|pid",
    "size": rf"((process|job|block|request|memory|partition|hole) )?(size|length)( in)?"
            rf"( (k|m|{LONG_UNIT}))?|memory( needed| required| requested)?|amount|{LONG_UNIT}",
    "action": r"action|op(eration)?|event|type",
    "request": r"request",
    "index": r"id|no\.?|number|step",
}, is_enough=lambda roles: "size" in roles and len(roles) > 1, has_short_rows=True,
    one_cell=rf"[\d.]+ (?:[kmg]|{LONG_UNIT})|(?:job|process) \d+(?! +\d+ +\d)")
MEMORY_LINE = re.compile(r"^\W*((total |main )?memory( size)?|holes|partitions)\W+\d.*",
                         re.I | re.M)


@dataclass
class Step:
    action: str  # "place", "free" or "compact"
    name: str = ""
    units: int = 0


@dataclass
class Plan:
    unit: str
    holes: list[int]  # One hole is plain empty memory.
    steps: list[Step]


@dataclass
class Reader:
    """Collects the parts of a list. Sizes wait until every unit in it has been seen."""
    holes: list[Size] = field(default_factory=list)
    steps: list[tuple[Step, Size | None]] = field(default_factory=list)
    live: dict[str, Size] = field(default_factory=dict)
    unnamed: int = 0

    def read(self, source: Source) -> None:
        remove_comments(source)
        trial = Source(source.origin, MEMORY_LINE.sub("", source.text))
        table = find_table(trial, VOCABULARY)
        if table is None:
            remove_titles(source)
            self.read_list(source, tokenise(source, MOST_STEPS))
            source.shape = f"a list of {self.describe()}"
            return
        source.text = "\n".join(line * bool(MEMORY_LINE.match(line))
                                for line in source.text.split("\n"))
        self.read_list(source, tokenise(source, MOST_STEPS))
        self.read_table(table)
        source.notes += trial.notes
        source.shape = f"{self.describe()}, in {table.describe()}"

    def describe(self) -> str:
        actions = [step.action for step, _ in self.steps]
        return listed([plural(actions.count("place"), "request"),
                       *[plural(actions.count("free"), "release")] * ("free" in actions)])

    def read_table(self, table: Table) -> None:
        if len(table) > MOST_STEPS:
            raise QuireError(f"the list is too long: the limit is {MOST_STEPS} steps")
        requests = {cell.lower() for cell in table.columns.get("request", ())}
        action = "request" if "action" not in table and requests & (REQUEST | FREE) else "action"
        name = next((role for role in ("name", "request", "index")
                     if role in table and role != action), "")
        table.leave_out(*(role for role in table.columns if role not in (action, name, "size")))
        unit = re.search(rf"(?<![a-z])(k|m|{LONG_UNIT})\b", table.headings["size"], re.I)
        noun = "Process" if table.headings.get(name, "").lower()[:1] == "p" else "Job"
        blank = [""] * len(table)
        columns = [table.columns.get(role, blank) for role in (action, name, "size")]
        for row, (verb, block, size) in enumerate(zip(*columns)):
            try:
                self.read_row(verb, block, size, unit[0][0].upper() if unit else None, noun)
            except ValueError as cause:
                raise table.error(row, "size", str(cause)) from None

    def read_row(self, action: str, name: str, size: str, unit: str | None, noun: str) -> None:
        if name.lower() in KEYWORDS and not action:  # As in "free,A".
            action, name, size = name, size, ""
        action = action.lower()
        name = f"{noun} {name}" if name.isdigit() else name
        if not name.isprintable():
            raise ValueError(f"{quoted(name)} is not a name")
        if action in COMPACT:
            self.steps.append((Step("compact"), None))
        elif action in FREE | ENDS | {"f"}:
            self.free(name or one_size(size, unit))
        elif action in REQUEST | {"", "a"}:
            self.place(name, one_size(size, unit))
        else:
            raise ValueError(f"{quoted(action)} is none of request, free and compact")

    def read_list(self, source: Source, tokens: list[tuple[int, Token]]) -> None:
        tokens = with_names_first(source, tokens)
        while tokens:
            line, token = tokens.pop(0)
            try:
                self.read_item(line, token, tokens)
            except ValueError as cause:
                raise source.error(line, str(cause)) from None

    def read_item(self, line: int, token: Token, rest: list[tuple[int, Token]]) -> None:
        following = rest[0][1] if rest else None
        if isinstance(token, Size):
            self.place("", token)
        elif token.lower() in HOLES | {"memory"}:
            self.read_holes(line, token, rest)
        elif token.lower() in COMPACT:
            self.steps.append((Step("compact"), None))
        elif token.lower() in FREE:
            if following is None:
                raise ValueError(f"'{token}' needs the name of a block, as in: free A")
            self.free(rest.pop(0)[1])
        elif token.lower() in REQUEST:
            pass
        elif isinstance(following, str) and following.lower() in ENDS:
            rest.pop(0)
            self.free(token)
        else:
            if isinstance(following, str) and following.lower() in REQUEST:
                rest.pop(0)
            size = rest.pop(0)[1] if rest else None
            if not isinstance(size, Size):
                raise ValueError(f"{quoted(token)} needs a size. Write a list such as: "
                                 "A 100K, B 240K, free A, compact (a comment begins with #)")
            self.place(token, size)

    def read_holes(self, line: int, word: str, rest: list[tuple[int, Token]]) -> None:
        if self.holes or self.steps:
            raise ValueError("give the memory or its holes once, before the first request")
        while rest and rest[0][0] == line and isinstance(size := rest[0][1], Size):
            self.holes.append(above_zero(size))
            rest.pop(0)
            if word.lower() == "memory":
                break
        if not self.holes:
            raise ValueError(f"'{word}' needs a size on the same line")

    def place(self, name: str, size: Size) -> None:
        if not name:
            self.unnamed += 1
            name = f"P{self.unnamed}"
        if name in self.live:
            raise ValueError(f"{name} is already in memory; free it first, or use another name")
        self.live[name] = above_zero(size)
        self.steps.append((Step("place", name), size))
        if self.unnamed and self.unnamed != sum(step.action == "place" for step, _ in self.steps):
            raise ValueError(f"at {quoted(size.text)}: give every request a name, or none (a table "
                             "with other columns needs a header, such as name,size,time)")

    def free(self, block: Token) -> None:
        """A block is known by its name, by its number if it is a numbered job, or by its size."""
        if isinstance(block, str):
            names = [block] if block in self.live else [
                name for name in self.live if name.lower() == block.lower()]
        else:
            names = [name for name in self.live if name.partition(" ")[2] == block.text] or [
                name for name, size in self.live.items() if is_same_size(size, block)]
        given = block if isinstance(block, str) else block.text
        if len(names) > 1:
            raise ValueError(f"cannot tell which to free by {given}: {listed(names)} all match; "
                             f"name one, as in: free {names[0]}")
        if not names:
            raise ValueError(f"cannot free {given}: it was never requested, or is already free")
        del self.live[names[0]]
        self.steps.append((Step("free", names[0]), None))


def above_zero(size: Size) -> Size:
    if size.number <= 0:
        raise ValueError(f"a size must be above 0, not {quoted(size.text)}")
    return size


def one_size(cell: str, unit: str | None) -> Size:
    tokens = tokens_of(cell)
    if len(tokens) != 1 or not isinstance(tokens[0], Size):
        raise ValueError(f"{quoted(cell)} is not a size, such as 100K or 1.5M")
    tokens[0].unit = tokens[0].unit or unit
    return tokens[0]


def is_same_size(one: Size, other: Size) -> bool:
    unit = one.unit or other.unit or "K"
    return in_units(one, unit) == in_units(other, unit)


def with_names_first(source: Source, tokens: list[tuple[int, Token]]) -> list[tuple[int, Token]]:
    """Pairs that are not a name and then a size: "100K A", and "1 100K" with the jobs numbered."""
    lines = [line for line, _ in tokens[::2]]
    firsts, seconds = ([token for _, token in tokens[at::2]] for at in (0, 1))
    if len(firsts) < 2 or lines != [line for line, _ in tokens[1::2]]:
        return tokens
    numbers = [token.text for token in firsts if isinstance(token, Size)]
    sizes = [token for token in seconds if isinstance(token, Size)]
    if len(numbers) == len(firsts) and all(
            isinstance(token, str) and token.lower() not in KEYWORDS | REQUEST
            for token in seconds):
        source.notes.append("each size comes before its name")
        firsts, seconds = seconds, firsts
    elif len(sizes) == len(firsts) and numbers in (
            [str(start + step) for step in range(len(sizes))] for start in (0, 1)):
        if lines[0] == lines[-1] and not any(size.unit for size in sizes):
            return tokens
        if not all(size.unit for size in sizes):
            raise source.error(lines[0], "every other number counts up, so it may number the jobs; "
                               "write Job 1 200, or give each size its unit")
        source.notes.append("the numbers that count up are taken as the jobs' names")
        firsts = [f"Job {number}" for number in numbers]
    elif len(sizes) == len(firsts) and lines[0] < lines[1] and not sizes[0].unit and all(
            size.unit for size in sizes[1:]) and isinstance(firsts[0], str) and (
            len(firsts[0]) > 3 >= len(str(firsts[1])) and firsts[0].lower() not in KEYWORDS):
        raise source.error(lines[0], "this line may be a title or a request; put # before a title, "
                           "or give the size its unit")
    return [(line, token) for line, *pair in zip(lines, firsts, seconds) for token in pair]


def choose_unit(sizes: list[Size]) -> str:
    """Gives bare numbers their unit, and returns one in which every size is a whole number."""
    named = [unit for unit in UNITS if any(size.unit == unit for size in sizes)] or ["K"]
    for size in sizes:
        if not size.unit and len(named) > 1:
            raise QuireError(f"{size.text} needs a unit, since the list uses {' and '.join(named)}")
        size.unit = size.unit or named[0]
    for unit in list(UNITS)[list(UNITS).index(named[-1]):]:
        awkward = [size for size in sizes if in_units(size, unit).denominator != 1]
        if not awkward:
            return unit
    raise QuireError(f"{awkward[0].text} is not a whole number of bytes (1K is 1024)")


def in_units(size: Size, unit: str) -> Fraction:
    return size.number * UNITS[size.unit or unit] / UNITS[unit]


def usual_memory(steps: list[Step]) -> int:
    """1024 units, or else the first power of two that holds all that is ever in use at once."""
    live: dict[str, int] = {}
    memory = USUAL_MEMORY
    for step in steps:
        live[step.name] = step.units
        while memory < sum(live.values()):
            memory *= 2
    return memory


def read_plan(sources: list[Source]) -> Plan:
    reader = Reader()
    for source in sources:
        reader.read(source)
    if not reader.steps:
        raise QuireError('the list has no requests; try "A 100K, B 240K, free A"')
    if len(reader.steps) > MOST_STEPS or len(reader.holes) > MOST_HOLES:
        raise QuireError(f"the limits are {MOST_STEPS} steps and {MOST_HOLES} holes")

    unit = choose_unit(reader.holes + [size for _, size in reader.steps if size])
    steps = [Step(step.action, step.name, int(in_units(size, unit)) if size else 0)
             for step, size in reader.steps]
    holes = [int(in_units(size, unit)) for size in reader.holes] or [usual_memory(steps)]
    largest = max(sum(holes) + len(holes) - 1, *(step.units for step in steps))
    if largest > MOST_UNITS:
        raise QuireError(f"{largest}{unit} is too large: the allocator has at most {MOST_UNITS} "
                         f"units, and these sizes need a unit of 1{unit}")
    return Plan(unit, holes, steps)
