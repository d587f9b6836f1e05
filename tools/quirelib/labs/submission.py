"""Reads a submission as it arrived: a folder, an archive or a single file; a whole tree or a part.

Nothing is ever unpacked. The sources are read into memory, and only under names that are safe.
"""
from __future__ import annotations

import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from ..errors import QuireError
from .description import Lab
from .files import KERNEL_FOLDERS, Files, plain
from .marker import MARKERS, started_for

SOURCE_SUFFIXES = (".c", ".h", ".asm", ".def", ".inc")
ARCHIVE_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
# Other names would mean something to make or to the shell, and hidden files are editors' own.
SOURCE_NAME = re.compile(rf"({'|'.join(KERNEL_FOLDERS)})(/\w[\w.+-]*)+\.(c|h|asm|def|inc)",
                         re.ASCII)
NEVER_SOURCES = {".git", "__MACOSX", "node_modules"}
LANDMARKS = ("kernel/main.c", "kernel/options.def", "mm/frame.h", "drivers/block.h",
             "boot/multiboot.h")

MIB = 1 << 20
LARGEST_SOURCE, MOST_SOURCE_BYTES = MIB, 32 * MIB
MOST_UNPACKED_BYTES, MOST_ENTRIES = 512 * MIB, 50_000
DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError,
          RuntimeError, ValueError)


@dataclass
class Entry:
    name: str
    size: int
    open: Callable[[], IO[bytes] | None] | None  # None unless it is a regular file.


@dataclass
class Submission:
    sources: Files  # Under their names in the kernel, if it is whole; otherwise as they came.
    is_whole: bool
    labs: list[str]  # Those that its marker names.
    top: str = ""  # The folder in it that holds the tree.
    notes: list[str] = field(default_factory=list)  # What was assumed, or left out.


def is_archive(path: Path) -> bool:
    return path.is_file() and path.name.lower().endswith(ARCHIVE_SUFFIXES)


def is_submission(path: Path) -> bool:
    return path.is_dir() or is_archive(path) or (path.is_file() and path.suffix in SOURCE_SUFFIXES)


def file_entry(name: str, path: Path) -> Entry:
    return Entry(name, path.stat().st_size, lambda: path.open("rb"))


def folder_entries(top: Path) -> Iterator[Entry]:
    """A link that leads out of the folder is not the student's work."""
    inside = top.resolve()
    for folder, folders, names in os.walk(top):
        is_tree = "kernel" in folders
        folders[:] = sorted(set(folders) - NEVER_SOURCES - ({"build"} if is_tree else set()))
        for path in (Path(folder, name) for name in sorted(names)):
            if path.is_file() and path.resolve().is_relative_to(inside):
                yield file_entry(path.relative_to(top).as_posix(), path)


def archive_entries(path: Path) -> Iterator[Entry]:
    """Links and devices are listed, so that their names are checked, but have no content."""
    if path.name.lower().endswith(".zip"):
        with zipfile.ZipFile(path) as zipped:
            for info in zipped.infolist():
                is_file = not info.is_dir() and not stat.S_ISLNK(info.external_attr >> 16)
                yield Entry(info.filename.replace("\\", "/"), info.file_size,
                            partial(zipped.open, info) if is_file else None)
    else:
        with tarfile.open(path) as tar:
            for member in tar:
                yield Entry(member.name, member.size,
                            partial(tar.extractfile, member) if member.isfile() else None)


def is_wanted(name: PurePosixPath) -> bool:
    is_source = name.suffix in SOURCE_SUFFIXES and not name.name.startswith(".")
    return (is_source or name.name in MARKERS) and not NEVER_SOURCES & {*name.parts}


def read_entries(entries: Iterator[Entry]) -> Files:
    files: Files = {}
    unpacked = kept = 0
    for count, entry in enumerate(entries, 1):
        name, unpacked = PurePosixPath(entry.name), unpacked + entry.size
        if name.is_absolute() or ".." in name.parts or re.match(r"[A-Za-z]:/", entry.name):
            raise QuireError(f"{entry.name} is a path outside the archive's folder")
        if unpacked > MOST_UNPACKED_BYTES or count > MOST_ENTRIES:
            raise QuireError(f"it is too large: the limits are {MOST_UNPACKED_BYTES // MIB} MiB "
                             f"and {MOST_ENTRIES} files")
        file = entry.open() if entry.open and is_wanted(name) else None
        if not file:
            continue
        with file:
            data = file.read(LARGEST_SOURCE + 1)
        kept += len(data)
        if len(data) > LARGEST_SOURCE or kept > MOST_SOURCE_BYTES:
            raise QuireError(f"{name} is too large: the limits are {LARGEST_SOURCE // MIB} MiB for "
                             f"a source file and {MOST_SOURCE_BYTES // MIB} MiB for them all")
        files[str(name)] = plain(data)
    return files


