"""Reads a reference string as people type, paste and save it.

First the shape is decided, and then each part is read for what it is:

    the output of a known tool       traces.py
    a table of resident pages        state.py; it is no string, so it is refused
    a table with a header or labels  grid.py finds it, upright or on its side, and rows.py reads it
    rows with no header              rows.py
    a flat string                    flat.py

What is assumed is noted. What fits no shape, or two, is refused with the option that settles it.
"""
from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from ..errors import QuireError
from . import addresses, flat, grid, layout, names, rows, state, traces
from .grid import Line
from .quantities import BASES
from .references import (MAX_REFERENCES, PROCESS_MARK, TICK_MARK, WRITE_MARK, References, State,
                         check_page_count, from_words, page_of, process_name, too_many_references)
from .rows import Reading
from .source import Source, from_text, listed, quoted, remove_comments, with_spaces

INPUT_KINDS = ("auto", "names", "letters", *BASES, "dinero", "vectors")
FLAT = "flat"
CALLED_A_STRING = re.compile(r"string|sequence|references", re.I)


@dataclass
class Hints:
    """What the user has said about the input."""

    kind: str = "auto"
    page_size: int | None = None
    columns: str = ""
    """The role of each column, or FLAT."""
    declared_size: int | None = None
    """The page size that the input itself gives."""


def check_line_count(source: Source) -> None:
    """Refuses at once what is far too long. The exact count comes when the shape is known."""
    most = MAX_REFERENCES + MAX_REFERENCES // 50
    lines_with_words = re.finditer(r"\w.*", source.text)
    if source.text.count("\n") > most and any(islice(lines_with_words, most, None)):
        raise too_many_references()


def check_header(source: Source, title: Line | None, lines: list[Line]) -> None:
    """A header that heads nothing, or that names no column that is known."""
    roles = [rows.VOCABULARY.role_of(word) for word in lines[0].words[:8]]
    if len(lines) == 1 and len(set(roles)) > 1 and all(roles) and "page" in roles:
        raise source.error(lines[0].number, "there are no references after this header")
    if not title or len(lines) < 2 or grid.delimiter_of(title.text) == " ":
        return
    headings = grid.trimmed(grid.cells(title.text, grid.delimiter_of(title.text)))
    is_aligned = all(len(line.words) == len(headings) for line in lines[:2])
    has_marks = any(word.lower() in rows.OPERATIONS for word in lines[0].words)
    if len(headings) > 1 and is_aligned and not has_marks and not re.search(r"\d", title.text):
        raise source.error(title.number, f"this table has {len(headings)} columns, and it is not "
                           "clear which has the pages; head that one 'page', or give --columns, "
                           f"as in --columns page{',skip' * (len(headings) - 1)}")


def read_shape(source: Source, hints: Hints) -> Reading | list[str]:
    """A list is the clean words of a trace, which leave nothing to decide."""
    is_free = not hints.columns and hints.kind != "dinero"
    if is_free and traces.is_lackey(source):
        return traces.read_lackey(source, hints.page_size or hints.declared_size)
    traces.remove_hashes(source)
    remove_comments(source)
    check_line_count(source)
    if is_free:
        traces.remove_instruction_addresses(source)
        if state.is_state(source):
            raise source.error(1, "this is a table of resident pages, and not a reference string; "
                               "give it with --state, and the references after it (or say what "
                               "its columns are with --columns)")
        table = grid.find_table(source, rows.VOCABULARY)
        if table is not None:
            return rows.from_table(table)

    # A line of Dinero's may end in a remark, and so look like a title.
    may_be_dinero = hints.kind == "dinero" or is_free and hints.kind in ("auto", "hex")
    has_no_title = may_be_dinero and traces.is_dinero(source, hints.kind == "dinero")
    title = None if has_no_title else layout.remove_headings(source, hints.kind == "names")
    lines = grid.first_lines(source)
    if not lines:
        return []
    if hints.kind == "dinero" or may_be_dinero and traces.is_dinero(source, is_said=False):
        return traces.read_dinero(source, hints.page_size or hints.declared_size)
    if hints.columns not in ("", FLAT):
        return rows.from_given_roles(source, lines, rows.column_roles(hints.columns))
    if is_free and hints.kind != "letters":
        if hints.kind != "names":
            check_header(source, title, lines)
            rows.check_not_on_side(source, lines)
        found = rows.as_rows(source, lines)
        is_said_flat = hints.kind == "names" or title and CALLED_A_STRING.search(title.text) and (
            found and not found.differ_in_kind())
        if found and (not is_said_flat or found.by_line and "op" in found.kinds):
            return rows.from_rows(found, rows.guess_roles(found))
    reading = flat.read_flat(source, hints.kind)
    if title and rows.VOCABULARY.role_of(" ".join(title.words)) == "address":
        reading.role = "address"
    return reading


