"""References that come in rows: what each column is, whether a header says so or not."""
from __future__ import annotations

import re
from dataclasses import dataclass

from ..errors import QuireError
from . import grid
from .addresses import looks_like_address
from .grid import Line, Table, Vocabulary
from .layout import counts_up
from .quantities import BLANKS, NO, YES
from .references import MAX_PROCESSES, WRITE_MARK, page_of, process_name
from .source import Source, listed, quoted, with_spaces

VALUE_ROLES = ("page", "address", "reference")  # The last could be either of the first two.
VOCABULARY = Vocabulary({
    "page": r"(virtual |logical |memory |referenced |requested )?(pages?|vpn)"
            r"( name| references?( string)?| referenced| requested| accessed)?",
    "address": r"(virtual |logical |memory |data |byte |hex )?(addr(ess(es)?)?|vaddr|va)",
    "reference": r"(memory )?ref(erence)?s?( string)?|requests?|string|sequence",
    "op": r"op(eration)?|r ?/? ?w|l ?/? ?s|read ?/? ?write|load ?/? ?store|access|kind|action"
          r"|(access |op |reference )?(type|mode)",
    "write": r"(is ?)?(write|dirty|modified)\??",
    "process": r"pid|proc(ess)?( name)?|task|job|asid",
    "time": r"time(stamp)?|t|step|tick|index|no\.?|seq|cycles?|order",
    "size": r"size|bytes|length|len",
}, is_enough=lambda roles: bool(roles.intersection(VALUE_ROLES)),
    titles=r"(page|address) (references|requests|(reference )?(string|sequence)):?")

COLUMN_ROLES = ("page", "address", "op", "write", "process", "time", "size", "skip")
READS = {"r", "read", "rd", "l", "ld", "load", "i", "fetch", "ifetch", "readi", "readd"}
WRITES = {"w", "write", "wr", "s", "st", "store", "m", "modify"}
OPERATIONS = READS | WRITES
SIZES_OF_ACCESS = {str(1 << power) for power in range(7)}
WIDEST_DOUBTFUL_ROW = 5
TUPLE = re.compile(r"[(\[<{]\s*([\w*]+(?:\s*[,;]\s*[\w*]+){1,3})\s*[)\]>}]")


@dataclass
class Reading:
    """The references, before it is settled whether they are pages or addresses."""

    words: list[str]
    marked: bool = False
    """Reads were marked as well as writes, as they are in a trace."""
    role: str = "reference"
    processes: list[str] | None = None


def column_roles(text: str) -> list[str]:
    """Reads the option --columns."""
    roles = []
    for word in re.split(r"[\s,;]+", text.strip().lower()):
        role = "skip" if word in ("-", "_", "skip", "ignore") else VOCABULARY.role_of(word)
        if role not in COLUMN_ROLES:
            raise QuireError(f"--columns: {quoted(word)} is none of {', '.join(COLUMN_ROLES)}")
        roles.append("" if role == "skip" else role)
    named = list(filter(None, roles))
    if len(set(named)) < len(named) or ("page" in roles) == ("address" in roles):
        raise QuireError("--columns needs either page or address, and no role twice but skip")
    return roles


def read_writes(table: Table, role: str) -> list[bool]:
    """An x under "write" ticks a box. Among R and W it would mean something else."""
    has_letters = any(cell.lower().rstrip(":") in OPERATIONS for cell in set(table.columns[role]))
    known = OPERATIONS | BLANKS if has_letters else YES | NO | BLANKS
    if role == "op" and not has_letters and "1" in table.columns[role]:
        table.source.notes.append("1 is taken as a write")

    def is_write(cell: str) -> bool:
        word = cell.lower().rstrip(":")
        if word not in known:
            raise ValueError(f"{quoted(cell)} is neither R (read) nor W (write); each row needs "
                             "one R or W")
        return word in WRITES | YES

    return table.read(role, is_write)


def one_page(cell: str) -> str:
    words = with_spaces(cell).split()
    if len(words) != 1:
        raise ValueError("each row should hold one page")
    return words[0]


