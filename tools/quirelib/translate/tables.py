"""Reads page tables, segment tables and a TLB's contents, typed on a line or saved as a table."""
from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

from ..refs import grid, layout
from ..refs.grid import Table, Vocabulary
from ..refs.quantities import BASES, BLANKS, bit, number_or_size, whole_number
from ..refs.source import Source, plural, quoted, remove_comments, with_spaces
from .exercise import ALL_RIGHTS, LONGEST_SEGMENT, SEGMENT_SHIFT, Entry, Exercise, Segment

ORDINALS = ("first", "second", "third", "fourth", "fifth")
LEVELS = [f"level {number}" for number in range(1, len(ORDINALS) + 1)]
SHARED_ROLES = {
    "segment": r"seg(ment)?( name)?",
    "valid": r"(v|valid|present|resident|in memory|valid ?/? ?invalid)\??( bit)?",
    "rights": r"prot(ection)?( bits?)?|perm(ission)?s?|(access )?rights|access( mode)?|mode"
              r"|rwx|r/w",
    "writable": r"writ(e?able|e)( bit)?\??|w",
    "read only": r"read only( bit)?\??|ro",
}
PAGE_VOCABULARY = Vocabulary({
    **SHARED_ROLES,
    "page": r"(virtual |logical )?page|vpn|vp",
    "frame": r"(physical |page |real )?frame|pfn|ppn|pp|(physical|real) page( or in disk)?",
    **{level: rf"({level}|l{at}|p{at}|{ordinal}( level)?{more})( index)?"
       for at, (level, ordinal, more) in enumerate(zip(LEVELS, ORDINALS, (
           "|outer|(page )?directory|dir|pdi|pde", "|inner|table|pti", "", "", "")), 1)},
    "tag": r"tag", "set": r"set", "index": r"index|entry|slot",
    "last use": r"last (use[d]?|access(ed)?|referenced?)( time)?|time|loaded|load time",
    "age": r"age|time since last (access|use)",
}, is_enough=lambda roles: "frame" in roles and len(roles) > 1)
SEGMENT_VOCABULARY = Vocabulary({
    **SHARED_ROLES,
    "base": r"(base|start(ing)?)( address| addr)?|address",
    "length": r"(segment )?(length|limit|size|bounds?|len)",
}, is_enough=lambda roles: "length" in roles and len(roles) > 1, one_cell=r"\d+ [kmg]i?b?")

ABSENT = BLANKS | {"x", "i", "disk", "invalid", "absent", "on disk", "?"}
RIGHTS_IN_WORDS = {"read": "r", "write": "w", "execute": "x", "exec": "x", "ro": "r", "only": "",
                   "and": "", "e": "x"}


def base_of(source: Source, words: Iterable[str], given: str | None, option: str) -> int:
    """The base of the numbers that do not name their own."""
    if given:
        return BASES[given]
    words = list(words)
    bare = [word for word in words
            if re.fullmatch(r"[\da-f]+", word, re.I | re.A) and not re.fullmatch("0b[01]+", word)]
    lettered = next((word for word in bare if not word.isdigit()), "")
    if lettered:
        source.notes.append(f"the numbers are taken as hexadecimal, as {quoted(lettered)} is")
        return 16
    binary = all(re.fullmatch("[01]+", word) for word in bare)
    for word in bare:
        if re.fullmatch(r"0\d{4,}", word) or binary and re.fullmatch(r"0\d{2,}|\d{7,}", word):
            raise source.error_at(word, f"the base of {quoted(word)} is not clear; give {option} "
                                  + "binary, " * binary + "hex or decimal")
    if any(word.lower().startswith("0x") for word in words) and any(len(word) > 1 for word in bare):
        source.notes.append(f"the numbers with no 0x are taken as decimal (or give {option} hex)")
    return 10


def rights(cell: str) -> str:
    """As in "rw", "r-x", "RO" or "read/execute"."""
    words = re.findall(r"[a-z]+", cell.lower())
    letters = "".join(RIGHTS_IN_WORDS.get(word, word) for word in words)
    if not set(letters) <= set(ALL_RIGHTS) or re.search(r"[^a-zA-Z /,+&_-]", cell):
        raise ValueError(f"{quoted(cell)} is not a set of rights, such as r, rw or rx")
    return "".join(letter for letter in ALL_RIGHTS if letter in letters) if cell else ALL_RIGHTS


def is_valid(cell: str) -> bool:
    return cell.lower() in ("v", "valid") or cell.lower() not in ABSENT and bit(cell)


def is_title(text: str) -> bool:
    """An entry may start with a segment's name, but has no other words."""
    words = with_spaces(text.replace(":", " ")).split()
    prose = [word for word in words if re.fullmatch(r"[^\W\d]{3,}|sep=.?", word) and not (
        re.fullmatch(r"[a-frwx]+", word, re.I) or word.lower() in ABSENT)]
    if not prose or re.search(r"\w:\w", text):
        return False
    return len(words) - len(prose) < 2 or bool(layout.TITLE_WORDS.search(text))


