"""`quire run --get`: copies files from the guest's disk to the host, after the run."""
from __future__ import annotations

import os
import posixpath
import shutil
import sys
import tempfile
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from . import disk
from .errors import QuireError
from .ext2 import FileSystem, quote

IN_MEMORY = ("/dev/", "/proc/")


@dataclass
class Copy:
    guest: str
    target: Path


def parse(request: str) -> Copy:
    """GUESTPATH[:FILE]. The first colon parts them, and FILE may be a folder to copy into."""
    guest, _, name = request.partition(":")
    guest = "/" + guest.lstrip("/")
    base = posixpath.basename(guest)
    if base in ("", ".", ".."):
        raise QuireError(f"--get {request}: expected a file's path in the guest, as in "
                         "--get /tmp/result or --get /tmp/result:saved.txt")
    if guest.startswith(IN_MEMORY):
        raise QuireError(f"--get {request}: that file would be in the guest's memory, and not on "
                         "its disk; have the program copy it to /tmp")
    quote(guest)
    is_folder = name.endswith("/") or os.path.isdir(name or ".")
    return Copy(guest, Path(name, base) if is_folder else Path(name))


def copy_out(root: FileSystem, copy: Copy) -> None:
    """The target is not touched until the whole file has been read."""
    with tempfile.TemporaryDirectory(prefix="quire-") as folder:
        whole = Path(folder, "file")
        root.extract(copy.guest, whole)
        with open(whole, "rb") as source, open(copy.target, "wb") as target:
            shutil.copyfileobj(source, target)


@dataclass
class Copier:
    copies: list[Copy]
    originals: Collection[Path]  # The files that were put on the disk.
    failures: list[Copy] = field(default_factory=list)

    def __call__(self, image: Path) -> None:
        """One copy's failure does not stop the others."""
        for copy in self.copies:
            try:
                self.make(copy, disk.root_of(image))
            except (QuireError, OSError) as problem:
                print(f"quire: --get {copy.guest}: {problem}", file=sys.stderr)
                self.failures.append(copy)

    def make(self, copy: Copy, root: FileSystem) -> None:
        is_doubtful = root.was_cut_short()
        if is_doubtful and copy.target.resolve() in [path.resolve() for path in self.originals]:
            raise QuireError(f"the run was cut short, so the original {copy.target} is kept")
        copy_out(root, copy)
        if is_doubtful:
            print(f"quire: the run was cut short, so {copy.target} is right only as far as it "
                  "was synced", file=sys.stderr)