def one_process(cell: str) -> str:
    name = re.sub(r"(?i)^proc(ess)? ?|:$", "", cell)
    if not re.fullmatch(r"\w{1,20}", name):
        raise ValueError(f"{quoted(cell)} is not the name of a process")
    return process_name(name)


def from_table(table: Table) -> Reading:
    role = next(role for role in VALUE_ROLES if role in table)
    if role != "reference" and "op" not in table and all(
            cell.lower() in OPERATIONS for cell in table.columns.get("reference", [""])):
        table.headings["op"] = table.headings["reference"]
        table.columns["op"] = table.columns.pop("reference")
    mark = "op" if "op" in table else "write"
    table.leave_out(*(other for other in table.columns if other not in (role, mark, "process")))
    table.source.shape = table.describe()

    cells = table.columns[role]
    are_words = all(map(str.isalnum, cells))  # As in nearly every long trace.
    reading = Reading(cells if are_words else table.read(role, one_page), mark in table, role)
    if mark in table:
        reading.words = [page_of(word) + WRITE_MARK if writes else word
                         for word, writes in zip(reading.words, read_writes(table, mark))]
    if "process" in table:
        processes = table.read("process", one_process)
        reading.processes = processes if len(set(processes)) > 1 else None
    return reading


def kind_of(column: list[str]) -> str:
    """What the cells of a column look like."""
    values = {page_of(cell).rstrip(":") for cell in column}
    if 2 * sum(cell.lower().rstrip(":") in OPERATIONS for cell in column) > len(column):
        return "op"
    if 2 * sum(map(looks_like_address, values)) > len(values):
        return "address"
    if all(re.fullmatch(r"\d+(\.\d*)?", value) for value in values):
        return "number"
    if all(re.fullmatch(r"(?i)(p|pid|proc|process)\d+", value) for value in values):
        return "process"
    return "name" if not any(value[:1].isdigit() for value in values) else "mixed"


def rises(column: list[str]) -> bool:
    numbers = [int(word) for word in (cell.rstrip(".:") for cell in column)
               if word.isdecimal() and len(word) < 20]
    return len(numbers) == len(column) >= 4 and all(a < b for a, b in zip(numbers, numbers[1:]))


@dataclass
class Rows:
    """Words that may be a table with no header."""

    source: Source
    columns: list[list[str]]
    """Of the first rows only."""
    line: int
    by_line: bool
    """Each row is a line. Otherwise the words just follow one another."""

    @property
    def kinds(self) -> list[str]:
        return [kind_of(column) for column in self.columns]

    def differ_in_kind(self) -> bool:
        """Letters such as r and s are operations only beside numbers, or if they are R and W."""
        kinds = set(self.kinds)
        if kinds == {"op", "name"}:
            marks = self.columns[self.kinds.index("op")]
            return self.by_line and len(self.columns) == 2 and {
                cell.lower() for cell in marks} <= {"r", "w", "read", "write"}
        if kinds <= {"name", "process"} or "mixed" in kinds and not kinds & {"op", "address"}:
            return False
        return len(kinds) > 1

    def look_like_a_table(self) -> bool:
        """Columns of one kind may still be a table, and not a string with short lines."""
        width, height = len(self.columns), len(self.columns[0])
        if self.differ_in_kind():
            return height > 2 or width <= 3
        if not self.by_line or height < 3 or width > WIDEST_DOUBTFUL_ROW:
            return False
        if self.kinds[0] not in ("number", "address"):
            return False
        few = [len(set(column)) <= 2 for column in self.columns]
        return width == 2 or rises(self.columns[0]) and not all(map(rises, self.columns)) or (
            height >= 5 and any(few) and not all(few))

    def refusal(self, cause: str, *choices: list[str]) -> QuireError:
        advice = " or ".join(f"--columns {','.join(role or 'skip' for role in roles)}"
                             for roles in choices)
        flat = "" if "op" in self.kinds else ", or --flat if every word is a reference"
        return self.source.error(self.line, f"{cause}; give {advice}{flat}")


