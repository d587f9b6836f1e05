"""A starting state: the table of resident pages that an exercise gives."""
from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

from ..errors import QuireError
from .grid import Table, Vocabulary, find_table
from .names import check_name, respell
from .quantities import BLANKS, bit, whole_number
from .references import PROCESS_MARK, TICK_MARK, Past, State
from .rows import one_page, one_process
from .source import Source, plural, quoted, remove_comments, with_spaces

MAX_PAGES_IN_STATE = 1024  # WATCH_MOST_RECALLED, of kernel/syscall/quire_abi.h.
MAX_TIME = 10**9
AGING_BITS = 8
LARGEST_STATE = 100_000  # Characters.

EMPTY = BLANKS | {"empty", "free", "disk"}
HISTORY = {"frame", "loaded", "last use", "r", "referenced", "counter"}
VOCABULARY = Vocabulary({
    "page": r"(virtual |logical )?(page|vpn)",
    "frame": r"(page |physical )?frame|pfn|ppn|physical page",
    "loaded": r"(time )?(loaded|load|arrived)( at| time)?|(loading|arrival)( time)?"
              r"|time of load(ing)?",
    "last use": r"(time )?(of )?last (use[d]?|ref\.?|referenced?|access(ed)?)( at| time)?"
                r"|time (referenced|accessed|used)|(reference|access|use) time|time ?stamp",
    "r": r"r( ?bit)?|u|a|(ref\.?|referenced?|used?|access(ed)?) bit",
    "referenced": r"ref\.?|referenced|used?|accessed",  # A bit in some books, a time in others.
    "m": r"m( ?bit)?|d|(mod\.?|modif(y|ied)|dirty|changed?)( bit)?",
    "counter": r"(aging |age |reference |use )?count(er)?|frequency|uses|age",
    "valid": r"v( ?bit)?|(valid|present|resident)( bit)?",
    "process": r"pid|process",
}, is_enough=lambda roles: bool(roles & {"page", "frame"}) and len(roles) > 1)

Value = TypeVar("Value")


def is_state(source: Source) -> bool:
    """Whether a file that was given as a string is a table of resident pages."""
    if len(source.text) > LARGEST_STATE:
        return False
    try:
        table = find_table(Source(source.origin, source.text), VOCABULARY)
    except QuireError:
        return False
    if table is None or "page" not in table:
        return False
    pages = list(zip(table.columns["page"], table.columns.get("process", [""] * len(table))))
    history = [cell.lower() for role in HISTORY.intersection(table.columns)
               for cell in table.columns[role]]
    has_history = any(cell.isdigit() or cell in ("yes", "no") for cell in history)
    return has_history and len(set(pages)) == len(pages)


def settle_referenced(table: Table) -> None:
    if "referenced" not in table:
        return
    is_bit = all(cell in BLANKS or not cell.isdigit() or cell in ("0", "1")
                 for cell in table.columns["referenced"])
    role = "r" if is_bit and "r" not in table else "last use"
    if role in table:
        raise table.error(0, "referenced", f"{quoted(table.headings['referenced'])} and "
                          f"{quoted(table.headings[role])} seem to say the same; remove one")
    table.source.notes.append(f"{quoted(table.headings['referenced'])} is taken as "
                              + ("the R bit" if role == "r" else "the time of the last use"))
    table.headings[role] = table.headings["referenced"]
    table.columns[role] = table.columns.pop("referenced")
    if table.role_lines:
        table.role_lines[role] = table.role_lines["referenced"]


def empty_frames(table: Table) -> list[int]:
    rows = zip(table.columns.get("page", ()), table.columns.get("frame", ()))
    return [int(frame) for page, frame in rows
            if page.lower() in EMPTY and re.fullmatch(r"[0-9]{1,9}", frame)]


def drop_absent(table: Table) -> None:
    """A whole page table may be given, with the pages that are out among the rest."""
    present = [all(table.columns[role][row].lower() not in EMPTY
                   for role in ("page", "frame") if role in table) for row in range(len(table))]
    if "valid" in table:
        present = [both and valid for both, valid in zip(present, table.read("valid", bit))]
    if not all(present):
        table.source.notes.append(f"{plural(present.count(False), 'row')} with no resident page "
                                  "left out")
    table.lines = [line for line, kept in zip(table.lines, present) if kept]
    for column in table.columns.values():
        column[:] = [cell for cell, kept in zip(column, present) if kept]


def up_to(highest: int) -> Callable[[str], int]:
    def convert(cell: str) -> int:
        if whole_number(cell) > highest:
            raise ValueError(f"{cell} is over the limit of {highest:,}")
        return whole_number(cell)
    return convert


