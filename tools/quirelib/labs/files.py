"""A source tree in memory: the content of each file, by its path from the top."""
from __future__ import annotations

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from ..errors import QuireError
from .description import INSTRUCTOR, SECRETS

Files = dict[str, bytes]

KERNEL_FOLDERS = ("boot", "kernel", "mm", "drivers")
EXTRAS, NO_EXTRAS = "mm/extra/", "kernel/no_extras.c"
# An editor's or a merge's leftovers would hold the solution.
KEPT_BACK = re.compile(rf"__pycache__|node_modules|/{SECRETS}$|/{INSTRUCTOR}/|"
                       r"^mk/(test|bench)\.mk$|[~#]$|\.(orig|rej|bak|sw.|o)$")


def plain(data: bytes) -> bytes:
    """Text as Unix tools want it, however an editor saved it. Other files are left as they are."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", errors="replace").encode()
    if b"\0" in data:
        return data
    return re.sub(rb"\r+\n|\r", b"\n", data.removeprefix(codecs.BOM_UTF8))


def read_files(tree: Path, patterns: Iterable[str]) -> Files:
    paths = (path for pattern in patterns for top in tree.glob(pattern)
             for path in (top, *top.rglob("*")) if path.is_file())
    names = sorted(path.relative_to(tree).as_posix() for path in paths)
    return {name: plain((tree / name).read_bytes()) for name in names
            if not KEPT_BACK.search(name)}


def write_files(files: Files, folder: Path) -> None:
    for name, data in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        if data.startswith(b"#!"):
            mode = path.stat().st_mode
            path.chmod(mode | (mode & 0o444) >> 2)


def text_of(files: Files, name: str) -> str:
    if name not in files:
        raise QuireError(f"{name} has gone")
    return files[name].decode(errors="replace")


def kernel_of(files: Files) -> Files:
    return {name: data for name, data in files.items() if name.split("/")[0] in KERNEL_FOLDERS}


def in_profile(files: Files, profile: str) -> Files:
    """A kernel from before there were profiles has no core to be cut down to."""
    if profile != "core" or NO_EXTRAS not in files:
        return files
    return {name: data for name, data in files.items() if not name.startswith(EXTRAS)}
