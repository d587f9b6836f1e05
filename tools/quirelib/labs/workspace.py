"""Builds a student's kernel away from their folder, with our Makefile and our programs.

The base is a built copy of our own tree. A workspace is a copy of the base with the student's
kernel sources laid over it, so only the files that differ are compiled.
"""
from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from .. import build
from ..errors import BuildError, QuireError
from ..host import HOME, is_installed, tool
from ..machine import Machine
from ..portable import with_memory_limit
from .derive import KERNEL_FOLDERS, Files, write_files
from .description import LABS_FOLDER, Lab

TOOLCHAIN = build.own_toolchain() if is_installed(HOME) else Machine.toolchain
BUILD = build.build_folder(Path(), toolchain=TOOLCHAIN)
BASE = (*KERNEL_FOLDERS, "user", "mk", "Makefile", "linker.ld", "tools/symbols.awk",
        f"{LABS_FOLDER}/check.h", f"{LABS_FOLDER}/lab.mk")

# Other names would mean something to make or to the shell, and hidden files are editors' own.
SOURCE_NAME = re.compile(r"(\w[\w.+-]*/)+\w[\w.+-]*\.(c|h|asm|def|inc)", re.ASCII)
BUILD_SECONDS, BUILD_BYTES, LONGEST_MESSAGES = 120, 4 << 30, 4000


def copy(names: tuple[str | Path, ...], source: Path, target: Path) -> None:
    """Keeps the times, by which make knows what is stale. The copies are always writable."""
    for top in (source / name for name in names):
        for path in (top, *top.rglob("*")):
            if path.is_file():
                twin, status = target / path.relative_to(source), path.stat()
                twin.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, twin)
                twin.chmod(status.st_mode | 0o600)
                os.utime(twin, ns=(status.st_atime_ns, status.st_mtime_ns))


def make(tree: Path, target: str, patience: float) -> None:
    environment = {name: value for name, value in os.environ.items()
                   if not re.fullmatch("MAKE.*|MFLAGS|DEBUG|WERROR|PROFILE", name)}
    command = [tool("make"), "-s", f"BUILD={BUILD}", f"TOOLCHAIN={TOOLCHAIN}", target]
    command = with_memory_limit(command, BUILD_BYTES)  # A source may include an endless file.
    with TemporaryFile() as messages, subprocess.Popen(
            command, cwd=tree, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
            stderr=messages, start_new_session=True) as maker:
        try:
            maker.wait(BUILD_SECONDS * patience)
        except subprocess.TimeoutExpired as error:
            raise BuildError(f"the build did not end within {error.timeout:.0f} s") from None
        finally:
            if maker.returncode is None:
                os.killpg(maker.pid, signal.SIGKILL)
        if maker.returncode:
            messages.seek(0)
            raise BuildError("the build failed:\n"
                             + messages.read(LONGEST_MESSAGES).decode(errors="replace").rstrip())


@contextmanager
def base_for(lab: Lab, patience: float) -> Iterator[Path]:
    with suppress(BuildError, OSError):  # Ours may be the very tree that is to be graded.
        build.rebuild(HOME, toolchain=TOOLCHAIN)
    with TemporaryDirectory(prefix="quire-") as name:
        base = Path(name)
        copy((*BASE, lab.folder), HOME, base)
        if (HOME / BUILD).is_dir():
            with build.locked(HOME / BUILD):
                copy((BUILD / "obj", BUILD / "user", BUILD / "root"), HOME, base)
        write_files(lab.makefile, base)
        make(base, "checks", patience)
        yield base


def kernel_sources(tree: Path) -> Files:
    """A link that leads out of the tree is not the student's work."""
    inside = tree.resolve()
    paths = {str(path.relative_to(tree)): path
             for folder in KERNEL_FOLDERS for path in (tree / folder).rglob("*")}
    return {name: path.read_bytes() for name, path in paths.items() if SOURCE_NAME.fullmatch(name)
            and path.is_file() and path.resolve().is_relative_to(inside)}


def lay_over(workspace: Path, theirs: Files) -> None:
    """Deletes the objects that the differences touch, so that no file's time has to be right."""
    ours = kernel_sources(workspace)
    different = {name for name in ours | theirs if ours.get(name) != theirs.get(name)}
    for made in list((workspace / BUILD / "obj").rglob("*.o")):
        rules = made.with_suffix(".d")
        source = str(made.relative_to(workspace / BUILD / "obj").with_suffix(""))
        if different & {source, *(rules.read_text().split() if rules.exists() else ())}:
            made.unlink()
    for name in different & ours.keys():
        (workspace / name).unlink()
    write_files({name: theirs[name] for name in different & theirs.keys()}, workspace)


@contextmanager
def workspace_for(tree: Path, base: Path, patience: float) -> Iterator[Path]:
    theirs = kernel_sources(tree)
    if not theirs:
        raise QuireError("this folder does not hold Quire's source: it has no kernel/ or mm/")
    with TemporaryDirectory(prefix="quire-") as name:
        workspace = Path(name)
        copy((".",), base, workspace)
        lay_over(workspace, theirs)
        make(workspace, str(BUILD / "quire.elf"), patience)
        yield workspace
