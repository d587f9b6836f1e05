"""The grader's machine, on which a kernel does exactly the same in every run.

Its clock counts instructions, and its disk is a part of its memory, so nothing that happens in it
depends on the host's speed. tests/labs/rig/ gives that disk a delay, and arms the watchdog.
"""
from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from .. import disk
from ..errors import QuireError
from ..ext2 import FileSystem, files_under, space_for
from ..machine import Machine
from ..session import Result
from .files import Files

# An instruction takes 2**5 ns, and the clock leaps over the time in which the CPU is idle.
ARGUMENTS = ("-icount", "shift=5,sleep=off", "-rtc", "base=2020-01-01,clock=vm",
             "-device", "ib700", "-watchdog-action", "inject-nmi")
PLACEHOLDER = b"NO-SEAL!"  # tests/labs/rig/seal.h
SPARE_BYTES, SPARE_INODES = disk.MIB, 32


def secret_for(sources: Files) -> bytes:
    """The same for the same sources, and something that they cannot contain."""
    return hashlib.sha256(repr(sorted(sources.items())).encode()).digest()[:len(PLACEHOLDER)]


def sealed(built: bytes, secret: bytes) -> bytes:
    if built.count(PLACEHOLDER) != 1:
        raise QuireError("the checks' seal should be in the build once, and is there "
                         f"{built.count(PLACEHOLDER)} times")
    return built.replace(PLACEHOLDER, secret)


def word_of_passing(secret: bytes, check: str) -> bytes:
    """What the check prints if it has run to its end. One that has no secret has no seal."""
    if not secret:
        return b"check: passed"
    seal = 2166136261
    for byte in secret + check.encode():
        seal = (seal ^ byte) * 16777619 % (1 << 32)
    return b"check: passed (seal %08x)" % seal


def file_system_of(programs: Path) -> bytes:
    files = files_under(programs, "/")
    size = (space_for(files) + SPARE_BYTES) // disk.MIB * disk.MIB + disk.MIB
    with TemporaryDirectory(prefix="quire-") as name:
        root = FileSystem(Path(name, "root.img"), 0)
        root.image.write_bytes(bytes(size))
        root.create(size, len(files) + SPARE_INODES)
        root.add(files)
        return root.image.read_bytes()


@dataclass
class SteadyMachine(Machine):
    file_system: bytes = field(default=b"", repr=False)

    def write_image(self, image: Path) -> None:
        sizes = {disk.TYPE_LINUX: len(self.file_system), disk.TYPE_SWAP: self.swap * disk.MIB}
        offset = disk.lay_out(image, sizes)[disk.TYPE_LINUX].offset
        disk.write_at(image, offset, self.file_system)
        for guest, content in self.files.items():
            source = content if isinstance(content, Path) else image.with_name("file")
            if isinstance(content, bytes):
                source.write_bytes(content)
            FileSystem(image, offset).add({guest: source})

    def run(self, stdin: bytes = b"") -> Result:
        plain = Machine(**{each.name: getattr(self, each.name) for each in fields(Machine)})
        with TemporaryDirectory(prefix="quire-") as name:
            image = Path(name, "disk.img")
            self.write_image(image)
            return replace(plain, files={}, no_disk=True, ram_disk=image,
                           mem=self.mem + image.stat().st_size // disk.MIB,
                           emulator_arguments=ARGUMENTS).run(stdin)
