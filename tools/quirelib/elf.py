"""Reads from an ELF file what a dynamic loader would: its loader, libraries and search path.

The names are those of the System V ABI, chapter 5, "Program Loading and Dynamic Linking".
"""
from __future__ import annotations

import os
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

MAGIC = b"\x7fELF"
ELFCLASS32, EM_386 = 1, 3
HEADER = struct.Struct("<4sB13xH8xI12xH")  # Magic, class, machine; the segments' place and number.
SEGMENT = struct.Struct("<III4xI12x")
DYNAMIC_ENTRY = struct.Struct("<iI")
PT_LOAD, PT_DYNAMIC, PT_INTERP = 1, 2, 3
DT_NULL, DT_NEEDED, DT_STRTAB, DT_RPATH, DT_RUNPATH = 0, 1, 5, 15, 29


class Segment(NamedTuple):
    kind: int
    offset: int
    address: int
    size: int


@dataclass
class Needs:
    """All empty for a static program."""
    loader: str = ""
    libraries: list[str] = field(default_factory=list)
    runpath: list[str] = field(default_factory=list)  # Searched for these libraries.
    rpath: list[str] = field(default_factory=list)  # The older kind: for theirs as well.


def is_i386(path: Path) -> bool:
    with open(path, "rb") as file:
        header = file.read(HEADER.size)
    return len(header) == HEADER.size and HEADER.unpack(header)[:3] == (MAGIC, ELFCLASS32, EM_386)


def needs_of(path: Path) -> Needs:
    """Any other file, or a damaged one, is data and needs nothing. The kernel will not run it."""
    try:
        return parse(path.read_bytes()) if is_i386(path) else Needs()
    except (struct.error, ValueError, LookupError):
        return Needs()


def parse(image: bytes) -> Needs:
    def string_at(offset: int) -> str:
        return os.fsdecode(image[offset:image.index(b"\0", offset)])

    table, count = HEADER.unpack_from(image)[3:]
    segments = [Segment(*SEGMENT.unpack_from(image, table + number * SEGMENT.size))
                for number in range(count)]
    needs, entries = Needs(), []
    for segment in segments:
        if segment.kind == PT_INTERP:
            needs.loader = string_at(segment.offset)
        elif segment.kind == PT_DYNAMIC:
            entries = dynamic_entries(image[segment.offset:segment.offset + segment.size])

    for tag, value in entries:
        if tag in (DT_NEEDED, DT_RUNPATH, DT_RPATH):
            text = string_at(offset_of(dict(entries)[DT_STRTAB], segments) + value)
            if tag == DT_NEEDED:
                needs.libraries.append(text)
            else:
                (needs.runpath if tag == DT_RUNPATH else needs.rpath).extend(text.split(":"))
    return needs


def dynamic_entries(section: bytes) -> list[tuple[int, int]]:
    entries = []
    for tag, value in DYNAMIC_ENTRY.iter_unpack(section):
        if tag == DT_NULL:
            break
        entries.append((tag, value))
    return entries


def offset_of(address: int, segments: list[Segment]) -> int:
    for segment in segments:
        if segment.kind == PT_LOAD and 0 <= address - segment.address < segment.size:
            return segment.offset + address - segment.address
    raise ValueError("the address is in no segment")
