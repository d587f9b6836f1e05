"""Finds a table in a text, upright or lying on its side, and says what each column is for.

Reference strings, starting states, allocation lists and translation tables all come through here.
Each brings a vocabulary, which maps a role such as "page" to the headings that name it. Titles,
other columns, totals and repeated headers are left out in one way for all, and each is noted.
"""
from __future__ import annotations

import csv
import functools
import re
import sys
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

from ..errors import QuireError
from .quantities import as_typed
from .source import Source, listed, quoted, with_spaces

# Titles are looked for in this many lines, and the rest of them show what the data looks like.
LINES_EXAMINED = 40
CHARACTERS_EXAMINED = 2000
MOST_WORDS_IN_HEADING, MOST_WORDS_IN_HEADER, MOST_GROUPINGS = 5, 40, 500
PIECE_SIZE = 1 << 16
TOTAL = re.compile(r"(grand |sub)?(totals?|sum|count|average|mean)\b.*", re.I)
NOT_NUMBERS = {"NaN", "nan", "inf", "-inf", "Inf", "Infinity", "-Infinity"}

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Vocabulary:
    roles: dict[str, str]
    """For each role, a pattern for its headings, in lower case and without "number" or "no."."""
    is_enough: Callable[[set[str]], bool]
    """Whether columns with these roles make a table of this kind."""
    one_cell: str = ""
    """A pattern for what stays one cell in spite of a space, such as "100 KB"."""
    titles: str = ""
    """A pattern for lines that would pass for a header, but are titles."""
    has_short_rows: bool = False
    """A row may leave out its last cells, even where only spaces part them."""

    @functools.lru_cache(maxsize=4096)
    def role_of(self, heading: str) -> str:
        if heading[:1].isdigit() and heading[-1:].isdigit():
            return ""
        words = re.sub(r"[\s_*`:\"-]+", " ", re.sub(r"[(\[].*[)\]]", "", heading)).lower().strip()
        for text in (words, re.sub(r" ?(numbers?|num|no\.?|nr|id)$", "", words)):
            for role, pattern in self.roles.items():
                if text and re.fullmatch(pattern, text):
                    return role
        return ""


@dataclass
class Line:
    number: int
    start: int
    end: int
    text: str

    @property
    def words(self) -> list[str]:
        return with_spaces(self.text).split()


