"""Gets a file onto the disk in a browser, where there is no debugfs.

The disk is built with a file of zeros whose blocks are known. The page overwrites those, and the
size in the file's inode.
"""
from __future__ import annotations

import re
import struct
from dataclasses import dataclass

from ..errors import QuireError
from ..ext2 import BLOCK_SIZE, FileSystem

PATH, CAPACITY = "/.parcel", 4 << 20
SIZE_IN_INODE = 4


@dataclass
class Parcel:
    """Both are offsets in the disk image."""
    inode: int
    blocks: list[int]

    def patches(self, content: bytes) -> list[tuple[int, bytes]]:
        """What to write where, for the file to hold this."""
        if len(content) > CAPACITY:
            raise QuireError(f"this takes {len(content):,} bytes on the guest's disk, and the page "
                             f"has room for {CAPACITY:,}; run it with the quire command")
        pieces = (content[at:at + BLOCK_SIZE] for at in range(0, len(content), BLOCK_SIZE))
        return [(self.inode + SIZE_IN_INODE, struct.pack("<I", len(content))),
                *zip(self.blocks, pieces)]


def locate(root: FileSystem) -> Parcel:
    report, complaints = root.debugfs(
        [f"imap {PATH}", *(f"bmap {PATH} {index}" for index in range(CAPACITY // BLOCK_SIZE))])
    inode = re.search(rb"located at block (\d+), offset (0x\w+)", report)
    if not inode:
        raise QuireError(f"debugfs cannot find {PATH} on the disk: {complaints.strip()}")
    return Parcel(root.offset + int(inode[1]) * BLOCK_SIZE + int(inode[2], 16),
                  [root.offset + int(block) * BLOCK_SIZE
                   for block in re.findall(rb"(?m)^\d+$", report)])
