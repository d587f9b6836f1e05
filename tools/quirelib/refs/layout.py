"""Finds the references among the titles, labels and columns that people put around them."""
from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from itertools import islice

from .source import Source, quoted, with_spaces

# Titles are looked for in this many lines, and the rest of them show what the data looks like.
LINES_EXAMINED = 40
CHARACTERS_EXAMINED = 2000

TITLE_WORDS = re.compile(
    r"\b(pages?|references?|refs?|strings?|sequence|trace|access(es)?|requests?|address(es)?|addr|"
    r"vpn|frames?|homework|exercise|problem|question|example|lecture|chapter|title|sep)\b", re.I)
LABEL = re.compile(
    r"""[\s"|]*(?: [^\W\d][^:]{0,80}:(?!\s*[RW]\b\s*$)         # Exercise 3: ...
                 | [^\W\d][\w ]{0,40}=(?=\s|[\[({<])           # refs = [...]
                 | (?:\(?[a-z]\)|\d\d?\.)(?=[ \t]+\d+\*?[ ,;]+\d)   # (a) 7 0 1
                 | (?:page\ )?(?:reference\ string|references?|requests?|pages?)(?![\w*.'-])
                )""", re.I | re.X)
TIME_LABEL = re.compile(r"time|t|step|tick|index|no\.?", re.I)
PAGE_HEADING = re.compile(
    r"(virtual |logical |memory )?(pages?|vpn|ref(erence)?s?|addr(ess)?|vaddr)"
    r"( ?(number|no\.?|id|name|reference))?", re.I)
MARK_HEADING = re.compile(
    r"op(eration)?|r ?/? ?w|read ?/? ?write|(access ?)?(type|mode)?|kind", re.I)
WRITE_HEADING = re.compile(r"(is ?)?(write|dirty|modified)\??", re.I)
NO_WORDS = {"", "0", "no", "n", "false", "r", "read"}
YES_WORDS = {"1", "yes", "y", "true", "w", "write", "x", "*"}

NUMBER = re.compile(r"\d+(\.0*)?\*?")
# What is surely data: numbers, addresses, single letters, P1 and the like, and access marks.
PLAIN = re.compile(r"(([^\W\d]?\d*\*?-)*[^\W\d]?[\d.]*|\d+[rw]|[\d.]+e[-+]\d+"
                   r"|read|write|nan|inf(inity)?|n/a"
                   r"|(0x\w+|(?=.*\d)[\da-f]{4,}|[a-f]{8,})(:[rw]?)?)\*?\.?", re.I)


@dataclass
class Line:
    number: int
    start: int
    end: int
    text: str

    @property
    def words(self) -> list[str]:
        return with_spaces(self.text).split()


def first_lines(source: Source) -> list[Line]:
    """The first lines that have words on them, each cut short if it is very long."""
    lines = []
    for found in islice(re.finditer(r"^[^\w\n]*\w.*", source.text, re.M), LINES_EXAMINED):
        text = found[0]
        if len(text) > CHARACTERS_EXAMINED:
            text = re.sub(r"\w+$", "", text[:CHARACTERS_EXAMINED])
        lines.append(Line(source.line_at(found.start()), found.start(), found.end(), text))
    return lines


def is_plain(word: str) -> bool:
    return bool(PLAIN.fullmatch(word))


def counts_up(words: list[str]) -> bool:
    return any(words == [str(first + step) for step in range(len(words))] for first in (0, 1))


def without_label(line: Line) -> Line:
    """Takes off "Reference string:" and the like."""
    label = LABEL.match(line.text)
    if not label or re.match(r"[\da-f]{4,}:", label[0].strip()):
        return line
    return Line(line.number, line.start + label.end(), line.end, line.text[label.end():])


def is_title(line: Line, rest: list[Line]) -> bool:
    """Whether `line` holds no references, judging by the lines after it."""
    words = line.words
    if len(words) > 2 and TIME_LABEL.fullmatch(words[0].rstrip(":")) and counts_up(words[1:]):
        return True
    unlabelled = without_label(line).words
    if unlabelled != words and len(unlabelled) <= 1:
        return len(unlabelled) == 0 or not looks_like_a_run(unlabelled[0], rest)

    later = {word for other in rest[1:] or rest for word in without_label(other).words}
    prose = [word for word in unlabelled if not is_plain(word)]
    if not prose:  # Only headings such as "t1 t2 t3" over numbers.
        return all(NUMBER.fullmatch(word) for word in later) and all(
            re.fullmatch(r"[g-z]\d+", word, re.I) for word in words)
    if later.intersection(prose):
        return False
    mostly_pages = len(unlabelled) - len(prose) > max(2, 2 * len(prose))
    if TITLE_WORDS.search(" ".join(unlabelled)) and not mostly_pages:
        return True
    if all(map(is_plain, rest[-1].words)):
        return not mostly_pages and not looks_like_a_run(" ".join(words), rest)
    one_page_a_line = len(rest) > 2 and all(len(other.words) == 1 for other in rest)
    return one_page_a_line and len(words) > 1 and not mostly_pages