def items_of(source: Source) -> list[tuple[int, list[str]]]:
    """With no header: the fields of each "0:5", "0 -> 5" or "(0, 5)", or else of each line."""
    for title in grid.first_lines(source)[:-1]:
        if not is_title(title.text):
            break
        grid.note_title(source, title)
        layout.blank_lines(source, title.number)
    items = []
    for number, line in enumerate(source.text.split("\n"), 1):
        line = re.sub(r"\s*(->|=>|:|=)\s*", ":", line)
        groups = re.findall(r"[(\[]([^()\[\]]*[,; ][^()\[\]]*)[)\]]", line)
        if ":" in line:
            groups = re.findall(r"[^\s,;\"(){}\[\]]+", line)
        elif len(groups) < 2:
            groups = [line] * bool(re.search(r"\w|^\s*-\s*$", line))
        items += [(number, re.findall(r"[^\s,;:|\"()\[\]]+", group.rstrip(".")))
                  for group in groups]
    return items


def from_items(source: Source, items: list[tuple[int, list[str]]], example: str,
               roles_for: Callable[[int], Sequence[str] | None]) -> Table:
    """Each item may end with its rights. `roles_for` names so many other fields."""
    table = Table(source, lines=[line for line, _ in items])
    for line, fields in items:
        has_rights = len(fields) > 2 and re.fullmatch(r"[-rwxo/]*[rwx][-rwxo/]*", fields[-1], re.I)
        fields, last = (fields[:-1], fields[-1]) if has_rights else (fields, "")
        roles = roles_for(len(fields))
        if not roles or table.columns and [*roles, "rights"] != list(table.columns):
            raise source.error(line, f"cannot read {quoted(' '.join(fields))}: write each entry "
                               f"alike, as in {example}, or give the table a header")
        for role, cell in zip([*roles, "rights"], [*fields, last]):
            table.headings[role] = role
            table.columns.setdefault(role, []).append(cell)
    if not items:
        raise source.error(1, f"there are no entries; write each as in {example}")
    if not any(table.columns["rights"]):
        del table.columns["rights"]
    return table


def rights_in(table: Table) -> list[str]:
    if "rights" in table:
        return table.read("rights", rights)
    for role, when_set, when_clear in (("writable", ALL_RIGHTS, "rx"),
                                       ("read only", "rx", ALL_RIGHTS)):
        if role in table:
            return [when_set if cell else when_clear for cell in table.read(role, is_valid)]
    return [ALL_RIGHTS] * len(table)


def base_in(table: Table, roles: Iterable[str], given: str | None) -> dict[str, int]:
    """A heading such as "Frame (hex)" speaks for its own column."""
    named = {role: base for role in roles if role in table for name, base in BASES.items()
             if name[:3] in table.headings[role].lower().partition("(")[2]}
    rest = [role for role in roles if role in table and role not in named]
    base = base_of(table.source, (cell for role in rest for cell in table.columns[role]), given,
                   "--table-input")
    return {**dict.fromkeys(rest, base), **named}


def numbers(table: Table, role: str, bases: dict[str, int]) -> list[int | None]:
    return table.read(role, lambda cell: None if cell.lower() in ABSENT
                      else number_or_size(cell, bases[role]))


def segment_name(text: str, base: int = 10) -> str:
    try:
        return str(whole_number(text, base))
    except ValueError:
        if not re.fullmatch(r"[^\W\d]\w{0,30}", text):
            raise ValueError(f"{quoted(text)} is not a segment's number or name") from None
        return text.lower()


def read_segments(source: Source, given_base: str | None) -> tuple[dict[str, Segment], bool]:
    """Also says whether the segments have bases."""
    remove_comments(source)
    table = grid.find_table(source, SEGMENT_VOCABULARY)
    if table is None:
        is_inline = ":" in source.text
        fields = {3: ("segment", "base", "length"),
                  2: ("segment", "length") if is_inline else ("base", "length")}
        table = from_items(source, items_of(source), "SEGMENT:BASE:LENGTH", fields.get)
    source.shape = f"{plural(len(table), 'segment')}, from {table.describe()}"
    bases = base_in(table, ("base", "length"), given_base)
    names = (table.read("segment", lambda cell: segment_name(cell, 2 if given_base == "binary"
                                                             else 10))
             if "segment" in table else list(map(str, range(len(table)))))
    valid = table.read("valid", is_valid) if "valid" in table else [True] * len(table)
    starts = numbers(table, "base", bases) if "base" in table else [0] * len(table)
    segments: dict[str, Segment] = {}
    for row, (name, start, length, allowed) in enumerate(zip(
            names, starts, numbers(table, "length", bases), rights_in(table))):
        present = valid[row] and start is not None
        if name in segments:
            raise table.error(row, "segment", f"segment {name} is there more than once")
        if present and (length is None or length > LONGEST_SEGMENT or (start or 0) >> 63):
            raise table.error(row, "length", f"segment {name} needs a length below 4 GiB, and a "
                              "base of at most 63 bits")
        segments[name] = Segment(start or 0, length or 0, allowed, present)
    return segments, "base" in table


