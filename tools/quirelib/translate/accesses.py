"""Reads the addresses to translate: numbers, or SEGMENT:OFFSET, each perhaps with its kind."""
from __future__ import annotations

import re

from ..refs import grid, layout, rows
from ..refs.grid import Table, Vocabulary
from ..refs.quantities import number_or_size, whole_number
from ..refs.source import Source, quoted, remove_comments, with_spaces
from .exercise import MOST_ACCESSES, ONLY_SEGMENT, Access, Exercise
from .tables import base_of, segment_name

VOCABULARY = Vocabulary({
    **{role: rows.VOCABULARY.roles[role] for role in ("address", "op", "reference")},
    "segment": r"seg(ment)?", "page": r"(virtual )?page|vpn", "offset": r"offset|displacement",
}, is_enough=lambda roles: bool(roles & {"address", "offset", "reference"}))
FETCHES = {"x", "i", "fetch", "ifetch", "execute", "exec", "jump"}
KINDS = {**dict.fromkeys(rows.READS, "r"), **dict.fromkeys(rows.WRITES, "w"),
         **dict.fromkeys(FETCHES, "x")}
KIND_IN_BRACKETS = re.compile(rf"(?<=\w) ?\(({'|'.join(KINDS)})\)", re.I)
GROUPED_DIGITS = re.compile(r"(?<![\w,])\d\d?,\d{3}(?![\w]|,\d)")

Fields = list[str]


def kind_of(cell: str) -> str:
    if cell and cell.lower() not in KINDS:
        raise ValueError(f"{quoted(cell)} is none of R (read), W (write) and X (execute)")
    return KINDS.get(cell.lower(), "r")


def parts_of(cell: str, has_segments: bool) -> Fields:
    """A comma parts a segment from its offset, and otherwise only groups digits."""
    parts = re.split(r" ?[:,] ?" if has_segments or cell[0] in "(<[" else ":", cell)
    return [part.strip("()<>[]* ") for part in parts]


def from_table(table: Table, has_segments: bool) -> list[tuple[Fields, str]]:
    whole = next((role for role in ("address", "reference") if role in table), "")
    roles = [whole] if whole else [role for role in ("segment", "page", "offset") if role in table]
    table.leave_out(*(role for role in table.columns if role not in (*roles, "op")))
    table.source.shape = table.describe()
    for role in roles:
        if "" in table.columns[role]:
            raise table.error(table.columns[role].index(""), role, f"the {role} is missing")
    kinds = table.read("op", kind_of) if "op" in table else ["r"] * len(table)
    return [([field for cell in cells for field in parts_of(cell, has_segments and bool(whole))],
             "w" if cells[-1].endswith("*") else kind)
            for kind, *cells in zip(kinds, *(table.columns[role] for role in roles))]


def words_of(source: Source, wants_pairs: bool) -> list[str]:
    """Each address as one word, with colons between its parts."""
    text = KIND_IN_BRACKETS.sub(r":\1", source.text)
    grouped = GROUPED_DIGITS.search(text)
    if grouped and not wants_pairs:
        raise source.error_at(grouped[0], f"is {grouped[0]} one address or two? Leave out the "
                              "comma, or put a space after it")
    if wants_pairs:
        text = rows.TUPLE.sub(lambda pair: " " + ":".join(with_spaces(pair[1]).split()) + " ", text)
    lines = [with_spaces(re.sub(r"(?<=\w) ?: ?(?=\w)", ":", line)).split()
             for line in text.split("\n")]
    counts = [sum(word.lower() not in KINDS for word in words) for words in lines if words]
    if wants_pairs and ":" not in text and set(counts) == {2}:
        return [":".join(words) for words in lines if words]
    if len(counts) > 2 and len(set(counts)) == 1 and counts[0] == 2 and ":" not in text:
        raise source.error(1, "these may be rows of two columns; head them, as in page,offset or "
                           "time,address, or put one address on each line")
    return [word for words in lines for word in words]


