"""Makes, fills and reads an ext2 file system inside a disk image, with e2fsprogs."""
from __future__ import annotations

import os
import posixpath
import re
import struct
import subprocess
import tempfile
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .errors import QuireError
from .host import run_tool

BLOCK_SIZE = 4096
SUPERBLOCK = 1024
MAGIC, MAGIC_OFFSET = b"\x53\xef", 56
STATE_OFFSET, IN_USE = 58, b"\0\0"
REPAIRED = (0, 1, 2, 3)  # e2fsck's statuses for a file system that is now sound.
MOST_LINKS = 40
FOLDERS = ("/bin", "/dev", "/tmp")


def space_for(files: Mapping[str, Path]) -> int:
    """Bytes that are sure to hold the files, with their indirect blocks and their folders."""
    return sum(path.stat().st_size * 129 // 128 + 4 * BLOCK_SIZE for path in files.values())


def files_under(folder: Path, guest: str) -> dict[str, Path]:
    return {posixpath.join(guest, path.relative_to(folder).as_posix()): path
            for path in sorted(folder.rglob("*")) if path.is_file()}


def quote(guest: str) -> str:
    if "\n" in guest or "\r" in guest or len(os.fsencode(guest)) >= 1024:
        raise QuireError(f"{guest!r} cannot name a file on the disk: too long, or not on one line")
    return '"' + guest.replace('"', '""') + '"'


@dataclass
class FileSystem:
    image: Path
    offset: int

    def superblock(self) -> bytes:
        with open(self.image, "rb") as image:
            image.seek(self.offset + SUPERBLOCK)
            return image.read(1024)

    def exists(self) -> bool:
        return self.superblock()[MAGIC_OFFSET:].startswith(MAGIC)

    def was_cut_short(self) -> bool:
        """The kernel marks it as in use at its first change, and as clean when it powers off."""
        return self.superblock()[STATE_OFFSET:].startswith(IN_USE)

    def repair(self) -> None:
        done = self.run("e2fsck", "-f", "-y", statuses=range(256))
        if done.returncode not in REPAIRED:
            said = (done.stderr + done.stdout).decode(errors="replace").strip()
            raise QuireError(f"the last run on {self.image} was cut short, and e2fsck cannot "
                             f"repair it:\n{said[-1000:]}")

    def free_bytes(self) -> int:
        return int(struct.unpack_from("<12xI", self.superblock())[0]) * self.block_size()

    def create(self, size: int, inodes: int) -> None:
        run_tool("mke2fs", "-q", "-F", "-t", "ext2", "-b", str(BLOCK_SIZE), "-m", "0",
                 "-L", "quire", "-N", str(inodes), "-O", "^resize_inode,^dir_index",
                 "-E", f"offset={self.offset},nodiscard", self.image.name, str(size // BLOCK_SIZE),
                 folder=self.image.parent)

    def run(self, name: str, *flags: str, script: str = "", sources: Sequence[Path] = (),
            statuses: Container[int] = (0,)) -> subprocess.CompletedProcess[bytes]:
        """Links named image, 0, 1, ... stand in for real names, which the tools might misread."""
        with tempfile.TemporaryDirectory(prefix="quire-") as folder:
            Path(folder, "image").symlink_to(self.image.absolute())
            for number, source in enumerate(sources):
                Path(folder, str(number)).symlink_to(source.absolute())
            return run_tool(name, *flags, f"image?offset={self.offset}", folder=Path(folder),
                            script=os.fsencode(script), statuses=statuses)

    def check(self) -> None:
        try:
            self.run("e2fsck", "-f", "-n")
        except QuireError:
            raise QuireError(f"e2fsck finds the file system in {self.image} damaged, so no file "
                             "can be added; the image is unchanged") from None

    def debugfs(self, commands: list[str], sources: list[Path] | None = None) -> tuple[bytes, str]:
        """Returns its output and its complaints. It may write only if it is given sources."""
        done = self.run("debugfs", *([] if sources is None else ["-w"]), "-f", "-",
                        script="".join(f"{line}\n" for line in commands), sources=sources or ())
        return done.stdout.partition(b"\n")[2], os.fsdecode(done.stderr).partition("\n")[2]

    def add(self, files: Mapping[str, Path], sizes: Mapping[str, int] | None = None) -> None:
        """Adds or replaces files, padded to any `sizes`. They get no holes, which swap forbids."""
        folders = {str(folder) for guest in files for folder in Path(guest).parents} | {*FOLDERS}
        if clashes := sorted(folders & files.keys()):
            raise QuireError(f"{clashes[0]} cannot be both a file and a folder on the disk")
        # Asking mkdir for a folder that exists would leave a stray inode behind.
        commands = [f"mkdir {quote(folder)}" for folder in self.missing(sorted(folders))]
        for number, (guest, source) in enumerate(files.items()):
            size = (sizes or {}).get(guest, source.stat().st_size)
            name = quote("./" + posixpath.basename(guest))
            commands += [f"cd {quote(posixpath.dirname(guest))}", f"rm {name}",
                         f"write {number} {quote(posixpath.basename(guest))}"]
            if size:
                commands += [f"fallocate {name} 0 {(size - 1) // self.block_size()}",
                             f"sif {name} size {size}"]
        _, complaints = self.debugfs(commands, list(files.values()))
        real = [line for line in complaints.splitlines() if not line.startswith("rm: File not f")]
        if real:
            raise QuireError(f"cannot put the files on the disk: {real[0].strip()}")

    def block_size(self) -> int:
        return int(1024 << struct.unpack_from("<24xI", self.superblock())[0])

    def missing(self, folders: list[str]) -> list[str]:
        _, complaints = self.debugfs([f"cd {quote(folder)}" for folder in folders])
        absent = []
        for line in complaints.splitlines():
            folder, found, _ = line.rpartition(": File not found")
            if not found:
                raise QuireError(f"cannot put the files on the disk: {line.strip()}")
            absent.append(folder)
        return absent

    def folders_among(self, guests: list[str]) -> list[str]:
        _, complaints = self.debugfs([f"cd {quote(guest)}" for guest in guests])
        refused = {line.rpartition(": ")[0] for line in complaints.split("\n")}
        return [guest for guest in guests if guest not in refused]

    def read(self, guest: str) -> bytes:
        content, complaints = self.debugfs([f"cat {quote(guest)}"])
        if complaints:
            raise QuireError(f"cannot read {guest} from the disk: {complaints.strip()}")
        return content

    def follow_links(self, guest: str) -> str:
        """The path of the regular file that a path leads to."""
        for _ in range(MOST_LINKS):
            status, complaints = self.debugfs([f"stat {quote(guest)}"])
            kind = re.search(rb"Type: (\w+)", status)
            if not kind:
                is_absent = re.search("not found|not a directory", complaints)
                raise QuireError(f"there is no {guest} on the disk" if is_absent
                                 else f"cannot read {guest}: {complaints.strip()}")
            if kind[1] == b"regular":
                return guest
            if kind[1] != b"symlink":
                raise QuireError(f"{guest} is a folder; pack it into one file with tar"
                                 if kind[1] == b"directory" else f"{guest} is not a regular file")
            short = re.search(rb'Fast link dest: "(.*)"\n', status, re.DOTALL)
            target = os.fsdecode(short[1] if short else self.read(guest))
            guest = posixpath.join(posixpath.dirname(guest), target)
        raise QuireError("its symbolic links go round in a circle")

    def extract(self, guest: str, target: Path) -> None:
        """Unlike read(), it follows links, refuses a folder, and holds nothing in memory."""
        _, complaints = self.debugfs([f"dump {quote(self.follow_links(guest))} "
                                      f"{quote(str(target.absolute()))}"])
        if complaints:
            raise QuireError(f"cannot read {guest} from the disk: {complaints.strip()}")

    def names_in(self, folder: str) -> list[str]:
        listing, _ = self.debugfs([f"ls -p {quote(folder)}"])
        entries = [line.split("/") for line in os.fsdecode(listing).splitlines()]
        return sorted(entry[5] for entry in entries
                      if len(entry) > 5 and entry[1] != "0" and entry[5] not in (".", ".."))