def find_pages(source: Source, exercise: Exercise) -> Table:
    remove_comments(source)
    table = grid.find_table(source, PAGE_VOCABULARY)
    if table is not None:
        return table
    items = items_of(source)
    if ":" not in source.text and not re.search("[=>(]", source.text) and (
            len(items) == 1 and (len(items[0][1]) != 2 or not source.is_file)
            or all(len(fields) == 1 for _, fields in items)):
        items = [(line, [field]) for line, fields in items for field in fields]
    levels = LEVELS[:len(exercise.levels)]
    shapes = [["frame"], ["page", "frame"], [*levels, "frame"]]
    if exercise.segments:
        shapes += [["segment", "page", "frame"], ["segment", *levels, "frame"]][:1 + bool(levels)]
    by_width = {len(roles): roles for roles in shapes}
    by_width.update({len(levels) + 1: [*levels, "frame"]} if len(levels) > 1 else {})
    dotted = [(line, [*re.split(r"[./]", fields[0]), *fields[1:]] if ":" in source.text else fields)
              for line, fields in items if fields]
    example = "PAGE:FRAME (OUTER:INNER:FRAME needs --levels, and SEGMENT:PAGE:FRAME --segments)"
    return from_items(source, dotted, example, by_width.get)


def page_numbers(table: Table, exercise: Exercise, bases: dict[str, int],
                 sets: int) -> list[int | None]:
    if "page" in table:
        return numbers(table, "page", bases)
    if "tag" in table:
        role = "set" if "set" in table else "index"
        if sets > 1 and role not in table:
            raise table.error(0, "tag", "a tag names a page only with its set; add a set column")
        in_sets = numbers(table, role, bases) if sets > 1 else [0] * len(table)
        return [None if tag is None else tag * sets + (index or 0)
                for tag, index in zip(numbers(table, "tag", bases), in_sets)]
    levels = [level for level in LEVELS if level in table]
    if not levels:
        if "index" in table:
            return numbers(table, "index", bases)
        table.source.notes.append("the frames are taken as those of pages 0, 1 and so on")
        return list(range(len(table)))
    if levels != LEVELS[:len(exercise.levels)]:
        raise table.error(0, levels[0], f"the table has {plural(len(levels), 'level')}; give the "
                          f"bits of each index, as in --levels {','.join(['4'] * len(levels))}")
    pages: list[int | None] = []
    for row, indexes in enumerate(zip(*(numbers(table, level, bases) for level in levels))):
        page = 0
        for index, bits in zip(indexes, exercise.levels):
            if index and index >> bits:
                raise table.error(row, levels[0], f"the index {index} has more than {bits} bits")
            page = page << bits | (index or 0)
        pages.append(None if None in indexes else page)
    return pages


def in_own_tables(table: Table, exercise: Exercise, pages: list[int | None]) -> list[int | None]:
    result: list[int | None] = []
    for row, (name, page) in enumerate(zip(table.read("segment", segment_name), pages)):
        if name not in exercise.segments:
            raise table.error(row, "segment", f"segment {name} is not in --segments; give each "
                              "segment's length there, as in 0:3000")
        if page and page << exercise.offset_bits >> SEGMENT_SHIFT:
            raise table.error(row, "segment", f"page {page} is beyond any segment's length")
        result.append(None if page is None else exercise.page_in(name, page))
    return result


def read_pages(source: Source, exercise: Exercise, given_base: str | None,
               sets: int = 1) -> tuple[dict[int, Entry], Table]:
    """The entries that are present, from the oldest if the table gives times. Also the table."""
    table = find_pages(source, exercise)
    bases = base_in(table, ("page", "frame", "tag", "set", "index", *LEVELS), given_base)
    pages = page_numbers(table, exercise, bases, sets)
    if "segment" in table:
        pages = in_own_tables(table, exercise, pages)
    valid = table.read("valid", is_valid) if "valid" in table else [True] * len(table)
    rows = list(enumerate(zip(pages, numbers(table, "frame", bases), rights_in(table), valid)))
    for role, sign in (("last use", 1), ("age", -1)):
        if role in table:
            times = numbers(table, role, {role: 10})
            rows.sort(key=lambda row: sign * (times[row[0]] or 0))

    entries: dict[int, Entry] = {}
    for row, (page, frame, allowed, present) in rows:
        if frame is None or not present:
            continue
        if page is None:
            raise table.error(row, "frame", "this entry has a frame, but no page")
        if page in entries:
            raise table.error(row, "frame", "this page is there more than once")
        bits = sum(exercise.levels) or 64 - exercise.offset_bits
        if "segment" not in table and page >> bits:
            raise table.error(row, "frame", f"page {page} has more than {bits} bits")
        entries[page] = Entry(frame, allowed)
    source.shape = f"{plural(len(entries), 'present page')}, from {table.describe()}"
    return entries, table


def read_frames(source: Source, given_base: str | None) -> list[int]:
    words = with_spaces(source.text).split()
    base = base_of(source, words, given_base, "--table-input")
    source.shape = plural(len(words), "frame")
    try:
        return [whole_number(word, base) for word in words]
    except ValueError as cause:
        raise source.error(1, str(cause)) from None
