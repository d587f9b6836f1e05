"""Finds where the references start, after the titles and labels that people put before them."""
from __future__ import annotations

import re

from .grid import Line, first_lines, note_title
from .source import Source, quoted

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
# Two in a row, as in "P1:3, P2:3", are references, and the first is no label.
PAGES_OF_PROCESSES = re.compile(r"\W*\w+: ?[\w*.]+(\W+(r|w|read|write))?(\W+\w+: ?\w|\W*$)", re.I)

NUMBER = re.compile(r"\d+(\.0*)?\*?")
# What is surely data: numbers, addresses, single letters, P1 and the like, and access marks.
PLAIN = re.compile(r"(([^\W\d]?\d*\*?-)*[^\W\d]?[\d.]*|\d+[rw]|[\d.]+e[-+]\d+"
                   r"|read|write|load|store|\w+:[\w*]+|\d+\.\.\d+|nan|inf(inity)?|n/a"
                   r"|(0x\w+|(?=.*\d)[\da-f]{4,}|[a-f]{8,})(:[rw]?)?)\*?\.?", re.I)


def is_plain(word: str) -> bool:
    return bool(PLAIN.fullmatch(word))


def counts_up(words: list[str]) -> bool:
    return any(words == [str(first + step) for step in range(len(words))] for first in (0, 1))


def without_label(line: Line) -> Line:
    """Takes off "Reference string:" and the like."""
    label = LABEL.match(line.text)
    if not label or re.match(r"[\da-f]{4,}:|(?i:r|w|read|write|l|s):", label[0].strip()):
        return line
    if PAGES_OF_PROCESSES.match(line.text) and not TITLE_WORDS.search(label[0]):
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
    if len(prose) == len(words) > 1 and all(re.search(r"\b\d", other.text) for other in rest):
        return True
    if all(map(is_plain, rest[-1].words)):
        return not mostly_pages and not looks_like_a_run(" ".join(words), rest)
    one_page_a_line = len(rest) > 2 and all(len(other.words) == 1 for other in rest)
    return one_page_a_line and len(words) > 1 and not mostly_pages


def looks_like_a_run(word: str, rest: list[Line]) -> bool:
    """Whether `word` could be letters that are pages on the later lines, as in "abca", "b c"."""
    later = {letter.rstrip("*") for line in rest for letter in line.words}
    return len(word) > 1 and not TITLE_WORDS.fullmatch(word) and set(word) - {"*"} <= later


def blank_out(source: Source, end: int) -> None:
    source.text = "\n" * source.text.count("\n", 0, end) + source.text[end:]


def blank_lines(source: Source, count: int) -> None:
    source.text = "\n" * count + source.text.split("\n", count)[count]


def remove_headings(source: Source, literal: bool) -> Line | None:
    """Leaves only references in the text. Notes each title and label, and returns the last.

    With `literal`, the user has said that words are pages, so a title must sound like one.
    """
    lines = first_lines(source)
    title = None
    while len(lines) > 1 and is_title(lines[0], lines[1:]):
        if literal and not TITLE_WORDS.search(lines[0].text):
            break
        title = lines.pop(0)
        note_title(source, title)
    first = without_label(lines[0]) if lines else None
    if first and first.start != lines[0].start:
        title = Line(first.number, lines[0].start, first.start,
                     lines[0].text[:first.start - lines[0].start])
        source.notes.append(f"{quoted(title.text)} is taken as a label")
        blank_out(source, first.start)
    elif title:
        blank_out(source, title.end)
    return title