@dataclass
class Table:
    """Only the columns that have a role are kept."""

    source: Source
    headings: dict[str, str] = field(default_factory=dict)
    columns: dict[str, list[str]] = field(default_factory=dict)
    lines: Sequence[int] = ()
    """The line of each row."""
    role_lines: dict[str, int] = field(default_factory=dict)
    """In a table on its side, it is each role that has a line."""

    def __len__(self) -> int:
        return max(map(len, self.columns.values()))

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def error(self, row: int, role: str, cause: str) -> QuireError:
        if self.role_lines:
            return self.source.error(self.role_lines[role], f"entry {row + 1}: {cause}")
        return self.source.error(self.lines[row], cause)

    def read(self, role: str, convert: Callable[[str], Value]) -> list[Value]:
        """Converts a column. A ValueError is reported with its line."""
        cells, values = self.columns[role], {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = convert(cell)
            except ValueError as cause:
                raise self.error(cells.index(cell), role,
                                 f"under {quoted(self.headings[role])}, {cause}") from None
        return [values[cell] for cell in cells]

    def tidied(self) -> Table:
        """Undoes what a spreadsheet does to numbers, and notices what it could not work out."""
        for role, column in self.columns.items():
            distinct = set(column)
            odd = {cell: as_typed(cell) for cell in distinct if not cell.isalnum()}
            for cell in distinct & NOT_NUMBERS:
                raise self.error(column.index(cell), role, f"{quoted(cell)} is a spreadsheet's "
                                 "error, and not a value")
            if not any(column):
                self.source.notes.append(f"{quoted(self.headings[role])} is empty")
            if any(cell != typed for cell, typed in odd.items()):
                column[:] = [odd.get(cell, cell) for cell in column]
        return self

    def leave_out(self, *roles: str) -> None:
        """For columns that have a meaning, but none to this reader."""
        note_left_out(self.source, [self.headings[role] for role in roles if role in self])
        for role in roles:
            self.columns.pop(role, None)

    def describe(self) -> str:
        names = listed([quoted(self.headings[role]) for role in self.columns])
        return f"a table on its side, with {names}" if self.role_lines else f"rows with {names}"


def note_left_out(source: Source, headings: list[str]) -> None:
    names = [quoted(heading) for heading in dict.fromkeys(headings) if heading]
    if names:
        source.notes.append(f"{listed(names)} {'is' if len(names) == 1 else 'are'} not used")


def note_title(source: Source, line: Line) -> None:
    source.notes.append(f"line {line.number} is taken as a title: {quoted(line.text)}")


def first_lines(source: Source) -> list[Line]:
    """The first lines that have words on them, each cut short if it is very long."""
    lines = []
    for found in islice(re.finditer(r"^[^\w\n]*\w.*", source.text, re.M), LINES_EXAMINED):
        text = found[0]
        if len(text) > CHARACTERS_EXAMINED:
            text = re.sub(r"\w+$", "", text[:CHARACTERS_EXAMINED])
        lines.append(Line(source.line_at(found.start()), found.start(), found.end(), text))
    return lines


def lines_from(source: Source, first: Line) -> Iterator[tuple[int, str]]:
    """Each line from `first` on that has a word on it, and its number."""
    has_word = re.compile(r"\w").search
    return ((number, text) for number, text
            in enumerate(source.text[first.start:].split("\n"), first.number) if has_word(text))


def delimiter_of(text: str) -> str:
    """A space stands for any white space."""
    bare = re.sub(r'"[^"]*"', "", text)
    return next((mark for mark in "|\t;," if mark in bare), " ")


def cells(text: str, delimiter: str, one_cell: str = "") -> list[str]:
    if delimiter == " ":
        return re.findall(rf"(?:{one_cell})(?!\S)|\S+", text, re.I) if one_cell else text.split()
    row = re.sub(r"^\||\|$", "", text.strip()) if delimiter == "|" else text
    if '"' not in row:
        return [cell.strip() for cell in row.split(delimiter)]
    try:
        parts = next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [row]
    return [cell.strip() for cell in parts]


def trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def leading_heading(words: list[str], vocabulary: Vocabulary) -> int:
    """How many of the first words make one heading, as "last use" does; or 0."""
    lengths = range(min(len(words), MOST_WORDS_IN_HEADING), 0, -1)
    return next((n for n in lengths if vocabulary.role_of(" ".join(words[:n]))), 0)


def groupings(words: list[str], vocabulary: Vocabulary) -> Iterator[list[str]]:
    """Each way to join words into known headings: "page frame" may be one, or two."""
    if not words:
        yield []
    for length in range(min(len(words), MOST_WORDS_IN_HEADING), 0, -1):
        heading = " ".join(words[:length])
        if length == 1 or vocabulary.role_of(heading):
            yield from ([heading, *rest] for rest in groupings(words[length:], vocabulary))


def as_headings(line: Line, row: Line, vocabulary: Vocabulary) -> list[str]:
    """The likeliest reading: with no role twice, few unknown headings, and the width of `row`."""
    delimiter, words = delimiter_of(line.text), line.text.split()
    if delimiter != " ":
        return trimmed(cells(line.text, delimiter))
    if len(words) > MOST_WORDS_IN_HEADER or not re.search(r"[^\W\d]", line.text):
        return []
    width = len(trimmed(cells(row.text, delimiter_of(row.text), vocabulary.one_cell)))

    def doubt(headings: list[str]) -> tuple[int, int, int]:
        roles = list(filter(None, map(vocabulary.role_of, headings)))
        return len(roles) - len(set(roles)), len(headings) - len(roles), abs(len(headings) - width)

    spaced = re.split(r"\s{2,}", line.text.strip())
    if len(spaced) == width > 1:
        return spaced
    return min(islice(groupings(words, vocabulary), MOST_GROUPINGS), key=doubt)


def roles_of(source: Source, line: Line, headings: list[str], vocabulary: Vocabulary) -> list[str]:
    roles = [vocabulary.role_of(heading) for heading in headings]
    for role in filter(None, roles):
        if roles.count(role) > 1 and role != "time":
            twins = [quoted(heading) for heading, other in zip(headings, roles) if other == role]
            raise source.error(line.number, f"{listed(twins)} both seem to head the {role} column; "
                               "rename or remove one")
    return [role * (role not in roles[:at]) for at, role in enumerate(roles)]


def pieces_from(source: Source, first: Line) -> Iterator[tuple[int, str]]:
    """The text from `first` on, in pieces of whole lines, each with the number of its first."""
    start, number = first.start, first.number
    while start < len(source.text):
        end = source.text.find("\n", start + PIECE_SIZE)
        piece = source.text[start:] if end < 0 else source.text[start:end]
        yield number, piece.removesuffix("\n")
        start, number = start + len(piece) + 1, number + piece.count("\n") + 1


def plain_cells(piece: str, delimiter: str, width: int) -> list[str] | None:
    """The quick way through a long trace: all its cells, if every line is just so many words."""
    gap = "[ \t]+" if delimiter == " " else f" *{re.escape(delimiter)} *"
    row = rf" *[\w*]+(?:{gap}[\w*]+){{{width - 1}}} *$"
    if len(piece) < PIECE_SIZE or re.search(f"^(?!{row})", piece, re.M):
        return None
    return list(map(sys.intern, piece.replace(delimiter, " ").split()))


def take_rows(source: Source, first: Line, headings: list[str], roles: list[str],
              one_cell: str = "", has_short_rows: bool = False) -> Table:
    """Reads the rows from `first` to the end."""
    kept = [(at, role) for at, role in enumerate(roles) if role]
    delimiter, width = delimiter_of(first.text), len(roles)
    least = kept[-1][0] + 1 if delimiter == " " and not has_short_rows else 1
    numbers = array("I")

    def row_on(number: int, text: str) -> list[str]:
        """Empty if the line is no row."""
        row = trimmed(cells(text, delimiter, one_cell)) if re.search(r"\w", text) else []
        if not row or row == headings:
            return []
        if numbers and (TOTAL.fullmatch(next(filter(None, row))) or "total" in map(str.lower, row)):
            source.notes.append(f"line {number} is taken as a total: {quoted(text)}")
            return []
        if len(row) < least or len(row) > width and roles[-1]:
            raise source.error(number, f"{quoted(text)} does not have the {width} columns of the "
                               "rest (a comment begins with #)")
        numbers.append(number)
        return (row + [""] * width)[:width]

    table = Table(source, {role: headings[at] for at, role in kept},
                  {role: [] for _, role in kept}, numbers)
    for start, piece in pieces_from(source, first):
        found = plain_cells(piece, delimiter, width)
        words = set(filter(str.isalpha, found[::width])) if found else set()
        if found is None or headings[0] in found[::width] or any(map(TOTAL.fullmatch, words)):
            found = [cell for line in enumerate(piece.split("\n"), start) for cell in row_on(*line)]
        else:
            numbers.extend(range(start, start + len(found) // width))
        for at, role in kept:
            table.columns[role] += found[at::width]
    note_left_out(source, [heading for heading, role in zip(headings, roles) if not role])
    return table.tidied()


def heads(headings: list[str], line: Line, row: Line, vocabulary: Vocabulary) -> bool:
    """Whether these headings are a header, with `row` as the first row under it."""
    roles = {vocabulary.role_of(heading) for heading in headings} - {""}
    if sum(map(bool, headings)) < 2 or any(re.match(r"\d+[KMG]?\b", each) for each in headings):
        return False
    is_title = re.fullmatch(vocabulary.titles, " ".join(line.words), re.I)
    is_labelled = re.fullmatch(r"[^:]*:[^:]*\w[^:]*", line.text)  # As in "References: t v".
    if is_title or is_labelled or not vocabulary.is_enough(roles):
        return False
    below = trimmed(cells(row.text, delimiter_of(row.text), vocabulary.one_cell))
    if delimiter_of(line.text) != " " and delimiter_of(row.text) != " ":
        return len(below) <= len(headings) or len(roles) > 1
    # Without a delimiter, "Page replacement exercise" would pass for three headings.
    last_is_free_text = not vocabulary.role_of(headings[-1]) and len(below) >= len(headings) - 1
    return len(roles) > 1 and (len(below) == len(headings) or last_is_free_text)


def find_upright(source: Source, lines: list[Line], vocabulary: Vocabulary) -> Table | None:
    for at, (line, row) in enumerate(zip(lines, lines[1:])):
        headings = as_headings(line, row, vocabulary)
        if heads(headings, line, row, vocabulary):
            roles = roles_of(source, line, headings, vocabulary)
            for title in lines[:at]:
                note_title(source, title)
            return take_rows(source, row, headings, roles, vocabulary.one_cell,
                             vocabulary.has_short_rows)
        if not re.search(r"[^\W\d]{2}", line.text):  # No title, so the data has begun.
            break
    return None


def label_and_values(text: str, vocabulary: Vocabulary) -> tuple[str, list[str]]:
    delimiter = delimiter_of(text)
    label, *values = cells(text, delimiter, vocabulary.one_cell) or [""]
    if delimiter != " " and vocabulary.role_of(label):
        return label, values
    words = cells(with_spaces(text), " ", vocabulary.one_cell) if delimiter != " " else [
        label, *values]
    length = leading_heading(words, vocabulary)
    return (" ".join(words[:length]).rstrip(":"), words[length:]) if length else (label, values)


def start_of_side(lines: list[Line], vocabulary: Vocabulary) -> int | None:
    """The first of two lines that are labelled with roles, and are equally long."""
    rows = [label_and_values(line.text, vocabulary) for line in lines]
    # A single letter, such as the t of time, may as well be a page among other letters.
    roles = [vocabulary.role_of(label) * (len(label) > 1 or any(map(str.isdigit, values)))
             for label, values in rows]
    if not vocabulary.is_enough(set(roles) - {""}):
        return None
    for at, (_, values) in enumerate(rows):
        if not roles[at] or len(trimmed(values[:])) < 2:
            continue
        if len(set(values)) == len(values) and any(
                len(value) > 1 and vocabulary.role_of(value) for value in values):
            return None  # It is a header.
        is_cut = lines[at].end - lines[at].start > CHARACTERS_EXAMINED
        if any(role not in ("", roles[at]) and (len(others) == len(values) or is_cut)
               for role, (_, others) in zip(roles[at:], rows[at:])):
            return at
    return None


def find_on_side(source: Source, lines: list[Line], vocabulary: Vocabulary) -> Table | None:
    """A long one may be cut into blocks, each with the same labels."""
    start = start_of_side(lines, vocabulary)
    if start is None:
        return None
    for line in lines[:start]:
        label, values = label_and_values(line.text, vocabulary)
        if vocabulary.role_of(label) and len(trimmed(values)) > 1 and not any(
                re.fullmatch(r"[^\W\d]{3,}", value) for value in values):
            raise source.error(line.number, f"{quoted(label)} does not have as many entries as "
                               "the rows under it")
        note_title(source, line)
    table, unused = Table(source), []
    for number, text in lines_from(source, lines[start]):
        label, values = label_and_values(text, vocabulary)
        role = vocabulary.role_of(label)
        if role and table.headings.setdefault(role, label) == label:
            table.role_lines.setdefault(role, number)
            table.columns.setdefault(role, []).extend(values)
        elif re.search(r"[^\W\d]", label):
            unused.append(label)
        else:
            raise source.error(number, f"{quoted(text)} has no label, as the other rows have")
    for role, column in table.columns.items():
        if len(column) != len(table):
            raise source.error(table.role_lines[role], f"{quoted(table.headings[role])} has "
                               f"{len(column)} entries, and another row has {len(table)}")
    while len(table) > 1 and (not any(column[-1] for column in table.columns.values()) or any(
            TOTAL.fullmatch(column[-1]) for column in table.columns.values())):
        unused += filter(TOTAL.fullmatch, [column.pop() for column in table.columns.values()])
    note_left_out(source, unused)
    return table


def find_table(source: Source, vocabulary: Vocabulary) -> Table | None:
    """None if no header or labels say that there is one. Comments must have been removed."""
    lines = first_lines(source)
    table = find_on_side(source, lines, vocabulary)
    return find_upright(source, lines, vocabulary) if table is None else table.tidied()