def check_not_on_side(source: Source, lines: list[Line]) -> None:
    """Two or three lines of one length may be a table on its side, with no labels."""
    table = [line.words for line in lines]
    if not 2 <= len(table) <= 3 or len(set(map(len, table))) > 1 or len(table[0]) < 4:
        return
    kinds = {kind_of(words) for words in table}
    has_bits = len(table[0]) > 4 and len({set(words) == {"0", "1"} for words in table}) > 1
    if kinds & {"number", "address"} and (kinds & {"op", "name"} or has_bits):
        raise source.error(lines[0].number, "these lines may be a table on its side; start each "
                           "with its label, such as page, op or write, or give --flat if every "
                           "word is a reference")
    if counts_up(table[0]) and not any(map(counts_up, table[1:])):
        source.notes.append(f"line {lines[0].number} counts up, but is taken as pages (if it is "
                            "times, label the lines time and page)")


def as_rows(source: Source, lines: list[Line]) -> Rows | None:
    """The first rows, if the lines are alike, or the words come in brackets or in a pattern."""
    if not lines:
        return None
    sample = "\n".join(line.text for line in lines)
    tuples = [with_spaces(found).split() for found in TUPLE.findall(sample)]
    if len(tuples) > 1 and len(set(map(len, tuples))) == 1 and len(tuples[0]) <= 3 and (
            len(tuples[0]) * (len(tuples) + 1) > len(with_spaces(sample).split())):
        return Rows(source, [list(column) for column in zip(*tuples)], lines[0].number, False)

    table = [line.words for line in lines]
    width = min(map(len, table))
    if len(table) > 1 and width > 1:
        rows = Rows(source, [list(column) for column in zip(*table)], lines[0].number, True)
        is_ragged = max(map(len, table)) > width
        if is_ragged and len(table) > 2 and rows.differ_in_kind() and "name" not in rows.kinds[:1]:
            return rows
        if not is_ragged and rows.look_like_a_table():
            return rows
    words = [word for row in table for word in row]
    for width in range(2, min(3, len(words) // 3) + 1):
        rows = Rows(source, [words[at::width] for at in range(width)], lines[0].number, False)
        if "mixed" not in rows.kinds and len(words) % width == 0 and rows.differ_in_kind() and (
                {"op", "address"} <= set(rows.kinds) or len(words) > 3 * width):
            return rows
    return None


def role_beside_addresses(column: list[str]) -> str | None:
    """The role of a column of numbers in a trace; None if it might name processes."""
    values = set(column)
    if len(values) == 1 or len(values) > MAX_PROCESSES or rises(column):
        return ""
    if values <= SIZES_OF_ACCESS and values - {"1", "2"} and values != {"1", "2", "4"}:
        return "size"
    return None


def guess_roles(rows: Rows) -> list[str]:
    """Only what cannot be otherwise. The rest is asked."""
    kinds, width = rows.kinds, len(rows.columns)
    roles = [kind if kind in ("op", "address", "process") else "" for kind in kinds]
    free = [at for at, role in enumerate(roles) if not role]

    def with_roles(*more: tuple[int, str]) -> list[str]:
        return [dict(more).get(at, role) for at, role in enumerate(roles)]

    if kinds.count("op") > 1 or kinds.count("process") > 1:
        raise rows.refusal(f"these rows have {width} columns, and it is not clear what each is",
                           ["address" if "address" in kinds else "page", *[""] * (width - 1)])
    if kinds.count("address") > 1:
        places = [at for at, kind in enumerate(kinds) if kind == "address"]
        raise rows.refusal("more than one column may hold the addresses", *(
            with_roles(*((at, "") for at in places if at != place)) for place in places[::-1]))
    if "address" in kinds:
        return roles_in_trace(rows, roles, free)
    if len(free) == 1 and (width > 2 or "op" in kinds or kinds == ["process", "number"]):
        return with_roles((free[0], "reference"))
    if len(free) > 1 and rises(rows.columns[free[0]]):
        if "op" in kinds and len(free) == 2:
            return with_roles((free[0], "time"), (free[1], "reference"))
        third = [with_roles((free[0], "time"), (free[1], "page"), (at, "write"))
                 for at in free[2:3] if set(rows.columns[at]) <= {"0", "1"}]
        raise rows.refusal("the first column counts up, so it may be times and not pages",
                           *third, with_roles((free[0], "time"), (free[1], "page")))
    choices = [with_roles((free[0], "page"))]
    if len(free) > 1 and "process" not in kinds and (kinds[free[1]] != "name" or (
            kinds[free[0]] == "name")):
        choices.insert(0, with_roles((free[0], "process"), (free[1], "page")))
        if "op" not in kinds and set(rows.columns[free[-1]]) <= {"0", "1"}:
            choices.append(with_roles((free[0], "page"), (free[-1], "write")))
    raise rows.refusal(f"these may be rows of {width} columns, with no header to say what each is",
                       *choices)


def roles_in_trace(rows: Rows, roles: list[str], free: list[int]) -> list[str]:
    """The first rows of a trace may all be one process's, so every row has a say."""
    everything = take_table(rows, [str(at) * (at in free) for at in range(len(roles))],
                            quietly=True).columns if free else {}
    roles = ["reference" if role == "address" and "op" in roles else role for role in roles]
    for at in free:
        column = everything[str(at)]
        role = role_beside_addresses(column)
        if role is None and "process" not in roles:
            shown = ["address" if role == "reference" else role for role in roles]
            may_mark = "op" not in roles and set(column) <= {"0", "1"}
            choices = ["process", *["write"] * may_mark, ""]
            refusal = rows.refusal(f"column {at + 1} may name a process, or hold something else, "
                                   "such as a size or a count of cycles",
                                   *([*shown[:at], choice, *shown[at + 1:]] for choice in choices))
            if roles[:2] == ["", "address"] and set(column) <= set("01234"):
                refusal.args = (f"{refusal}, or --input dinero for Dinero's labels",)
            raise refusal
        roles[at] = role or ""
    return roles


def take_table(rows: Rows, roles: list[str], quietly: bool = False) -> Table:
    source = Source(rows.source.origin, rows.source.text) if quietly else rows.source
    names = [{"reference": "value", "": "other"}.get(role, role) for role in roles]
    headings = [f"column {at + 1}" if name == "other" else name for at, name in enumerate(names)]
    if rows.by_line:
        first = grid.first_lines(source)[0]
        if len(grid.trimmed(grid.cells(first.text, grid.delimiter_of(first.text)))) < len(roles):
            source.text = with_spaces(source.text)  # As in "W 0x1000,4", with two delimiters.
            first = grid.first_lines(source)[0]
        return grid.take_rows(source, first, headings, roles)
    words = with_spaces(source.text).split()
    if len(words) % len(roles):
        raise source.error(rows.line, f"these {len(words)} words do not make rows of {len(roles)}")
    kept = [(at, role) for at, role in enumerate(roles) if role]
    grid.note_left_out(source, [heading for heading, role in zip(headings, roles) if not role])
    return Table(source, {role: headings[at] for at, role in kept},
                 {role: words[at::len(roles)] for at, role in kept},
                 [rows.line] * (len(words) // len(roles)))


def from_rows(rows: Rows, roles: list[str]) -> Reading:
    table = take_table(rows, roles)
    reading = from_table(table)
    names = listed([table.headings[role] for role in table.columns])
    value = "address" if "address" in rows.kinds else "page"
    rows.source.shape = f"rows of {names.replace('value', value)}"
    return reading


def from_given_roles(source: Source, lines: list[Line], roles: list[str]) -> Reading:
    """The user has said what the columns are."""
    first = lines[0]
    width = len(grid.trimmed(grid.cells(first.text, grid.delimiter_of(first.text))))
    by_line = len(lines) > 1 and not TUPLE.search(first.text) and (
        len(roles) in (width, len(first.words)) or not roles[-1] and width < 2 * len(roles))
    if not by_line and len(first.words) % len(roles):
        raise source.error(first.number, f"{quoted(first.text)} does not have the {len(roles)} "
                           "columns of --columns")
    return from_rows(Rows(source, [], first.number, by_line), roles)
