"""Reads an allocation list, such as "A 100K, B 240K, free A, compact", as people write it."""
from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction

from ..errors import QuireError
from ..refs.source import Source, quoted

UNITS = {"G": 1 << 30, "M": 1 << 20, "K": 1 << 10, "B": 1}
MOST_UNITS, MOST_STEPS, MOST_HOLES, USUAL_MEMORY = 1 << 20, 4000, 500, 1024

FREE = {"free", "release", "dealloc", "deallocate", "remove", "finish", "end"}
ENDS = {"ends", "finishes", "terminates", "exits", "leaves", "freed"}
HOLES = {"holes", "hole", "partitions"}
REQUEST = {"request", "requests", "alloc", "allocate", "malloc", "processes", "jobs"}
FILLER = {"and", "then", "of", "with", "needs", "for", "process", "job"}
HEADINGS = {"name", "size", "process", "job", "action", "operation", "request", "block", "id"}

# A unit stands apart from its number only if no size follows, as in "A 100 K, B 240 K": otherwise
# the B of "A 100 B 240" would be one.
TOKEN = re.compile(r"""
    (?P<number>-?\d+(?:\.\d+)?)
    (?: (?P<unit>[kmg]i?b?|b|bytes?)(?!\w)
      | [ ](?P<far_unit>[kmg]i?b|bytes?|[kmg](?![ \t]*[=:(]?[ \t]*\d)|b(?![ \t,;=:("]*\d))(?!\w)
      | (?!\w))
  | (?P<word>[^\W\d][\w']*)
  | (?P<separator>[ \t\n,;:=()\[\]{}"'|]|-+>|\.(?!\d))
  | (?P<other>\S[^\s,;]*)""", re.VERBOSE | re.IGNORECASE)
LIST_MARK = re.compile(r"^\s*(\d+[.)]|[-*])\s")
WRAPPING = re.compile(r"```\w*|sep=.")  # Markdown's fence, and a spreadsheet's first line.
GROUPED_DIGITS = re.compile(r"(?<![\d,.])\d,\d{3}(?![\d.]|,\d)")


@dataclass
class Size:
    number: Fraction
    unit: str | None
    text: str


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
    live: set[str] = field(default_factory=set)
    unnamed: int = 0

    def read(self, source: Source) -> None:
        tokens = tokenise(source)
        while tokens:
            line, token = tokens.pop(0)
            try:
                self.read_item(line, token, tokens)
            except ValueError as cause:
                raise source.error(line, str(cause)) from None

    def read_item(self, line: int, token: str | Size, rest: list[tuple[int, str | Size]]) -> None:
        following = rest[0][1] if rest else None
        if isinstance(token, Size):
            self.unnamed += 1
            self.place(f"P{self.unnamed}", token)
        elif token.lower() in HOLES | {"memory"}:
            self.read_holes(line, token, rest)
        elif token.lower() in ("compact", "compaction"):
            self.steps.append((Step("compact"), None))
        elif token.lower() in FREE:
            if not isinstance(following, str):
                raise ValueError(f"'{token}' needs the name of a block, as in: free A")
            self.free(str(rest.pop(0)[1]))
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

    def read_holes(self, line: int, word: str, rest: list[tuple[int, str | Size]]) -> None:
        if self.holes or self.steps:
            raise ValueError("give the memory or its holes once, before the first request")
        while rest and rest[0][0] == line and isinstance(size := rest[0][1], Size):
            self.holes.append(size)
            rest.pop(0)
            if word.lower() == "memory":
                break
        if not self.holes:
            raise ValueError(f"'{word}' needs a size on the same line")

    def place(self, name: str, size: Size) -> None:
        if name in self.live:
            raise ValueError(f"{name} is already in memory; free it first, or use another name")
        self.live.add(name)
        self.steps.append((Step("place", name), size))
        if self.unnamed and self.unnamed != sum(step.action == "place" for step, _ in self.steps):
            raise ValueError(f"at {quoted(size.text)}: give every request a name, or none")

    def free(self, name: str) -> None:
        alike = [other for other in self.live if other.lower() == name.lower()]
        name = alike[0] if len(alike) == 1 else name
        if name not in self.live:
            raise ValueError(f"cannot free {name}: it was never requested, or is already free")
        self.live.remove(name)
        self.steps.append((Step("free", name), None))


def tokenise(source: Source) -> list[tuple[int, str | Size]]:
    tokens: list[tuple[int, str | Size]] = []
    for line, text in enumerate(source.text.split("\n"), 1):
        if WRAPPING.fullmatch(text):
            continue
        text = LIST_MARK.sub("", text.partition("#")[0])
        words = re.findall(r"\w+", text.lower())
        if not tokens and words and set(words) <= HEADINGS:
            continue
        if grouped := GROUPED_DIGITS.search(text):
            raise source.error(line, f"is {grouped[0]} one size or two? Leave out the comma, or "
                                     "put a space after it")
        for match in TOKEN.finditer(text):
            if match["number"]:
                if Fraction(match["number"]) <= 0:
                    raise source.error(line, f"a size must be above 0, not {quoted(match[0])}")
                unit = (match["unit"] or match["far_unit"] or "")[:1].upper() or None
                tokens.append((line, Size(Fraction(match["number"]), unit, match[0])))
            elif match["other"]:
                raise source.error(line, f"cannot read {quoted(match[0])}: expected a name, or a "
                                         "size such as 100K or 1.5M")
            elif match["word"] and match["word"].lower() not in FILLER:
                tokens.append((line, match["word"]))
        if len(tokens) > 4 * MOST_STEPS:
            raise source.error(line, f"the list is too long: the limit is {MOST_STEPS} steps")
    return tokens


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