def read_counters(table: Table) -> list[int]:
    cells = table.columns["counter"]
    width = max(map(len, cells))
    if not all(re.fullmatch("[01]+", cell) for cell in cells) or width < 4 and not any(
            re.match("0.", cell) for cell in cells):
        return table.read("counter", up_to(MAX_TIME))
    if width > AGING_BITS:
        raise table.error(0, "counter", f"a counter in binary has at most {AGING_BITS} bits")
    # A spreadsheet drops the zeros in front, and then the counters' widths differ.
    shift = AGING_BITS - width if all(len(cell) == width for cell in cells) else 0
    table.source.notes.append("the counters are taken as binary" + (
        f", and as the top {width} of {AGING_BITS} bits" if shift else ""))
    return [int(cell, 2) << shift for cell in cells]


def read_pages(table: Table, frames: list[int]) -> list[str]:
    if "page" not in table:
        table.source.notes.append("each page is named after its frame")
        return [f"f{frame}" for frame in frames]
    pages = []
    for word in table.read("page", one_page):
        owner, mark, page = word.rpartition(PROCESS_MARK)
        page, *more = respell(table.source, page)
        check_name(table.source, page)
        if more or page.endswith("*"):
            raise table.source.error_at(word, f"{quoted(word)} should be just one page's name")
        pages.append((owner and one_process(owner)) + mark + page)
    if "process" in table:
        owners = table.read("process", one_process)
        return [owner + PROCESS_MARK + page for owner, page in zip(owners, pages)]
    return pages


def refuse_repeats(table: Table, role: str, values: Sequence[object]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise table.error(values.index(value, values.index(value) + 1), role,
                              f"the {role} {value} is there more than once")


def read_pasts(table: Table) -> list[Past]:
    def optional(role: str, convert: Callable[[str], Value]) -> Sequence[Value | None]:
        return table.read(role, convert) if role in table else [None] * len(table)

    frames = (table.read("frame", up_to(MAX_TIME)) if "frame" in table
              else list(range(len(table))))
    pages = read_pages(table, frames)
    refuse_repeats(table, "frame", frames)
    refuse_repeats(table, "page", pages)
    if "loaded" not in table:
        table.source.notes.append("the pages are taken as loaded in the order listed")
    counters = read_counters(table) if "counter" in table else optional("counter", int)
    pasts = [Past(page, frame, loaded or 0, used, r, bool(m), counter)
             for page, frame, loaded, used, r, m, counter in zip(
                 pages, frames, optional("loaded", up_to(MAX_TIME)),
                 optional("last use", up_to(MAX_TIME)), optional("r", bit), optional("m", bit),
                 counters)]
    for row, past in enumerate(pasts):
        if past.last_use is not None and past.last_use < past.loaded:
            raise table.error(row, "last use", f"page {past.page} was last used at "
                              f"{past.last_use}, before it was loaded at {past.loaded}")
    return pasts


def read_state(source: Source, now: int | None = None, frames: int | None = None) -> State:
    """The frames are those that it lists, unless all of them are below the number `frames`."""
    remove_comments(source)
    table = find_table(source, VOCABULARY)
    if table is None:
        raise source.error(1, "a state is a table whose header names the page column and some of: "
                           "frame, loaded, last use, R, M, counter (for pages alone, use "
                           "--preload)")
    empty = empty_frames(table)
    drop_absent(table)
    if not 1 <= len(table) <= MAX_PAGES_IN_STATE:
        raise source.error(1, f"a state has from 1 to {MAX_PAGES_IN_STATE} resident pages")
    settle_referenced(table)
    pasts = read_pasts(table)
    source.shape = f"{plural(len(pasts), 'resident page')}, from {table.describe()}"

    latest = max(max(past.loaded, past.last_use or 0) for past in pasts)
    if now is not None and now < latest:
        raise QuireError(f"--now {now} is before the state's latest time, {latest}")
    if now is None and latest:
        source.notes.append(f"the first reference is at time {latest + 1} (or give --now)")
    numbers = sorted({past.frame for past in pasts}.union(empty))
    if frames and numbers[-1] < frames:
        numbers = list(range(numbers[-1] + 1))
    return State(sorted(pasts, key=lambda past: past.loaded), numbers, now or latest + 1)


def read_vectors(source: Source) -> tuple[list[str], State]:
    """Each vector has the R bits of pages 0, 1 and so on at one tick. The pages start clear."""
    vectors = [word.rstrip(".") for word in with_spaces(source.text).split() if word != "and"]
    if all(len(vector) == 1 for vector in vectors):  # One to a line, with its bits apart.
        vectors = list(filter(None, ("".join(with_spaces(line).split())
                                     for line in source.text.split("\n"))))
    words = []
    for vector in vectors:
        if not re.fullmatch(f"[01]{{1,{MAX_PAGES_IN_STATE}}}", vector) or (
                len(vector) != len(vectors[0])):
            raise source.error_at(vector, f"{quoted(vector)} should have a 0 or a 1 for each page, "
                                  "as many in every vector")
        words += [str(page) for page, digit in enumerate(vector) if digit == "1"] + [TICK_MARK]
    source.shape = "vectors of R bits, one for each tick, with page 0 first"
    pages = range(len(vectors[0]) if vectors else 0)
    pasts = [Past(str(page), page, 0, 0, referenced=False, counter=0) for page in pages]
    return words, State(pasts, list(pages))
