"""Finds the loader and the shared libraries of the files that are added to a disk.

Each is put where glibc's loader will look for it: in the folder of the RUNPATH by which it was
found, or else in /lib. docs/running.md gives the order of the search.
"""
from __future__ import annotations

import filecmp
import functools
import os
import posixpath
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from . import elf
from .build import program_compiler
from .errors import QuireError
from .host import find_tool, run_tool

# Where Debian's loader looks, in its order. An unpacked tree of packages has the same folders.
SYSTEM_FOLDERS = ("/lib/i386-linux-gnu", "/usr/lib/i386-linux-gnu", "/lib", "/usr/lib")
ORIGIN = re.compile(r"\$ORIGIN\b|\$\{ORIGIN\}")


@dataclass(frozen=True)
class Place:
    """A file or a folder: where it is on the host, and where it goes in the guest."""
    host: Path
    guest: str

    def __truediv__(self, name: str) -> Place:
        return Place(self.host / name, posixpath.normpath(posixpath.join(self.guest, name)))


@functools.cache
def toolchain_folders() -> list[Path]:
    if not find_tool(program_compiler()):
        return []
    listing = os.fsdecode(run_tool(program_compiler(), "-print-search-dirs").stdout)
    return [Path(folder) for folder in listing.splitlines()[-1].partition("=")[2].split(":")]


def tree_folders(files: Iterable[Path]) -> list[Path]:
    """The folders of libraries in the trees that these files lie in, apart from the host's own."""
    roots = {root: None for file in files for root in file.resolve().parents if root.name}
    folders = (root / folder.lstrip("/") for root in roots for folder in SYSTEM_FOLDERS)
    return [folder for folder in folders if os.path.isdir(folder)]


def search_path(file: Place, folders: list[str]) -> list[Place]:
    """A RUNPATH, in which $ORIGIN is the file's own folder."""
    places = []
    for folder in folders:
        host = ORIGIN.sub(lambda _: str(file.host.resolve().parent), folder)
        guest = ORIGIN.sub(lambda _: posixpath.dirname(file.guest), folder)
        places.append(Place(file.host.parent / host, guest if guest.startswith("/") else "/lib"))
    return places


class Search:
    """Gathers in `brought`, by guest path, what the added files need and the disk lacks."""

    def __init__(self, added: Mapping[str, Path], on_disk: Callable[[str], bool]) -> None:
        self.added, self.on_disk = added, on_disk
        self.needs_of = functools.cache(elf.needs_of)
        self.dynamic = [Place(host, guest) for guest, host in added.items()
                        if self.needs_of(host) != elf.Needs()]
        self.brought: dict[str, Path] = {}
        self.followed: set[Place] = set()

    @functools.cached_property
    def system_folders(self) -> list[Path]:
        """One list serves every file, since a loader works only with its own C library."""
        return [*tree_folders(file.host for file in self.dynamic), *toolchain_folders()]

    def follow(self, file: Place, inherited: list[Place]) -> Iterator[str]:
        """Brings what the file needs, and what that needs. Yields a complaint for each failure."""
        if file in self.followed:
            return
        self.followed.add(file)
        needs = self.needs_of(file.host)
        rpath = [*search_path(file, needs.rpath), *inherited]
        folders = search_path(file, needs.runpath) or rpath
        for name in filter(None, [needs.loader, *needs.libraries]):
            try:
                library = self.find(name, file, folders)
                if library:
                    self.bring(library)
                    yield from self.follow(library, rpath)
            except QuireError as error:
                yield f"{file.host} needs {name}, {error}"

    def own_copies(self, base: str, usual: str, file: Place, on_path: list[Place]) -> list[Place]:
        """Where the user's own library of that name may be, the likeliest first."""
        added = [Place(host, usual) for guest, host in self.added.items()
                 if posixpath.basename(guest) == base]
        if file.host.parent in self.system_folders:
            return [*added, *on_path]
        return [*added, *on_path, Place(file.host.parent / base, usual)]

    def find(self, name: str, file: Place, folders: list[Place]) -> Place | None:
        """None if a kept disk has it. As for the loader, a name with a slash is a path."""
        base = posixpath.basename(name)
        if "/" in name:
            usual = posixpath.normpath(posixpath.join("/", name))
            on_path = [] if name.startswith("/lib/") else [Place(file.host.parent / name, usual)]
            loader_tries = [usual]
        else:
            usual = f"/lib/{name}"
            on_path = [folder / name for folder in folders]
            loader_tries = [*(place.guest for place in on_path),
                            *(f"{folder}/{name}" for folder in SYSTEM_FOLDERS)]
        own = [Place(self.added[guest], guest) for guest in loader_tries if guest in self.added]
        own = own or self.own_copies(base, usual, file, on_path)

        # The user's own library may have been rebuilt, but a kept disk keeps its system's.
        kept = any(map(self.on_disk, loader_tries))
        system = [] if kept else [Place(folder / base, usual) for folder in self.system_folders]
        present = [place for place in (*own, *system) if os.path.isfile(place.host)]
        found = next((place for place in present if elf.is_i386(place.host)), None)
        if found or kept:
            return found
        if present:
            raise QuireError(f"but {present[0].host} is not a library for 32-bit x86")
        raise QuireError("which is not beside it, on its RUNPATH, in its tree or in the cross "
                         f"toolchain; add it with --add FILE:{usual}")

    def bring(self, library: Place) -> None:
        if library.guest not in self.added:
            other = self.brought.setdefault(library.guest, library.host)
            if not filecmp.cmp(other, library.host):
                raise QuireError(f"but {library.host} and {other} cannot both be {library.guest}; "
                                 f"choose one with --add FILE:{library.guest}")


def needed_by(added: Mapping[str, Path], named: Iterable[str], on_disk: Callable[[str], bool],
              warn: Callable[[str], object]) -> dict[str, Path]:
    """A file that was `named` must have its libraries. One that came in a folder may never be
    loaded, like most of Python's extensions, and so it gets only a warning.
    """
    search = Search(added, on_disk)
    for guest in named:
        for complaint in search.follow(Place(added[guest], guest), []):
            raise QuireError(complaint)
    complaints = [complaint for file in search.dynamic for complaint in search.follow(file, [])]
    if complaints:
        more = f" (and {len(complaints) - 1} more like it)" if complaints[1:] else ""
        warn(f"quire: warning: {complaints[0]}{more}\n")
    return search.brought