def from_words(source: Source, words: list[str]) -> list[tuple[Fields, str]]:
    """A kind is part of its word, as in 7* and 7:w, or stands beside it, as in W 7 and 7 W."""
    items: list[tuple[Fields, str]] = []
    kinds_lead = bool(words) and words[0].lower() in KINDS
    waiting = ""
    for word in words:
        parts = word.rstrip("*.").split(":")
        kinds = [KINDS[part.lower()] for part in parts if part.lower() in KINDS]
        fields = [part for part in parts if part.lower() not in KINDS]
        if fields:
            items.append((fields, "w" if word.endswith("*") else [*kinds, waiting][0]))
            waiting = ""
        elif kinds_lead and not waiting:
            waiting = kinds[0]
        elif items and not kinds_lead and not items[-1][1]:
            items[-1] = (items[-1][0], kinds[0])
        else:
            raise source.error_at(word, f"{quoted(word)} belongs to no address")
    if waiting:
        raise source.error_at(words[-1], f"{quoted(words[-1])} belongs to no address")
    return [(fields, kind or "r") for fields, kind in items]


def to_access(fields: Fields, kind: str, exercise: Exercise, base: int,
              offset_bits: int | None) -> Access:
    """Raises ValueError."""
    text, segment = ":".join(fields), None
    shown = 16 if re.search(r"0x|h$", text.lower()) else 2 if "0b" in text and base != 16 else base
    if exercise.is_relocation:
        segment = ONLY_SEGMENT
    elif exercise.segments and len(fields) > 1:
        segment, fields = segment_name(fields[0], base), fields[1:]
        if not segment.isdigit() and segment not in exercise.segments:
            raise ValueError(f"there is no segment named {quoted(segment)}")
    elif exercise.segments:
        if offset_bits is None:
            raise ValueError(f"{quoted(text)} names no segment; write SEGMENT:OFFSET, or give "
                             "--offset-bits if its top bits are the segment")
        number, offset = divmod(whole_number(text, base), 1 << offset_bits)
        return Access(offset, str(number), kind, text, shown)
    if len(fields) > 1 + bool(exercise.page_size):
        raise ValueError(f"{quoted(text)} has too many parts for this machine")
    address = number_or_size(fields[-1], base)
    if len(fields) == 2:
        if address >> exercise.offset_bits:
            raise ValueError(f"in {quoted(text)}, the offset does not fit in a page")
        address += whole_number(fields[0], base) << exercise.offset_bits
    if address >> 64:
        raise ValueError(f"{quoted(text)} has more than 64 bits")
    return Access(address, segment, kind, text, shown)


def read_accesses(source: Source, exercise: Exercise, given_base: str | None = None,
                  offset_bits: int | None = None) -> list[Access]:
    remove_comments(source)
    has_segments = bool(exercise.segments) and not exercise.is_relocation
    if source.text.count("\n") > 2 * MOST_ACCESSES:
        raise source.error(1, f"the limit is {MOST_ACCESSES:,} addresses")
    table = grid.find_table(source, VOCABULARY)
    if table is not None:
        items = from_table(table, has_segments and offset_bits is None)
    else:
        if source.is_file:
            layout.remove_headings(source, literal=False)
        source.shape = "a list"
        has_brackets = len(rows.TUPLE.findall(source.text)) > 1
        wants_pairs = has_brackets or has_segments and offset_bits is None
        items = from_words(source, words_of(source, wants_pairs))
    if not items:
        raise source.error(1, "there are no addresses")
    source.shape = f"{len(items)} address{'es' * (len(items) > 1)} in {source.shape}"
    base = base_of(source, (field for fields, _ in items
                            for field in fields[has_segments and len(fields) > 1:]),
                   given_base, "--input")
    accesses = []
    for fields, kind in items:
        try:
            accesses.append(to_access(fields, kind, exercise, base, offset_bits))
        except ValueError as cause:
            raise source.error_at(fields[-1], str(cause)) from None
    return accesses
