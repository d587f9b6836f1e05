"""Disk images: an MBR, an ext2 root, and swap. docs/running.md describes the format."""
from __future__ import annotations

import os
import re
import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from .errors import QuireError
from .ext2 import FileSystem, space_for

FORMAT_VERSION = 1
SECTOR, PAGE, MIB = 512, 4096, 1 << 20
TYPE_SWAP, TYPE_LINUX = 0x82, 0x83
TABLE_OFFSET, ENTRY = 446, struct.Struct("<B3sB3sII")
BOOT_SIGNATURE = b"\x55\xaa"
NOT_BOOTABLE = b"\xcd\x18"  # `int 0x18`, which sends a BIOS on to its next device, such as a CD.
BEYOND_CHS = b"\xfe\xff\xff"
LABEL_OFFSET = 384
SPARE_BYTES, SPARE_INODES = 64 * MIB, 4096


@dataclass
class Partition:
    kind: int
    offset: int
    size: int


def write_at(image: Path, offset: int, data: bytes) -> None:
    with open(image, "r+b") as file:
        file.seek(offset)
        file.write(data)


def first_sector(image: Path) -> bytes:
    with open(image, "rb") as file:
        return file.read(SECTOR)


def partitions(image: Path) -> list[Partition]:
    sector = first_sector(image)
    if sector[SECTOR - 2:] != BOOT_SIGNATURE:
        return []
    return [Partition(kind, start * SECTOR, length * SECTOR)
            for _, _, kind, _, start, length in ENTRY.iter_unpack(sector[TABLE_OFFSET:-2]) if kind]


def swap_partition(image: Path) -> Partition:
    for partition in partitions(image):
        if partition.kind == TYPE_SWAP:
            return partition
    raise QuireError(f"{image} has no swap partition")


def root_of(image: Path) -> FileSystem:
    """The file system that the kernel will mount. Its read() gets a file back after a run."""
    for offset in [0, *(partition.offset for partition in partitions(image))]:
        if (root := FileSystem(image, offset)).exists():
            return root
    raise QuireError(f"{image} holds no ext2 file system")


def swap_header(size: int) -> bytes:
    """The first page of a swap area, as mkswap writes it: version 1, and no bad pages."""
    fields = bytes(1024) + struct.pack("<III", 1, size // PAGE - 1, 0)
    return fields.ljust(PAGE - 10, b"\0") + b"SWAPSPACE2"


def label(programs: Mapping[str, Path]) -> bytes:
    """Marks the image as ours, and says which build of the programs it holds."""
    stamps = [(guest, path.stat().st_mtime_ns) for guest, path in programs.items()]
    return b"QUIREDISK %d %08x\n" % (FORMAT_VERSION, zlib.crc32(repr(stamps).encode()))


def lay_out(image: Path, sizes: Mapping[int, int]) -> dict[int, Partition]:
    """Writes a sparse image with one partition of each given type and size, and formats swap."""
    laid, table, offset = {}, b"", MIB
    for kind, size in sizes.items():
        if size:
            laid[kind] = Partition(kind, offset, size)
            table += ENTRY.pack(0, BEYOND_CHS, kind, BEYOND_CHS, offset // SECTOR, size // SECTOR)
            offset += size
    sector = NOT_BOOTABLE.ljust(TABLE_OFFSET, b"\0") + table
    image.write_bytes(sector.ljust(SECTOR - 2, b"\0") + BOOT_SIGNATURE)
    os.truncate(image, offset)
    if swap := laid.get(TYPE_SWAP):
        write_at(image, swap.offset, swap_header(swap.size))
    return laid


def create(image: Path, programs: Mapping[str, Path], added: Mapping[str, Path], swap_mib: int,
           swap_file: str | None = None) -> None:
    """Given a swap file's name, swap is that file on the root and there is no swap partition."""
    files, swap_size = {**programs, **added}, swap_mib * MIB
    in_file = swap_size if swap_file else 0
    root_size = ((space_for(files) + in_file) * 33 // 32 + SPARE_BYTES) // MIB * MIB
    laid = lay_out(image, {TYPE_LINUX: root_size, TYPE_SWAP: swap_size - in_file})
    write_at(image, LABEL_OFFSET, label(programs))

    sizes = {}
    if swap_file and in_file and swap_file not in files:
        files[swap_file], sizes[swap_file] = image.with_name("swap-header"), in_file
        files[swap_file].write_bytes(swap_header(in_file))
    root = FileSystem(image, laid[TYPE_LINUX].offset)
    root.create(root_size, 2 * len(files) + SPARE_INODES)
    root.add(files, sizes)


def our_label(image: Path) -> bytes | None:
    """None if the image is not ours. One of a later format is refused."""
    ours = re.match(rb"QUIREDISK (\d+) \w+\n", first_sector(image)[LABEL_OFFSET:])
    if ours and int(ours[1]) != FORMAT_VERSION:
        raise QuireError(f"{image} is a disk of format {int(ours[1])}, and this version of Quire "
                         f"knows only format {FORMAT_VERSION}; the image is unchanged")
    return ours[0] if ours else None


def repair(image: Path) -> bool:
    """Mends an image whose last run was cut short, and says whether it was one."""
    our_label(image)
    try:
        root = root_of(image)
    except QuireError:
        return False  # The kernel will say that there is no file system.
    if not root.was_cut_short():
        return False
    root.repair()
    return True


def update(image: Path, programs: Mapping[str, Path], added: Mapping[str, Path]) -> None:
    """Adds files to an existing image. If we made it, its programs follow the latest build."""
    stale = our_label(image) not in (None, label(programs))
    files = {**programs, **added} if stale else added
    if not files:
        return

    root = root_of(image)
    root.check()
    if folders := root.folders_among(list(files)):
        raise QuireError(f"{folders[0]} is a folder in {image}; to put a file in it, end the guest "
                         "path with a slash; the image is unchanged")
    if space_for(files) > root.free_bytes():
        raise QuireError(f"{image} has {root.free_bytes() // MIB} MiB free, which is too little "
                         "for the files; the image is unchanged")
    root.add(files)
    if stale:
        write_at(image, LABEL_OFFSET, label(programs))
