"""Builds a student's kernel away from their folder, with our Makefile and our programs.

The base is a built copy of our own tree. A workspace has the student's sources, and those of the
base's objects that they leave unchanged, so only the files that differ are compiled.
"""
from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from .. import build
from ..errors import BuildError
from ..host import HOME
from . import make, stand_ins
from .derive import CHECKS, lab_makefile, with_gaps
from .description import Lab
from .files import KERNEL_FOLDERS, NO_EXTRAS, Files, read_files, write_files
from .make import BUILD, TOOLCHAIN
from .marker import markers_in

TOOLING = ("mk", "Makefile", "linker.ld", "tools/symbols.awk", *CHECKS)
CORE_OBJECTS = ("PROFILE=core", str(BUILD / "obj" / f"{NO_EXTRAS}.o"))  # The one that we lack.
LONG_AGO = (1e9, 1e9)  # The time of every source, so that make finds no object stale by its age.


@dataclass
class Object:
    name: Path  # From the top of a tree.
    path: Path
    sources: set[str]


@dataclass
class Base:
    folder: Path
    real: Files  # Our own kernel.
    built_from: Files  # The same, or for a project its skeleton; and any stand-ins.
    tooling: Files  # What no submission replaces.
    objects: list[Object]

    @property
    def programs(self) -> Path:
        return self.folder / BUILD / "root"


def write_sources(files: Files, folder: Path) -> None:
    write_files(files, folder)
    for name in files:
        os.utime(folder / name, LONG_AGO)


def objects_in(folder: Path) -> list[Object]:
    objects = []
    for path in (folder / BUILD / "obj").rglob("*.o"):
        rules = path.with_suffix(".d")
        source = path.relative_to(folder / BUILD / "obj").with_suffix("").as_posix()
        headers = rules.read_text().split() if rules.exists() else []
        objects.append(Object(path.relative_to(folder), path, {source, *headers}))
    return objects


def borrow_objects(folder: Path) -> None:
    """From our own build. If that fails, as a student's own may, its objects cannot be trusted."""
    try:
        built = build.rebuild(HOME, toolchain=TOOLCHAIN)
    except (BuildError, OSError):
        with suppress(BuildError):
            make.run(folder, "--keep-going", str(BUILD / "quire.elf"))
        return
    with build.locked(built):
        for part in "obj", "user", "root":
            shutil.copytree(built / part, folder / BUILD / part, copy_function=shutil.copy,
                            ignore=shutil.ignore_patterns("tests", "check"))
    for path in (folder / BUILD).rglob("*"):  # An installed copy is read-only.
        path.chmod(path.stat().st_mode | 0o700)


@contextmanager
def base_for(lab: Lab) -> Iterator[Base]:
    tooling = {**read_files(HOME, (*TOOLING, f"{lab.folder}/*.[ch]")), **lab_makefile([lab])}
    for name, data in read_files(lab.hidden, ["*.[ch]"]).items() if lab.hidden else ():
        tooling[f"{lab.folder}/{'check_hidden_' * name.endswith('.c')}{name}"] = data
    real = read_files(HOME, KERNEL_FOLDERS)
    ours = {**real, **stand_ins.prebuilt()}
    with TemporaryDirectory(prefix="quire-") as name:
        folder = Path(name)
        write_sources({**ours, **read_files(HOME, ["user"]), **tooling}, folder)
        borrow_objects(folder)
        make.run(folder, "checks")
        base = Base(folder, real, ours, tooling, objects_in(folder))
        if lab.hooks and not markers_in(HOME):
            # A project's new options change nearly every object, so its skeleton is built once.
            skeleton = with_gaps(real, [lab])
            with workspace_for(skeleton, base) as built:
                yield replace(base, built_from=skeleton, objects=objects_in(built))
        else:
            make.run(folder, "rig", *CORE_OBJECTS)
            yield replace(base, objects=objects_in(folder))


@contextmanager
def workspace_for(theirs: Files, base: Base, *settings: str) -> Iterator[Path]:
    """`theirs` is the kernel's sources, and any stand-ins. `settings` are make's."""
    ours = base.built_from
    different = {name for name in ours | theirs if ours.get(name) != theirs.get(name)}
    with TemporaryDirectory(prefix="quire-") as name:
        folder = Path(name)
        write_sources({**theirs, **base.tooling}, folder)
        for made in base.objects:
            if not made.sources & different:
                (folder / made.name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(made.path, folder / made.name)
        make.run(folder, *settings, str(BUILD / "quire.elf"))
        yield folder
