"""Reads a reference string as people type, paste and save it.

What can be read in only one way is read. What is assumed is noted, and what could be read in two
ways is refused, with the line and the option that settles it.
"""
from __future__ import annotations

import re
from collections import Counter
from itertools import islice

from ..errors import QuireError
from . import addresses, layout
from .references import (MAX_REFERENCES, WRITE_MARK, References, check_page_count, from_words,
                         page_of, too_many_references)
from .source import UNDECODABLE, Source, from_text, quoted, remove_comments, with_spaces

INPUT_KINDS = ("auto", "names", "letters", "hex", "decimal")
ADDRESS_BASES = {"hex": 16, "decimal": 10}
MAX_NAME_LENGTH = 64

MARKS = {spelling: suffix
         for mark, suffix in (("r", ""), ("read", ""), ("w", WRITE_MARK), ("write", WRITE_MARK))
         for spelling in (mark, mark.upper(), mark.title())}
NAME = re.compile(r"(?=.*[^\W_])[\w&%$@=+^~!/\\.'-]+\*?")
JOINED_BY_DASHES = re.compile(r"(\d+|[^\W\d]\d*)\*?([-/]+(\d+|[^\W\d]\d*)\*?)+")
SPREADSHEET_NUMBER = re.compile(r"-\d+|[-+]?\d*\.\d+(e[-+]?\d\d?)?|\d+e[-+]\d\d", re.I)
RUN_OF_LETTERS = re.compile(r"([^\W\d_]\*?){2,}")


def check_line_count(source: Source) -> None:
    most = MAX_REFERENCES + layout.LINES_EXAMINED
    lines_with_words = re.finditer(r"\w.*", source.text)
    if source.text.count("\n") > most and any(islice(lines_with_words, most, None)):
        raise too_many_references()


def split_words(source: Source) -> list[str]:
    """Counts before it does anything slow, so that too long an input is refused at once."""
    most = 2 * MAX_REFERENCES  # Each may have a mark.
    text = with_spaces(source.text)
    words = text.split(maxsplit=most)
    if len(words) > most or len(words) > MAX_REFERENCES and MARKS.keys().isdisjoint(words[:2]):
        raise too_many_references()
    if max(map(len, words), default=0) > most:  # A run of letters.
        raise too_many_references()
    if ":" in text and not MARKS.keys().isdisjoint(re.split(r"[\s:]+", text[:4096])):
        # Pin's traces put the instruction's address first: "0x4005d0: W 0x7ffd0".
        text = re.sub(r"(?m)^[ \t]*0x\w+:(?=[ \t]+[RW][ \t]+0x)", "", text)
        words = text.replace(":", " ").split()
    return words


def apply_marks(source: Source, words: list[str]) -> list[str] | None:
    """Turns "7 R 0 W" or "R 7 W 0" into "7 0*". None if the words are not such pairs."""
    for place in (0, 1):
        marks, values = words[place::2], words[1 - place::2]
        sample = list(zip(marks[:20], values))
        pairs = [value for mark, value in sample if mark in MARKS and value not in MARKS]
        if 2 * len(pairs) <= len(sample) or not marks_are_meant(source, pairs):
            continue
        if len(marks) != len(values) or not MARKS.keys() >= set(marks):
            raise find_bad_pair(source, place)
        return [page_of(value) + WRITE_MARK if MARKS[mark] else value
                for mark, value in zip(marks, values)]
    return None


def marks_are_meant(source: Source, values: list[str]) -> bool:
    """In "a r b w", r and w are pages; next to numbers, or one pair to a line, they are marks."""
    lines = layout.first_lines(source)
    return any(value[0].isdigit() for value in values) or (
        len(lines) > 1 and all(len(line.words) == 2 for line in lines))


