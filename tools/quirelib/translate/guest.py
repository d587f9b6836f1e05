"""What passes between `quire translate` and user/bin/carrier.c, which describes it."""
from __future__ import annotations

import struct
from collections.abc import Iterator

from .exercise import MOST_SEGMENTS, SEGMENT_SHIFT, TLB_POLICIES, Exercise, Outcome

ORDER = struct.Struct("<2I3Q")
MACHINE, PAGE, SEGMENT, FREE_FRAME, TLB, TLB_ENTRY, ACCESS = range(7)
RIGHTS, IS_ABSENT = {"r": 1, "w": 2, "x": 4}, 8
IS_PAGED, IS_SEGMENTED, HAS_TLB = 1, 2, 4
NO_SEGMENT = MOST_SEGMENTS  # An index whose descriptor is empty.

FAULTS = (None, "page", "limit", "protection", "page")
TRAPS = {11: "#NP", 13: "#GP", 14: "#PF"}


def order(kind: int, flags: int = 0, a: int = 0, b: int = 0, c: int = 0) -> bytes:
    return ORDER.pack(kind, flags, a, b, c)


def rights_of(letters: str) -> int:
    return sum(RIGHTS[letter] for letter in letters)


def orders(exercise: Exercise) -> Iterator[bytes]:
    tlb = exercise.tlb
    yield order(MACHINE, IS_PAGED * bool(exercise.page_size) | HAS_TLB * bool(tlb)
                | IS_SEGMENTED * bool(exercise.segments), exercise.offset_bits)
    indexes = {name: index for index, name in enumerate(exercise.segments)}
    for index, segment in enumerate(exercise.segments.values()):
        base = index << SEGMENT_SHIFT if exercise.has_own_tables else segment.base
        yield order(SEGMENT, rights_of(segment.rights) | IS_ABSENT * (not segment.present), index,
                    base, segment.length if segment.present else 1)
    for page, entry in exercise.pages.items():
        yield order(PAGE, rights_of(entry.rights), page, entry.frame)
    for frame in exercise.free_frames:
        yield order(FREE_FRAME, 0, frame)
    if tlb:
        yield order(TLB, 0, tlb.entries, TLB_POLICIES.index(tlb.policy), tlb.sets)
        yield from (order(TLB_ENTRY, 0, page) for page in tlb.contents)
    for access in exercise.accesses:
        yield order(ACCESS, RIGHTS[access.right], indexes.get(access.segment or "", NO_SEGMENT),
                    access.address)


def read_outcome(line: str, exercise: Exercise, right: str) -> Outcome:
    code, vector, has_linear, has_frame, is_hit, linear, frame, physical, *slots = map(
        int, line.split())
    fault = FAULTS[code]
    is_complete = fault is None or fault == "page" and has_frame
    asked_with = "lsl" if fault == "limit" else f"ver{right}"  # Where there was no trap.
    return Outcome(
        fault, TRAPS.get(vector, asked_with) if fault else "",
        linear if has_linear else None, frame if has_frame else None,
        physical if is_complete else None,
        ("hit" if is_hit else "miss") if exercise.tlb and has_linear else None,
        tuple(page for _, page in sorted(zip(slots[1::2], slots[::2]))))


def read_outcomes(text: str, exercises: list[Exercise]) -> list[list[Outcome]]:
    lines = iter(text.splitlines())
    return [[read_outcome(next(lines), exercise, access.right) for access in exercise.accesses]
            for exercise in exercises]
