"""A reference string, and the limits on its size."""
from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import QuireError

MAX_REFERENCES = 2_000_000
MAX_PAGES = 65_536
MAX_PROCESSES = 32
MAX_TICKS_IN_A_ROW = 255
WRITE_MARK = "*"
TICK_MARK = "|"
PROCESS_MARK = ":"


@dataclass(frozen=True)
class Past:
    """What a starting state says of one resident page. None: it does not say."""

    page: str
    frame: int
    loaded: int = 0
    last_use: int | None = None
    referenced: bool | None = None
    modified: bool = False
    counter: int | None = None


@dataclass
class State:
    pages: list[Past]
    """In the order in which they were loaded."""
    frames: list[int]
    """The numbers of the table's rows. A book's frames need not start at 0, or be neighbours."""
    first_time: int = 1
    """The time of the string's first reference."""
    hand: int | None = None
    """A frame. By default the hand is at the page loaded earliest."""
    is_preload: bool = False
    """It is only a preload, with the hand placed. Its times are not shown."""

    def frame_in(self, row: int) -> int:
        beyond = max(0, row + 1 - len(self.frames))
        return self.frames[row - beyond] + beyond


@dataclass
class References:
    """Each code is twice the page's index in `names`, plus one for a write."""

    names: list[str]
    codes: "array[int]"
    preloaded: int = 0
    """The first codes are the preload, and not part of the string."""
    notes: list[str] = field(default_factory=list)
    """What the reader assumed, to be told to the user."""
    ticks: dict[int, int] = field(default_factory=dict)
    """The marked clock ticks: after this many of the string's references, so many."""
    state: State | None = None
    """More about the preloaded pages."""

    def __len__(self) -> int:
        return len(self.codes) - self.preloaded

    def place_hand(self, frame: int) -> None:
        if not self.preloaded:
            raise QuireError("--hand needs pages in the frames: give --preload or --state")
        if not self.state:
            pasts = [Past(self.names[code // 2], row, loaded=row + 1)
                     for row, code in enumerate(self.codes[:self.preloaded])]
            self.state = State(pasts, list(range(len(pasts))), len(pasts) + 1, is_preload=True)
        if frame not in self.state.frames:
            raise QuireError(f"--hand {frame} is not one of the frames at the start, which are "
                             f"{', '.join(map(str, self.state.frames))}")
        self.state.hand = frame

    def words(self) -> list[str]:
        """The string in its clean form, without the preload."""
        spellings = [name + mark for name in self.names for mark in ("", WRITE_MARK)]
        return [spellings[code] for code in self.codes[self.preloaded:]]

    @property
    def processes(self) -> list[str]:
        """In order. A string that names none has one, whose name is empty."""
        return list(dict.fromkeys(map(process_of, self.names)))

    @property
    def frames_at_start(self) -> int:
        """How many frames the preload or the state needs."""
        return len(self.state.frames) if self.state else self.preloaded

    @property
    def first_time(self) -> int:
        return self.state.first_time if self.state and not self.state.is_preload else 1


def page_of(word: str) -> str:
    return word.removesuffix(WRITE_MARK)


def process_of(page: str) -> str:
    return page.rpartition(PROCESS_MARK)[0]


def process_name(text: str) -> str:
    """A bare number would read badly in front of a page's."""
    return f"P{text}" if text.isdigit() else text


def natural_order(name: str) -> list[tuple[bool, int, str]]:
    """By process; then numbers by value, then the other names: P2 comes before P10."""
    return [(not part.isdigit(), len(part), part) for part in name.split(PROCESS_MARK)]


def too_many_references() -> QuireError:
    return QuireError(f"the input has more than {MAX_REFERENCES:,} references, which is the limit")


def check_page_count(count: int) -> None:
    if count > MAX_PAGES:
        raise QuireError(f"the input has {count:,} different pages, and the limit is "
                         f"{MAX_PAGES:,}; if these are addresses, give a (larger) --page-size")


def check_processes(names: list[str]) -> None:
    processes = {process_of(name): name for name in names}
    if "" in processes and len(processes) > 1:
        owned = max(processes)
        raise QuireError(f"'{processes[owned]}' names its process, and '{processes['']}' does not; "
                         f"write each page as in {owned}{PROCESS_MARK}{processes['']}")
    if len(processes) > MAX_PROCESSES:
        raise QuireError(f"the input has {len(processes):,} processes, and the limit is "
                         f"{MAX_PROCESSES}")


def without_ticks(words: Sequence[str]) -> tuple[Sequence[str], dict[int, int]]:
    if TICK_MARK not in words:
        return words, {}
    references: list[str] = []
    ticks: Counter[int] = Counter()
    for word in words:
        if word == TICK_MARK:
            ticks[len(references)] += 1
        else:
            references.append(word)
    if max(ticks.values()) > MAX_TICKS_IN_A_ROW:
        raise QuireError(f"there may be at most {MAX_TICKS_IN_A_ROW} ticks in a row")
    return references, dict(ticks)


def from_words(words: Sequence[str], preload: Sequence[str] = ()) -> References:
    """Builds a string from clean words, such as ["7", "0*", "|", "P1:3"]."""
    words, ticks = without_ticks(words)
    if len(words) > MAX_REFERENCES:
        raise too_many_references()
    spellings = {*words, *preload}
    pages = {page_of(word) for word in spellings}
    check_page_count(len(pages))
    names = sorted(pages, key=natural_order)
    check_processes(names)
    index = {name: position for position, name in enumerate(names)}
    code = {word: 2 * index[page_of(word)] + word.endswith(WRITE_MARK) for word in spellings}
    codes = array("I", map(code.__getitem__, preload))
    codes.extend(map(code.__getitem__, words))
    return References(names, codes, len(preload), ticks=ticks)
