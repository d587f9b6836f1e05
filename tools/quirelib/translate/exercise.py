"""An exercise in address translation: its machine, its accesses, and what each of them did."""
from __future__ import annotations

from dataclasses import dataclass, field

from ..errors import QuireError

ALL_RIGHTS = "rwx"
TLB_POLICIES = ("fifo", "lru", "random")  # As in kernel/syscall/segment_abi.h.
MOST_PAGES, MOST_SEGMENTS, MOST_ACCESSES, MOST_TLB_ENTRIES = 4096, 1023, 10_000, 1024
LONGEST_SEGMENT = (1 << 32) - 1
SEGMENT_SHIFT = 40  # Segments with page tables of their own lie this many bits apart.
ONLY_SEGMENT = "0"  # Of a machine with just a base and a limit.


@dataclass(frozen=True)
class Segment:
    base: int
    length: int
    rights: str = ALL_RIGHTS
    present: bool = True


@dataclass(frozen=True)
class Entry:
    frame: int
    rights: str = ALL_RIGHTS


@dataclass
class Tlb:
    entries: int
    policy: str = "lru"
    sets: int = 1
    contents: list[int] = field(default_factory=list)
    """Pages, from the oldest to the newest."""


@dataclass(frozen=True)
class Access:
    address: int
    """The offset, if there is a segment."""
    segment: str | None = None
    right: str = "r"
    text: str = ""
    """As it was written, without its mark."""
    base: int = 10


@dataclass
class Exercise:
    page_size: int | None = None
    pages: dict[int, Entry] = field(default_factory=dict)
    levels: list[int] = field(default_factory=list)
    """The bits of each level's index, from the top; empty for a single level."""
    segments: dict[str, Segment] = field(default_factory=dict)
    has_own_tables: bool = False
    """As in MULTICS, each segment has a page table, and no base."""
    is_relocation: bool = False
    tlb: Tlb | None = None
    free_frames: list[int] = field(default_factory=list)
    accesses: list[Access] = field(default_factory=list)

    @property
    def offset_bits(self) -> int:
        return (self.page_size or 1).bit_length() - 1

    def page_in(self, segment: str, page: int) -> int:
        """The one number by which a page of a segment's own table is known."""
        return (list(self.segments).index(segment) << SEGMENT_SHIFT - self.offset_bits) + page

    def own_page(self, page: int) -> tuple[str | None, int]:
        """Undoes page_in()."""
        if not self.has_own_tables:
            return None, page
        index, page = divmod(page, 1 << SEGMENT_SHIFT - self.offset_bits)
        return list(self.segments)[index], page

    def indexes(self, page: int) -> list[int]:
        """A page's index at each level, from the top."""
        return [page >> sum(self.levels[level + 1:]) & (1 << bits) - 1
                for level, bits in enumerate(self.levels)]

    def check(self) -> None:
        for what, count, most in (
                ("pages", len(self.pages), MOST_PAGES),
                ("segments", len(self.segments), MOST_SEGMENTS),
                ("addresses", len(self.accesses), MOST_ACCESSES),
                ("free frames", len(self.free_frames), MOST_SEGMENTS)):
            if count > most:
                raise QuireError(f"there are {count:,} {what}, and the limit is {most:,}")
        frames = [entry.frame for entry in self.pages.values()]
        if max([0, *frames, *self.free_frames]) << self.offset_bits >> 64:
            raise QuireError("a physical address may have at most 64 bits")
        for at, frame in enumerate(self.free_frames):
            if frame in frames or frame in self.free_frames[:at]:
                raise QuireError(f"--free-frames has frame {frame}, which is already in use")
        for access in self.accesses:
            self.check_access(access)

    def check_access(self, access: Access) -> None:
        if self.segments and access.address > LONGEST_SEGMENT:
            raise QuireError(f"{access.text}: an offset in a segment may have at most 32 bits")
        bits = sum(self.levels) + self.offset_bits
        if self.levels and not self.segments and access.address >> bits:
            raise QuireError(f"{access.text} has more than the {bits} bits of --levels and "
                             "--page-size together")
        if access.right != "w" and any(access.right not in entry.rights
                                       for entry in self.pages.values()):
            verb = "reading" if access.right == "r" else "executing"
            raise QuireError(f"{access.text}: an x86 page can forbid writing, but not {verb}; "
                             "give those rights to a segment, or leave them out")


@dataclass(frozen=True)
class Outcome:
    fault: str | None
    """One of "page", "limit" and "protection". A page fault may then have been served."""
    trap: str
    """How the processor said so."""
    linear: int | None
    frame: int | None
    physical: int | None
    tlb: str | None
    tlb_contents: tuple[int, ...]
    """Afterwards, from the oldest to the newest."""
