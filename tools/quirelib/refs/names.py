"""The names of pages: runs of letters, ranges, and the slips that would pass for new pages."""
from __future__ import annotations

import re
from collections import Counter

from .layout import TITLE_WORDS
from .references import (MAX_REFERENCES, TICK_MARK, WRITE_MARK, check_page_count, page_of,
                         too_many_references)
from .source import UNDECODABLE, Source, quoted

MAX_NAME_LENGTH = 64
NAME = re.compile(r"(?=.*[^\W_])[\w&%$@=+^~!/\\.'-]+\*?")
JOINED_BY_DASHES = re.compile(r"(\d+|[^\W\d]\d*)\*?([-/]+(\d+|[^\W\d]\d*)\*?)+")
SPREADSHEET_NUMBER = re.compile(r"-\d+|[-+]?\d*\.\d+(e[-+]?\d\d?)?|\d+e[-+]\d\d", re.I)
RUN_OF_LETTERS = re.compile(r"([^\W\d_]\*?){2,}")
RANGE = re.compile(r"(\d{1,9})\.{2,3}(\d{1,9})(\*?)", re.A)


def split_letters(source: Source, words: list[str]) -> list[str]:
    if sum(len(word) - word.count(WRITE_MARK) for word in words) > MAX_REFERENCES:
        raise too_many_references()
    for word in dict.fromkeys(words):
        if not re.fullmatch(r"([^\W_]\*?)+|\|", word):
            raise source.error_at(word, f"{quoted(word)} is not a run of letters or digits")
    return re.findall(r"\w\*?|\|", "".join(words))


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


def pages_in_range(span: re.Match[str]) -> list[str]:
    """It may run downwards, and a mark makes all of it writes."""
    first, last = int(span[1]), int(span[2])
    check_page_count(abs(last - first) + 1)
    step = 1 if first <= last else -1
    return [f"{page}{span[3]}" for page in range(first, last + step, step)]


def respell(source: Source, word: str) -> list[str]:
    """The clean words that one word stands for: nearly always itself."""
    span = RANGE.fullmatch(word)
    if span:
        return pages_in_range(span)
    if JOINED_BY_DASHES.fullmatch(word):
        parts = re.split("[-/]+", word)
        if len(parts) == 2 and not any(part[0].isalpha() for part in parts):
            raise source.error_at(word, f"{quoted(word)} may be a range or two pages; write "
                                  f"{'..'.join(parts)} or {' '.join(parts)}")
        return parts if len(parts) > 2 else [word]
    if re.fullmatch(r"\d+[rRwW]", word):
        return [word[:-1] + WRITE_MARK * (word[-1] in "wW")]
    page = page_of(word)
    if SPREADSHEET_NUMBER.fullmatch(page):
        if float(page) < 0 or not float(page).is_integer():
            raise source.error_at(page, f"{quoted(page)} is not a page: page numbers are whole, "
                                  "and not negative")
        return [f"{float(page):.0f}{word[len(page):]}"]
    return [word]


def check_name(source: Source, word: str) -> None:
    if word == TICK_MARK:
        return
    if UNDECODABLE in word or any("\ud800" <= character <= "\udfff" for character in word):
        cause = "has bytes that are not UTF-8; save the file as UTF-8"
    elif ".." in word:
        cause = "leaves pages out; write each page, or a range such as 1..9"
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
    del counts[TICK_MARK]
    spelled: dict[str, str] = {}
    for name in filter(str.isdigit, counts):
        other = spelled.setdefault(name.lstrip("0"), name)
        if other != name:
            raise source.error_at(name, f"{quoted(name)} and {quoted(other)} may be one page or "
                                  "two; spell them alike, or use --input names")
    short = sum(count for name, count in counts.items() if name.isdigit() or len(name) == 1)
    for name in counts:
        stray = (counts[name] == 1 or bool(spelled)) and 3 * short >= 2 * len(words) > 6
        if len(name) > 1 and name.isalpha() and (
                stray or spelled and TITLE_WORDS.fullmatch(name)):
            raise source.error_at(name, f"the word {quoted(name)} stands among numbers or single "
                                  "letters; remove it, or use --input names if it is a page")
    odd = [name for name in counts if not name[0].isdigit()]
    if odd and spelled:
        source.notes.append(f"numbers and names are mixed: {quoted(odd[0])} is taken as a page")
    elif len({name.lower() for name in odd}) < len(odd):
        source.notes.append("names that differ only in case are different pages")


def respellings(source: Source, words: list[str]) -> dict[str, list[str]]:
    """Counts as it goes, since a few ranges can stand for very many references."""
    clean, total = {}, 0
    for word, count in Counter(words).items():
        clean[word] = respell(source, word)
        total += count * len(clean[word]) * (word != TICK_MARK)
        if total > MAX_REFERENCES:
            raise too_many_references()
    return clean


def read_names(source: Source, words: list[str]) -> list[str]:
    """Checks the words, and returns them in their clean form."""
    clean = respellings(source, words)
    if any(parts != [word] for word, parts in clean.items()):
        words = [part for word in words for part in clean[word]]
    for word in dict.fromkeys(words):
        check_name(source, word)
    check_consistency(source, words)
    return words