def looks_like_a_run(word: str, rest: list[Line]) -> bool:
    """Whether `word` could be letters that are pages on the later lines, as in "abca", "b c"."""
    later = {letter.rstrip("*") for line in rest for letter in line.words}
    return len(word) > 1 and not TITLE_WORDS.fullmatch(word) and set(word) - {"*"} <= later


def cells(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return text.split()
    row = text.strip().strip("|") if delimiter == "|" else text
    try:
        return [cell.strip() for cell in next(csv.reader([row], delimiter=delimiter), [])]
    except csv.Error:
        return []


def find_heading(headings: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [column for column, heading in enumerate(headings)
            if heading and pattern.fullmatch(heading.replace("_", " "))]


def take_columns(source: Source, header: Line, rows: list[Line]) -> None:
    """If `header` heads a table, keeps only its page column and what says "write"."""
    delimiter = next((mark for mark in "\t;,|" if mark in header.text), " ")
    headings = cells(header.text, delimiter)
    widths = {len(row.words) for row in rows}
    if sum(map(bool, headings)) < 2 or max(widths) < 2 or len(rows) < 2:
        return
    pages = find_heading(headings, PAGE_HEADING)
    aligned = all(len(cells(row.text, delimiter)) == len(headings) for row in rows[:2])
    if not aligned or delimiter == " " and not is_table_header(headings):
        return
    if len(pages) != 1:
        if any(word.isdigit() for word in header.words):  # A title with commas in it.
            return
        if {word.lower() for row in rows for word in row.words} & {"r", "w", "read", "write"}:
            return
        raise source.error(header.number, f"this table has {len(headings)} columns, and it is not "
                           "clear which has the pages; head that one 'page', or remove the header")
    marks = find_heading(headings, MARK_HEADING) + find_heading(headings, WRITE_HEADING)
    source.text = "\n".join(
        take_cells(source, number, cells(text, delimiter), pages[0], marks[:1])
        if re.search(r"\w", text) else "" for number, text in enumerate(source.text.split("\n"), 1))
    source.notes.append(f"the pages are in the column {quoted(headings[pages[0]])}")


def is_table_header(words: list[str]) -> bool:
    others = (TIME_LABEL, MARK_HEADING, WRITE_HEADING)
    return len(find_heading(words, PAGE_HEADING)) == 1 and any(
        find_heading(words, pattern) for pattern in others)


def take_cells(source: Source, number: int, row: list[str], page: int, marks: list[int]) -> str:
    if page >= len(row) or len(with_spaces(row[page]).split()) != 1:
        raise source.error(number, f"column {page + 1} should hold one page")
    if not marks:
        return row[page]
    mark = row[marks[0]].lower() if marks[0] < len(row) else ""
    if mark not in NO_WORDS | YES_WORDS:
        raise source.error(number, f"{quoted(mark)} is neither R (read) nor W (write)")
    return row[page] + (" W" if mark in YES_WORDS else " R")


def refuse_numbered_rows(source: Source, rows: list[Line]) -> None:
    table = [row.words for row in rows]
    if len(table) >= 4 and all(len(words) == 2 for words in table):
        marked = all(words[1].lower() in ("r", "w", "read", "write") for words in table)
        if not marked and counts_up([words[0].rstrip(".:") for words in table]):
            raise source.error(rows[0].number, "the first column counts up, so it may be times "
                               "and not pages; add the header 'time,page', or use --input names")


def blank_out(source: Source, end: int) -> None:
    source.text = "\n" * source.text.count("\n", 0, end) + source.text[end:]


def remove_headings(source: Source, literal: bool) -> None:
    """Leaves only references in the text, and notes what it took for a title.

    With `literal`, the user has said that words are pages, so a title must sound like one.
    """
    lines = first_lines(source)
    titles: list[Line] = []
    while len(lines) > 1 and is_title(lines[0], lines[1:]):
        if literal and not TITLE_WORDS.search(lines[0].text):
            break
        titles.append(lines.pop(0))
        source.notes.append(f"line {titles[-1].number} is taken as a title: "
                            f"{quoted(titles[-1].text)}")
    if not lines:
        return
    if len(lines) == 1 and not literal and is_table_header(lines[0].words):
        raise source.error(lines[0].number, "there are no references after this header")
    first = without_label(lines[0])
    if first.start != lines[0].start:
        source.notes.append(f"{quoted(lines[0].text[:first.start - lines[0].start])} is taken as "
                            "a label")
        blank_out(source, first.start)
    elif titles:
        blank_out(source, titles[-1].end)
    before = source.text
    if titles:
        take_columns(source, titles[-1], lines)
    if source.text is before and not literal:
        refuse_numbered_rows(source, lines)
