"""A flat string: one reference after another, with its marks for writes, ticks and processes."""
from __future__ import annotations

import re

from ..errors import QuireError
from .layout import counts_up
from .references import (MAX_REFERENCES, PROCESS_MARK, TICK_MARK, WRITE_MARK, page_of,
                         process_name, too_many_references)
from .rows import Reading
from .source import Source, quoted, with_spaces

MARKS = {spelling: suffix
         for mark, suffix in (("r", ""), ("read", ""), ("w", WRITE_MARK), ("write", WRITE_MARK))
         for spelling in (mark, mark.upper(), mark.title())}
MARK_IN_BRACKETS = re.compile(r"(?<=\w)[ \t]?[(\[](r|read|w|write)[)\]]", re.I)
MARK_IN_FRONT = re.compile(r"([RWLS])(\d+)", re.A | re.I)
TICK_WORD = re.compile(r"(?<![\w:])tick(?![\w:])", re.I)
MOST_WORDS = 3 * MAX_REFERENCES  # Each may have a mark, and a tick.


def bars_are_ticks(source: Source) -> bool:
    """They are not if one stands between every two references, as in a row of a table."""
    if TICK_MARK not in source.text:
        return False
    for group in re.split(r"[|\n]", source.text[:4096]):
        if len([word for word in with_spaces(group).split() if word not in MARKS]) > 1 or (
                ".." in group):
            return True
    source.notes.append("the bars only part the references (--tick 1 ticks after each)")
    return False


def split_words(source: Source) -> list[str]:
    """Counts before it does anything slow, so that too long an input is refused at once."""
    text = source.text
    if "(" in text or "[" in text:
        text = MARK_IN_BRACKETS.sub(lambda mark: MARKS[mark[1].lower()], text)
    has_tick_words = bool(TICK_WORD.search(text[:4096]) and re.search(r"\b\d", text))
    if has_tick_words:
        text = TICK_WORD.sub(TICK_MARK, text)
    if has_tick_words or bars_are_ticks(source):
        text = f" {TICK_MARK} ".join(map(with_spaces, text.split(TICK_MARK)))
        source.notes.append(f"each {'tick' if has_tick_words else 'bar'} is a clock tick")
    else:
        text = with_spaces(text)
    if PROCESS_MARK in text:
        has_marks = not MARKS.keys().isdisjoint(re.split(r"[\s:]+", text[:4096]))
        is_process = r"(?<=\w)(?<!\b[RWrw]):[ \t]?(?=\w)(?![RWrw]\b)"
        text = re.sub(is_process, "\0", text)
        text = (text.replace(":", " ") if has_marks else text).replace("\0", PROCESS_MARK)
    words = text.split(maxsplit=MOST_WORDS)
    if len(words) > MOST_WORDS or max(map(len, words), default=0) > MOST_WORDS:
        raise too_many_references()
    if words and re.fullmatch(r"(\d+\.\.)?[^.]+\.", words[-1]):  # The string ended a sentence.
        words[-1] = words[-1][:-1]
    return words


def find_bad_pair(source: Source, place: int) -> QuireError:
    for number, line in enumerate(source.text.split("\n"), 1):
        words = with_spaces(line).replace(":", " ").split()
        if len(words) % 2 or not MARKS.keys() >= set(words[place::2]):
            return source.error(number, f"{quoted(line)} should have one R or W with each page "
                                "or address, as the rest has; or mark just the writes, as in 7*")
    return source.error(1, "the R and W marks do not pair up with the pages")


def with_ticks_of(words: list[str], references: list[str], words_each: int) -> list[str]:
    """Puts the ticks that stood among `words` back among the references made from the rest."""
    result, seen = [], 0
    for word in words:
        if word == TICK_MARK:
            result.append(word)
        else:
            result += references[seen // words_each:(seen + 1) // words_each]
            seen += 1
    return result


def apply_marks(source: Source, words: list[str]) -> list[str] | None:
    """Turns "7 R 0 W" or "R 7 W 0" into "7 0*". None if the words are not such pairs."""
    rest = [word for word in words if word != TICK_MARK] if TICK_MARK in words else words
    for place in (0, 1):
        marks, values = rest[place::2], rest[1 - place::2]
        sample = list(zip(marks[:20], values))
        pairs = [value for mark, value in sample if mark in MARKS and value not in MARKS]
        # In "a r b w", r and w are pages.
        if 2 * len(pairs) <= len(sample) or not any(re.search(r"\d", value) for value in pairs):
            continue
        if len(marks) != len(values) or not MARKS.keys() >= set(marks):
            raise find_bad_pair(source, place)
        marked = [page_of(value) + WRITE_MARK if MARKS[mark] else value
                  for mark, value in zip(marks, values)]
        return marked if rest is words else with_ticks_of(words, marked, 2)
    return None


def apply_marks_in_front(source: Source, words: list[str]) -> list[str]:
    """Turns "R0 W1" or "L0 S1" into "0 1*". With one letter only, the words are just names."""
    found = {word: MARK_IN_FRONT.fullmatch(word) for word in set(words) - {TICK_MARK}}
    parts = {word: match for word, match in found.items() if match}
    letters = "".join(sorted({match[1].upper() for match in parts.values()}))
    if len(parts) < len(found) or letters not in ("RW", "LS"):
        return words
    source.notes.append(f"{' and '.join(letters)} in front of a number mark a read and a write "
                        "(or use --input names)")
    clean = {word: match[2] + WRITE_MARK * (match[1] in "WwSs") for word, match in parts.items()}
    return [clean.get(word, word) for word in words]


def split_processes(source: Source, reading: Reading) -> None:
    """Parts each "P1:3" into its process and its page."""
    if PROCESS_MARK not in "".join(reading.words):
        return
    for word in dict.fromkeys(reading.words):
        if word != TICK_MARK and not re.fullmatch(r"\w{1,20}:[^:]+", word):
            cause = ("should be PROCESS:PAGE, as in P1:3, with the processes' references in the "
                     "order in which they happen" if PROCESS_MARK in word
                     else "names no process, as the others do")
            raise source.error_at(word, f"{quoted(word)} {cause}")
    parts = [word.rpartition(PROCESS_MARK) for word in reading.words]
    owners = [owner for owner, _, _ in parts if owner]
    if len(owners) > 3 and counts_up(owners):
        raise source.error_at(owners[0], "the numbers before the colons count up, so they may be "
                              "times; leave them out, or write processes as in P1:3")
    if owners[0].isdigit():
        source.notes.append("the number before each colon is taken as a process")
    reading.words = [page for _, _, page in parts]
    reading.processes = [process_name(owner) for owner, _, _ in parts]


def read_flat(source: Source, kind: str) -> Reading:
    source.shape = "a flat string"
    words = split_words(source)
    if kind == "letters":
        return Reading(words)
    marked = apply_marks(source, words)
    if marked:
        source.shape += ", with R or W beside each reference"
    elif kind != "names":
        others = {word for word in set(words) if not word[0].isdigit()} - {TICK_MARK}
        if others and MARKS.keys() >= others and any(word[0].isdigit() for word in words):
            raise find_bad_pair(source, place=int(words[0] not in MARKS))
        words = apply_marks_in_front(source, words)
    return Reading(marked or words, bool(marked))
