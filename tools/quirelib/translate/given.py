"""Puts an exercise together from what was given, and refuses parts that do not go together."""
from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from ..errors import QuireError
from ..refs.quantities import is_power_of_two
from ..refs.source import Source
from . import tables
from .accesses import read_accesses
from .exercise import (LONGEST_SEGMENT, MOST_TLB_ENTRIES, ONLY_SEGMENT, SEGMENT_SHIFT, Exercise,
                       Segment, Tlb)


@dataclass
class Given:
    """The options of `quire translate`, with each table still as text."""

    addresses: Source
    page_size: int | None = None
    pages: Source | None = None
    levels: list[int] = field(default_factory=list)
    free_frames: Source | None = None
    segments: Source | None = None
    offset_bits: int | None = None
    base: int | None = None
    limit: int | None = None
    tlb: int | None = None
    tlb_contents: Source | None = None
    tlb_ways: int | None = None
    tlb_policy: str | None = None
    input: str | None = None
    table_input: str | None = None

    @property
    def sources(self) -> list[Source | None]:
        return [self.segments, self.pages, self.tlb_contents, self.free_frames, self.addresses]


def check_options(given: Given) -> None:
    has_tlb = given.tlb or given.tlb_contents
    is_relocation = given.base is not None or given.limit is not None
    for is_wrong, cause in (
        (not (given.page_size or given.pages or given.segments or is_relocation),
         "give a machine: --page-size and --pages, or --segments, or --base and --limit"),
        (not given.page_size and (given.pages or given.levels or given.free_frames or has_tlb),
         "a page table and a TLB need --page-size"),
        (given.page_size and not (is_power_of_two(given.page_size)
                                  and given.page_size < 1 << SEGMENT_SHIFT),
         f"--page-size {given.page_size} is not a power of two below 1 TiB"),
        (is_relocation and (given.base is None or given.limit is None),
         "--base and --limit go together"),
        (is_relocation and given.segments, "give either --base and --limit, or --segments"),
        ((given.limit or 0) > LONGEST_SEGMENT or (given.base or 0) >> 63,
         "--limit must be below 4 GiB, and --base may have at most 63 bits"),
        (given.offset_bits is not None and not given.segments, "--offset-bits needs --segments"),
        (not has_tlb and (given.tlb_ways or given.tlb_policy),
         "--tlb-ways and --tlb-policy need --tlb"),
        (given.tlb_ways and not (given.tlb and given.tlb % given.tlb_ways == 0
                                 and is_power_of_two(given.tlb // given.tlb_ways)),
         "--tlb divided by --tlb-ways is the number of sets, which must be a power of two"),
        (sum(given.levels) + (given.page_size or 1).bit_length() > 65,
         "--levels and --page-size make an address of more than 64 bits"),
    ):
        if is_wrong:
            raise QuireError(cause)


def add_tlb(exercise: Exercise, given: Given) -> None:
    """An entry that only the TLB gives must be in the page table too, so it is put there."""
    sets = (given.tlb or 1) // given.tlb_ways if given.tlb_ways else 1
    tlb = exercise.tlb = Tlb(given.tlb or 0, given.tlb_policy or "lru", sets)
    source = given.tlb_contents
    if not source:
        return
    entries, table = tables.read_pages(source, exercise, given.table_input, sets)
    if given.pages and ("segment" in table) != exercise.has_own_tables:
        raise source.error(1, "name the pages as --pages does, with their segments or without")
    exercise.has_own_tables = "segment" in table
    tlb.entries, tlb.contents = tlb.entries or len(table), list(entries)
    if "last use" not in table and "age" not in table and len(entries) > 1:
        source.notes.append("the first entry is taken as the oldest")
    ways = min(tlb.entries, MOST_TLB_ENTRIES) // sets
    if max(Counter(page % sets for page in entries).values(), default=0) > ways:
        raise source.error(1, f"these entries do not fit in {'a set' if sets > 1 else 'a TLB'} "
                           f"of {ways}")
    for page, entry in entries.items():
        if page not in exercise.pages and given.pages:
            source.notes.append("entries that the page table lacks are added to it")
        if exercise.pages.setdefault(page, entry).frame != entry.frame:
            raise source.error(1, f"page {exercise.own_page(page)[1]} is in frame {entry.frame} "
                               f"here, but in frame {exercise.pages[page].frame} in --pages")


def read_exercise(given: Given) -> Exercise:
    check_options(given)
    exercise = Exercise(given.page_size, levels=given.levels if len(given.levels) > 1 else [])
    has_bases = True
    if given.base is not None and given.limit is not None:
        exercise.segments = {ONLY_SEGMENT: Segment(given.base, given.limit)}
        exercise.is_relocation = True
    if given.segments:
        exercise.segments, has_bases = tables.read_segments(given.segments, given.table_input)
    if given.pages:
        exercise.pages, table = tables.read_pages(given.pages, exercise, given.table_input)
        exercise.has_own_tables = "segment" in table
    if given.tlb or given.tlb_contents:
        add_tlb(exercise, given)
    if given.segments and exercise.has_own_tables and has_bases:
        given.segments.notes.append("the bases are not used, since each segment has a page table")
    if given.segments and not exercise.has_own_tables and not has_bases:
        raise given.segments.error(1, "each segment needs a base, as in SEGMENT:BASE:LENGTH, "
                                   "unless --pages has entries such as SEGMENT:PAGE:FRAME")
    if given.free_frames:
        exercise.free_frames = tables.read_frames(given.free_frames, given.table_input)
    exercise.accesses = read_accesses(given.addresses, exercise, given.input, given.offset_bits)
    if given.page_size and not (given.pages or given.tlb_contents or given.free_frames):
        given.addresses.notes.append("with no --pages, every page is absent")
    return exercise
