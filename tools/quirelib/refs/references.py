"""A reference string, and the limits on its size."""
from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import QuireError

MAX_REFERENCES = 2_000_000
MAX_PAGES = 65_536
WRITE_MARK = "*"


@dataclass
class References:
    """Each code is twice the page's index in `names`, plus one for a write."""

    names: list[str]
    codes: "array[int]"
    preloaded: int = 0
    """The first codes are the preload, and not part of the string."""
    notes: list[str] = field(default_factory=list)
    """What the reader assumed, to be told to the user."""

    def __len__(self) -> int:
        return len(self.codes) - self.preloaded

    def words(self) -> list[str]:
        """The string in its clean form, without the preload."""
        spellings = [name + mark for name in self.names for mark in ("", WRITE_MARK)]
        return [spellings[code] for code in self.codes[self.preloaded:]]


def page_of(word: str) -> str:
    return word.removesuffix(WRITE_MARK)


def natural_order(name: str) -> tuple[bool, int, str]:
    """Numbers by value, then the other names: P2 comes before P10."""
    return not name.isdigit(), len(name), name


def too_many_references() -> QuireError:
    return QuireError(f"the input has more than {MAX_REFERENCES:,} references, which is the limit")


def check_page_count(count: int) -> None:
    if count > MAX_PAGES:
        raise QuireError(f"the input has {count:,} different pages, and the limit is "
                         f"{MAX_PAGES:,}; if these are addresses, give a (larger) --page-size")


def from_words(words: Sequence[str], preload: Sequence[str] = ()) -> References:
    """Builds a string from clean words, such as ["7", "0*"]."""
    if len(words) > MAX_REFERENCES:
        raise too_many_references()
    spellings = {*words, *preload}
    pages = {page_of(word) for word in spellings}
    check_page_count(len(pages))
    names = sorted(pages, key=natural_order)
    index = {name: position for position, name in enumerate(names)}
    code = {word: 2 * index[page_of(word)] + word.endswith(WRITE_MARK) for word in spellings}
    codes = array("I", map(code.__getitem__, preload))
    codes.extend(map(code.__getitem__, words))
    return References(names, codes, len(preload))