def find_bad_pair(source: Source, place: int) -> QuireError:
    for number, line in enumerate(source.text.split("\n"), 1):
        words = with_spaces(line).replace(":", " ").split()
        if len(words) % 2 or not MARKS.keys() >= set(words[place::2]):
            return source.error(number, f"{quoted(line)} should have one R or W with each page "
                                "or address, as the rest has")
    return source.error(1, "the R and W marks do not pair up with the pages")


def split_letters(source: Source, words: list[str]) -> list[str]:
    if sum(len(word) - word.count(WRITE_MARK) for word in words) > MAX_REFERENCES:
        raise too_many_references()
    for word in dict.fromkeys(words):
        if not re.fullmatch(r"([^\W_]\*?)+", word):
            raise source.error_at(word, f"{quoted(word)} is not a run of letters or digits")
    return re.findall(r"\w\*?", "".join(words))


def is_run_of_letters(source: Source, words: list[str]) -> bool:
    """One word of letters is a page for each letter. Several are names, unless none repeats."""
    if len(words) == 1 and re.fullmatch(r"(\d\*?){4,}", words[0]):
        raise source.error_at(words[0], f"{quoted(words[0])} may be one page or a page for each "
                              "digit; put spaces in, or use --input letters or --input names")
    runs = [word for word in words[:100] if RUN_OF_LETTERS.fullmatch(word.rstrip("."))]
    if len(words) == 1 or not runs:
        return bool(runs)
    letters = "".join(words[:100])
    few_letters = 2 * len(set(letters)) <= len(letters) and len(set(letters)) <= 8
    if len(set(words)) == len(words) and letters.replace(WRITE_MARK, "").isalpha() and (
            few_letters and max(map(len, runs)) >= 4 or max(map(len, runs)) >= 20):
        raise source.error_at(runs[0], f"{quoted(runs[0])} may be one page or a page for each "
                              "letter; use --input letters or --input names")
    return False


def respell(source: Source, word: str) -> list[str]:
    """The clean words that one word stands for: nearly always itself."""
    if JOINED_BY_DASHES.fullmatch(word):
        parts = re.split("[-/]+", word)
        if len(parts) == 2 and not any(part[0].isalpha() for part in parts):
            raise source.error_at(word, f"{quoted(word)} may be a range or two pages; write each "
                                  "page out")
        return parts if len(parts) > 2 else [word]
    if re.fullmatch(r"\d+[rRwW]", word):
        return [word[:-1] + MARKS[word[-1]]]
    page = page_of(word)
    if SPREADSHEET_NUMBER.fullmatch(page):
        if float(page) < 0 or not float(page).is_integer():
            raise source.error_at(page, f"{quoted(page)} is not a page: page numbers are whole, "
                                  "and not negative")
        return [f"{float(page):.0f}{word[len(page):]}"]
    return [word]


def check_name(source: Source, word: str) -> None:
    if UNDECODABLE in word or any("\ud800" <= character <= "\udfff" for character in word):
        cause = "has bytes that are not UTF-8; save the file as UTF-8"
    elif ".." in word:
        cause = "leaves pages out; write each page"
    elif WRITE_MARK in page_of(word) or word == WRITE_MARK:
        cause = "has a stray '*'; a write is one '*' straight after its page, as in 7*"
    elif len(word) > MAX_NAME_LENGTH:
        cause = f"is too long for a page's name (the limit is {MAX_NAME_LENGTH} characters)"
    elif not NAME.fullmatch(word) or word.endswith("."):
        cause = "is not a page's number or name"
    else:
        return
    raise source.error_at(word, f"{quoted(word)} {cause}")