def read_path(path: Path) -> Files:
    if is_archive(path):
        try:
            return read_entries(archive_entries(path))
        except DAMAGE as error:
            raise QuireError(f"the archive {path.name} cannot be read: {error}") from None
    if not is_submission(path):
        raise QuireError("it is not a folder, a zip or tar archive, or a source file")
    if not path.is_dir():
        return read_entries(iter([file_entry(path.name, path)]))
    if all((path / name).is_file() for name in LANDMARKS):  # Whatever else it holds is not read.
        return read_entries(entry for entry in folder_entries(path)
                            if entry.name.split("/")[0] in (*KERNEL_FOLDERS, *MARKERS))
    files = read_entries(folder_entries(path))
    archives = [each for each in path.iterdir() if is_archive(each) and not each.is_symlink()]
    if not files and len(archives) > 1:
        raise QuireError("it holds several archives; name the one to grade")
    return read_path(archives[0]) if archives and not files else files


def tops_with(files: Files, name: str) -> list[str]:
    return [each.removesuffix(name) for each in files if f"/{each}".endswith(f"/{name}")]


def read_submission(path: Path) -> Submission:
    files = read_path(path)
    trees = [top for top in tops_with(files, LANDMARKS[0])
             if all(top + name in files for name in LANDMARKS)]
    tops = trees or [top for marker in MARKERS for top in tops_with(files, marker)]
    outermost = sorted({top for top in tops
                        if not any(top.startswith(other) for other in tops if other != top)})
    if len(outermost) > 1:
        raise QuireError(f"it holds several trees ({', '.join(outermost)}); name the one to grade")
    top = outermost[0] if outermost else ""
    if trees:
        files = {name.removeprefix(top): data for name, data in files.items()
                 if name.startswith(top)}
        sources = {name: data for name, data in files.items() if SOURCE_NAME.fullmatch(name)}
        return Submission(sources, True, started_for(files), top)
    markers = {name: files[top + name] for name in MARKERS if top + name in files}
    sources = {name: data for name, data in files.items() if name.endswith(SOURCE_SUFFIXES)}
    return Submission(sources, False, started_for(markers))


def places_for(name: str, lab: Lab, skeleton: Files) -> list[str]:
    """Where in the kernel a loose file could belong, by the surest rule that finds it a place."""
    parts = name.split("/")
    tails = ["/".join(parts[start:]) for start in range(len(parts))]
    exact = [tail for tail in tails if tail in skeleton]
    new = [tail for tail in tails if SOURCE_NAME.fullmatch(tail)
           and any(each.startswith(tail.rpartition("/")[0] + "/") for each in skeleton)]
    if exact or new:
        return (exact or new)[:1]
    if {"user", "tests", "tools", "stand-ins"} & {*parts[:-1]}:
        return []
    namesakes = [each for each in skeleton if each.endswith(f"/{parts[-1]}")]
    beside = {f"{pattern.rpartition('/')[0]}/{parts[-1]}" for pattern in lab.files}
    return ([each for each in namesakes if lab.owns(each)] or namesakes
            or [each for each in beside if lab.is_project and lab.owns(each)
                and SOURCE_NAME.fullmatch(each)])


def complete(submission: Submission, lab: Lab, skeleton: Files) -> Files:
    """Lays the files of a partial submission over the kernel that was handed out."""
    taken: dict[str, str] = {}
    for name in submission.sources:
        places = places_for(name, lab, skeleton)
        if len(places) > 1:
            raise QuireError(f"{name} could be {' or '.join(places)}; submit it in its folder")
        if not places:
            submission.notes.append(f"not used, as it has no place in the kernel: {name}")
            continue
        if places[0] in taken:
            raise QuireError(f"both {taken[places[0]]} and {name} could be {places[0]}")
        taken[places[0]] = name
        if not name.endswith(places[0]):
            submission.notes.append(f"took {name} for {places[0]}")
    if not taken:
        raise QuireError("it does not hold Quire's source: no kernel/ or mm/, nor a file of theirs")
    return {**skeleton, **{place: submission.sources[name] for place, name in taken.items()}}