def are_addresses(source: Source, reading: Reading, hints: Hints) -> bool:
    values = set(" ".join(reading.words).replace(WRITE_MARK, "").split()) - {TICK_MARK}
    if reading.role == "page" and hints.page_size and not any(
            map(addresses.looks_like_address, values)):
        raise QuireError("--page-size is for addresses, and this column is headed as pages; leave "
                         "it out, or head the column 'address'")
    if hints.page_size or hints.kind in BASES:
        return True
    if hints.declared_size and reading.role != "page":
        if all(value.isdecimal() and len(value) < 10 and int(value) < hints.declared_size
               for value in values):
            raise source.error(1, "a page size is given, but as addresses these would all be in "
                               "page 0; use --input names for pages, or --input decimal")
        return True
    if not reading.marked and reading.role != "address":
        check_page_count(len(values))
    if hints.kind == "names" or reading.role == "page":
        return False
    if reading.role != "address":
        return addresses.recognise(source, values, reading.marked)
    if not any(map(addresses.looks_like_address, values)):
        raise source.error(1, "these are addresses, but too small for pages of 4096 bytes; give "
                           "--page-size, or --input names if they are pages")
    return True


def to_pages(source: Source, reading: Reading, hints: Hints) -> list[str]:
    words = reading.words
    if not words or hints.kind == "letters":
        return names.split_letters(source, words)
    if are_addresses(source, reading, hints):
        size = addresses.page_size_or_default(source, hints.page_size or hints.declared_size)
        return addresses.to_pages(source, words, size, BASES.get(hints.kind))
    if hints.kind == "names":
        for word in dict.fromkeys(words):
            names.check_name(source, word)
        return words
    if not reading.processes and names.is_run_of_letters(source, words):
        source.shape = "a run of one-letter pages"
        return names.split_letters(source, words)
    return names.read_names(source, words)


def read_words(source: Source, hints: Hints) -> list[str]:
    reading = read_shape(source, hints)
    if isinstance(reading, list):
        return reading
    if len(reading.words) - reading.words.count(TICK_MARK) > MAX_REFERENCES:
        raise too_many_references()
    if not reading.processes and hints.kind != "letters":
        flat.split_processes(source, reading)
    words = to_pages(source, reading, hints)
    owners = reading.processes
    if not owners:
        return words
    if len(words) > len(owners):  # There were ranges.
        owners = [owner for owner, word in zip(owners, reading.words)
                  for _ in names.respell(source, word)]
    source.shape += f", of {listed(sorted(set(owners) - {''})[:8])}"
    spelled = {(owner, word): owner + PROCESS_MARK + word if owner else word
               for owner, word in set(zip(owners, words))}
    return [spelled[pair] for pair in zip(owners, words)]


def read_preload(text: str, kind: str, pages: set[str]) -> list[str]:
    """The preload is pages, even where the string is addresses."""
    source = from_text("--preload", text)
    given = with_spaces(source.text).split()
    is_run = len(given) == 1 and names.RUN_OF_LETTERS.fullmatch(given[0]) and all(
        len(page) == 1 for page in pages)
    if kind == "letters" or is_run and kind == "auto":
        given = names.split_letters(source, given)
    words = []
    for owner, mark, word in (word.rpartition(PROCESS_MARK) for word in given):
        for part in [word] if kind == "names" else names.respell(source, word):
            names.check_name(source, part)
            words.append(process_name(owner) + mark + part)
    for page, count in Counter(map(page_of, words)).items():
        if count > 1:
            raise QuireError(f"--preload has the page {quoted(page)} more than once")
    return words


def looks_like_vectors(references: References) -> bool:
    widths = set(map(len, references.names))
    return len(widths) == 1 and min(widths) > 2 and not references.ticks and all(
        re.fullmatch("[01]+", name) for name in references.names)


def parse(source: Source, preload: str = "", kind: str = "auto", page_size: int | None = None,
          columns: str = "", start: State | None = None) -> References:
    if page_size and kind in ("names", "letters", "vectors"):
        raise QuireError(f"--page-size is for addresses, and --input {kind} says there are none")
    if preload and start:
        raise QuireError("--preload and --state both give the resident pages; give one of them")
    if kind == "vectors":
        remove_comments(source)
        layout.remove_headings(source, literal=False)
        words, all_clear = state.read_vectors(source)
        start = start or (None if preload else all_clear)
    else:
        declared = None if kind in ("names", "letters") else addresses.declared_page_size(source)
        if declared and not page_size:
            source.notes.append(f"it gives the page size, {declared}")
        words = read_words(source, Hints(kind, page_size, columns, declared))
    pages = set(map(page_of, set(words))) - {TICK_MARK}
    if not pages:
        raise source.error(1, "there are no references")
    preloaded = ([past.page + WRITE_MARK * past.modified for past in start.pages] if start
                 else read_preload(preload, kind, pages))
    references = from_words(words, preloaded)
    references.notes, references.state = source.notes, start
    source.shape = f"{len(references):,} reference{'s' * (len(references) > 1)} in {source.shape}"
    return references


def parse_string(text: str, preload: str = "") -> References:
    return parse(from_text("the string", text), preload)