def check_consistency(source: Source, words: list[str]) -> None:
    """Catches the slips that would otherwise pass for new pages."""
    counts: Counter[str] = Counter()
    for word, count in Counter(words).items():
        counts[page_of(word)] += count
    spelled: dict[str, str] = {}
    for name in filter(str.isdigit, counts):
        other = spelled.setdefault(name.lstrip("0"), name)
        if other != name:
            raise source.error_at(name, f"{quoted(name)} and {quoted(other)} may be one page or "
                                  "two; spell them alike, or use --input names")
    short = sum(count for name, count in counts.items() if name.isdigit() or len(name) == 1)
    for name in counts:
        stray = counts[name] == 1 and 3 * short >= 2 * len(words) > 6
        if len(name) > 1 and name.isalpha() and (
                stray or spelled and layout.TITLE_WORDS.fullmatch(name)):
            raise source.error_at(name, f"the word {quoted(name)} stands among numbers or single "
                                  "letters; remove it, or use --input names if it is a page")
    odd = [name for name in counts if not name[0].isdigit()]
    if odd and len(odd) < len(counts) and MARKS.keys() >= set(odd):
        raise find_bad_pair(source, place=int(words[0] not in MARKS))
    if odd and spelled:
        source.notes.append(f"numbers and names are mixed: {quoted(odd[0])} is taken as a page")
    elif len({name.lower() for name in odd}) < len(odd):
        source.notes.append("names that differ only in case are different pages")


def read_names(source: Source, words: list[str]) -> list[str]:
    if is_run_of_letters(source, words):
        return split_letters(source, words)
    clean = {word: respell(source, word) for word in dict.fromkeys(words)}
    if any(parts != [word] for word, parts in clean.items()):
        words = [part for word in words for part in clean[word]]
    for word in dict.fromkeys(words):
        check_name(source, word)
    check_consistency(source, words)
    return words


def read_words(source: Source, kind: str, page_size: int | None) -> list[str]:
    page_size = page_size or addresses.declared_page_size(source)
    if addresses.is_lackey(source):
        return addresses.read_lackey(source, page_size)
    remove_comments(source)
    check_line_count(source)
    layout.remove_headings(source, literal=kind == "names")
    words = split_words(source)
    if not words:
        return []
    if re.fullmatch(r"[^.]+\.", words[-1]):  # The string ended a sentence.
        words[-1] = words[-1][:-1]
    if kind == "letters":
        return split_letters(source, words)

    marked = apply_marks(source, words)
    words = marked or words
    pages = set(map(page_of, set(words)))
    if not (marked or page_size or kind in ADDRESS_BASES):
        check_page_count(len(pages))
    if kind == "names":
        for word in dict.fromkeys(words):
            check_name(source, word)
        return words
    if page_size or kind in ADDRESS_BASES or addresses.recognise(source, pages, bool(marked)):
        size = addresses.page_size_or_default(source, page_size)
        return addresses.to_pages(source, words, size, ADDRESS_BASES.get(kind))
    if marked and words[0][0].isdigit():
        source.notes.append("these are taken as page numbers (give --page-size for addresses)")
    return read_names(source, words)


def read_preload(text: str, kind: str, pages: set[str]) -> list[str]:
    """The preload is pages, even where the string is addresses."""
    source = from_text("--preload", text)
    words = with_spaces(source.text).split()
    is_run = len(words) == 1 and RUN_OF_LETTERS.fullmatch(words[0]) and all(
        len(page) == 1 for page in pages)
    if kind == "letters" or is_run and kind == "auto":
        words = split_letters(source, words)
    elif kind != "names":
        words = [part for word in words for part in respell(source, word)]
    for word in words:
        check_name(source, word)
    for page, count in Counter(map(page_of, words)).items():
        if count > 1:
            raise QuireError(f"--preload has the page {quoted(page)} more than once")
    return words


def parse(source: Source, preload: str = "", kind: str = "auto",
          page_size: int | None = None) -> References:
    if page_size and kind in ("names", "letters"):
        raise QuireError(f"--page-size is for addresses, and --input {kind} says there are none")
    words = read_words(source, kind, page_size)
    if not words:
        raise source.error(1, "there are no references")
    preloaded = read_preload(preload, kind, set(map(page_of, set(words)))) if preload else []
    references = from_words(words, preloaded)
    references.notes = source.notes
    return references


def parse_string(text: str, preload: str = "") -> References:
    return parse(from_text("the string", text), preload)
