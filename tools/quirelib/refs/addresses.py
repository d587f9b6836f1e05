"""Tells addresses from pages, finds their base, and turns them into page numbers."""
from __future__ import annotations

import re

from .quantities import is_power_of_two, parse_size
from .references import TICK_MARK, page_of
from .source import Source, quoted

DEFAULT_PAGE_SIZE = 4096
HEX_DIGITS = re.compile(r"[\da-f]{1,16}", re.I | re.A)
PREFIXED_HEX = re.compile(r"0x[\da-f]{1,16}", re.I | re.A)
LARGE_HEX = re.compile(r"0x0*[1-9a-f][\da-f]{3,}|(?=.*\d)(?=.*[a-f])[\da-f]{5,}|0\d{7,}", re.I)
DECIMAL = re.compile(r"\d{1,20}", re.A)
DIGITS = {2: re.compile(r"[01]{1,64}"), 10: DECIMAL, 16: HEX_DIGITS}
PADDED = re.compile(r"0\d{4,}", re.A)
WIDTHS_OF_HEX = ({8}, {12}, {16})
LEAST_LIKE_AN_ADDRESS = 1000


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


def looks_like_address(value: str) -> bool:
    if DECIMAL.fullmatch(value):
        return int(value) >= LEAST_LIKE_AN_ADDRESS or bool(PADDED.fullmatch(value))
    return bool(PREFIXED_HEX.fullmatch(value) or HEX_DIGITS.fullmatch(value) and (
        len(value) >= 6 or len(value) >= 4 and not value.isalpha()))


def recognise(source: Source, values: set[str], marked: bool) -> bool:
    """Whether values that came with no page size are addresses. Refuses to guess."""
    if marked and any(map(LARGE_HEX.fullmatch, values)):
        return True
    others = [value for value in values
              if not (HEX_DIGITS.fullmatch(value) or PREFIXED_HEX.fullmatch(value))]
    doubtful = min((value for value in values if LARGE_HEX.fullmatch(value) or PADDED.fullmatch(
        value) or marked and value.isdecimal() and int(value) >= DEFAULT_PAGE_SIZE), default="")
    if doubtful and not others:
        advice = "--input hex or --input decimal" if PADDED.fullmatch(doubtful) else "--page-size"
        raise source.error_at(doubtful, f"{quoted(doubtful)} may be an address or a page; give "
                              f"{advice} for addresses, or --input names for pages")
    if doubtful and 2 * len(others) <= len(values):
        raise source.error_at(min(others), f"{quoted(min(others))} stands among addresses; remove "
                              "it, or use --input names if every word is a page")
    if not others and 2 * sum(map(looks_like_address, values)) > len(values):
        source.notes.append("these look like addresses, but are taken as pages (give --page-size "
                            "for addresses)")
    elif marked and not others and min(values)[0].isdigit():
        source.notes.append("these are taken as page numbers (give --page-size for addresses)")
    return False


def choose_base(source: Source, values: set[str], page_size: int) -> int:
    """The base of the addresses that have no 0x."""
    bare = [value for value in values if HEX_DIGITS.fullmatch(value)]
    if not bare:
        return 16
    if not all(value.isdigit() for value in bare):
        source.notes.append("the addresses are hexadecimal")
        return 16
    widths, padded = set(map(len, bare)), min(filter(PADDED.fullmatch, bare), default="")
    may_be_binary = len(bare) > 2 and min(widths) > 4 and all(map(DIGITS[2].fullmatch, bare))
    if widths in WIDTHS_OF_HEX and padded and not may_be_binary:
        source.notes.append("the addresses are taken as hexadecimal (or use --input decimal)")
        return 16
    if may_be_binary or is_power_of_two(page_size) and (padded or widths in WIDTHS_OF_HEX):
        example = padded or min(bare)
        raise source.error_at(example, f"the base of {quoted(example)} is not clear; give --input "
                              f"hex or --input decimal{' or --input binary' * may_be_binary}")
    source.notes.append("the addresses are taken as decimal (or use --input hex)")
    return 10


def to_pages(source: Source, words: list[str], page_size: int, base: int | None) -> list[str]:
    """Turns each address into its page number, keeping the mark of a write."""
    spellings = dict.fromkeys(words)
    spellings.pop(TICK_MARK, None)
    base = base or choose_base(source, {page_of(word) for word in spellings}, page_size)
    pages = {TICK_MARK: TICK_MARK}
    for word in spellings:
        value = page_of(word)
        if PREFIXED_HEX.fullmatch(value):
            address = int(value, 16)
        elif DIGITS[base].fullmatch(value):
            address = int(value, base)
        else:
            raise source.error_at(value, f"{quoted(value)} is not an address")
        pages[word] = f"{address // page_size}{word[len(value):]}"
    return [pages[word] for word in words]
