"""Address traces: addresses with or without R/W marks, and the output of Valgrind's lackey."""
from __future__ import annotations

import re

from .references import MAX_REFERENCES, WRITE_MARK, page_of, too_many_references
from .source import Source, quoted

DEFAULT_PAGE_SIZE = 4096
SIZE_UNITS = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30}
HEX_DIGITS = re.compile(r"[\da-f]{1,16}", re.I | re.A)
PREFIXED_HEX = re.compile(r"0x[\da-f]{1,16}", re.I | re.A)
LARGE_HEX = re.compile(r"0x0*[1-9a-f][\da-f]{3,}|(?=.*\d)(?=.*[a-f])[\da-f]{5,}|0\d{7,}", re.I)
DECIMAL = re.compile(r"\d{1,20}", re.A)

LACKEY_ACCESS = re.compile(r"\s*([ILSM])\s+([\da-fA-F]{1,16}),(\d{1,4})\s*", re.A)
LACKEY_REMARK = re.compile(r"\s*(==\d+==.*|--\d+--.*|SB [\da-f]+\s*|#.*)?")
LACKEY_WRITES = "SM"
LACKEY_BANNER_LINES = 100


def parse_size(text: str) -> int | None:
    """The bytes in "4096", "0x1000", "4K" or "4 KiB"."""
    found = re.fullmatch(r"(0x[\da-f]{1,9}|\d{1,12}) *([kmg]?)(i?b|bytes?)?", text.strip().lower())
    if not found:
        return None
    return int(found[1], 16 if "x" in found[1] else 10) * SIZE_UNITS[found[2]] or None


def declared_page_size(source: Source) -> int | None:
    """The size in a title or a comment such as "page size: 4 KiB"."""
    found = re.search(r"page[ _-]?size(?: is| of)?[ :=,\t]+(0x[\da-f]+|\d+ *[kmg]?(i?b)?)\b",
                      source.text[:4096], re.I)
    return parse_size(found[1]) if found else None


def page_size_or_default(source: Source, page_size: int | None) -> int:
    if not page_size:
        source.notes.append(f"these are addresses, in pages of {DEFAULT_PAGE_SIZE} bytes "
                            "(--page-size changes that)")
    return page_size or DEFAULT_PAGE_SIZE


def is_lackey(source: Source) -> bool:
    lines = source.text[:65536].split("\n")[:LACKEY_BANNER_LINES]
    accesses = list(filter(None, map(LACKEY_ACCESS.fullmatch, lines)))
    return (len(accesses) > 1 or any(len(access[2]) >= 6 for access in accesses)
            or any(re.match(r"==\d+== Lackey", line) for line in lines))


def read_lackey(source: Source, page_size: int | None) -> list[str]:
    """An access that straddles pages refers to each of them."""
    if source.text.count(",") > MAX_REFERENCES + LACKEY_BANNER_LINES:
        raise too_many_references()
    size = page_size_or_default(source, page_size)
    words: list[str] = []
    known: dict[str, list[str]] = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        if line not in known:
            known[line] = lackey_words(source, number, line, size)
        words += known[line]
        if len(words) > MAX_REFERENCES:
            raise too_many_references()
    if not words:
        raise source.error(1, "lackey recorded no accesses; run it with --trace-mem=yes")
    return words


def lackey_words(source: Source, number: int, line: str, page_size: int) -> list[str]:
    access = LACKEY_ACCESS.fullmatch(line.partition("#")[0])
    if not access:
        if LACKEY_REMARK.fullmatch(line):
            return []
        if number == 1:
            source.notes.append(f"line 1 is taken as a title: {quoted(line)}")
            return []
        raise source.error(number, f"{quoted(line)} is not a line of lackey's; keep the program's "
                           "own output apart with valgrind --log-file")
    first = int(access[2], 16)
    last = first + max(int(access[3]), 1) - 1
    mark = WRITE_MARK if access[1] in LACKEY_WRITES else ""
    return [f"{page}{mark}" for page in range(first // page_size, last // page_size + 1)]


def recognise(source: Source, values: set[str], marked: bool) -> bool:
    """Whether values that came with no page size are addresses. Refuses to guess."""
    if marked and any(map(LARGE_HEX.fullmatch, values)):
        return True
    if not all(HEX_DIGITS.fullmatch(value) or PREFIXED_HEX.fullmatch(value) for value in values):
        return False
    doubtful = min((value for value in values if LARGE_HEX.fullmatch(value) or (
        marked and value.isdigit() and int(value) >= DEFAULT_PAGE_SIZE)), default="")
    if doubtful:
        raise source.error_at(doubtful, f"{quoted(doubtful)} may be an address or a page; give "
                              "--page-size for addresses, or --input names for pages")
    return False


def choose_base(source: Source, values: set[str]) -> int:
    """The base of the addresses that have no 0x."""
    bare = [value for value in values if HEX_DIGITS.fullmatch(value)]
    if not all(value.isdigit() for value in bare):
        return 16
    if bare and {len(value) for value in bare} in ({8}, {12}, {16}):
        source.notes.append("the addresses are taken as hexadecimal (or use --input decimal)")
        return 16
    return 10


def to_pages(source: Source, words: list[str], page_size: int, base: int | None) -> list[str]:
    """Turns each address into its page number, keeping the mark of a write."""
    spellings = dict.fromkeys(words)
    base = base or choose_base(source, {page_of(word) for word in spellings})
    pages = {}
    for word in spellings:
        value = page_of(word)
        if PREFIXED_HEX.fullmatch(value) or base == 16 and HEX_DIGITS.fullmatch(value):
            address = int(value, 16)
        elif DECIMAL.fullmatch(value):
            address = int(value)
        else:
            raise source.error_at(value, f"{quoted(value)} is not an address")
        pages[word] = f"{address // page_size}{word[len(value):]}"
    return [pages[word] for word in words]
