"""Rebuilds what is stale, and compiles a user's own program."""
from __future__ import annotations

import fcntl
import os
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import BuildError, QuireError
from .host import HOME, find_tool, is_installed, source_tree, tool

PROFILES = ("full", "core")
# Before glibc 2.34, shm_open() and semaphores were in libraries of their own.
C_LIBRARIES = ("-lm", "-lrt", "-lpthread")
PAGINGS = ("two-level", "pae")
COMPILERS = {".c": "gcc", ".cc": "g++", ".cpp": "g++", ".cxx": "g++"}  # By a source's suffix.


def own_toolchain() -> str:
    """The one that an installation was built with. Elsewhere it is the Makefile's choice."""
    if is_installed(HOME):
        return "clang" if (HOME / "build/clang").exists() else "gcc"
    has_gcc = "CROSS" in os.environ or find_tool("i686-linux-gnu-gcc")
    return "clang" if not has_gcc and find_tool("clang") and find_tool("ld.lld") else "gcc"


def default_toolchain() -> str:
    chosen = os.environ.get("TOOLCHAIN", "")
    return chosen if chosen in ("gcc", "clang") else own_toolchain()


def build_folder(tree: Path, debug: bool = False, toolchain: str = "gcc",
                 profile: str = "full", paging: str = "two-level") -> Path:
    """Where quire.elf and root/ are. It agrees with BUILD in the Makefile."""
    if profile not in PROFILES:
        raise QuireError(f"PROFILE={profile} is not a profile; valid values: {', '.join(PROFILES)}")
    if paging not in PAGINGS:
        raise QuireError(f"PAGING={paging} is not a kind of paging; valid values: "
                         f"{', '.join(PAGINGS)}")
    return Path(tree, "build", "clang" if toolchain == "clang" else "",
                "core" if profile == "core" else "", "pae" if paging == "pae" else "",
                "debug" if debug else "")


def compile_with(command: list[str], failure: str) -> None:
    # When make itself started us, its flags name a job server that we cannot reach.
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL")}
    with subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                          start_new_session=True) as compiler:
        try:
            messages = compiler.communicate()[1].decode(errors="replace").rstrip()
        finally:
            if compiler.returncode is None:  # Asked nicely, they delete what is half written.
                os.killpg(compiler.pid, signal.SIGTERM)
    if compiler.returncode:
        raise BuildError(f"{failure}:\n{messages}")
    if messages:
        os.write(2, f"{messages}\n".encode())


@contextmanager
def locked(folder: Path, how: int = fcntl.LOCK_SH) -> Iterator[None]:
    """Many may read a build folder, or one may rebuild it."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, how)
        yield
    finally:
        os.close(descriptor)


def rebuild(tree: Path | None = None, debug: bool = False, toolchain: str = "gcc",
            profile: str = "full", paging: str = "two-level") -> Path:
    """Runs make, one caller at a time, and returns the build folder."""
    tree = tree or source_tree()
    folder = build_folder(tree, debug, toolchain, profile, paging)
    if is_installed(tree):
        if not (folder / "quire.elf").exists():
            raise QuireError(f"this installation has no {folder / 'quire.elf'}")
        return folder

    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder, fcntl.LOCK_EX):
        compile_with([tool("make"), "-s", "-C", str(tree), f"BUILD={folder.relative_to(tree)}",
                      f"TOOLCHAIN={toolchain}", f"PROFILE={profile}", f"PAGING={paging}",
                      f"DEBUG={'1' if debug else ''}"],
                     "the build failed (`quire doctor` checks the toolchain)")
    return folder


def program_compiler(name: str = "gcc") -> str:
    """A bare-metal CROSS prefix has no C library, so only one for Linux is followed."""
    cross = os.environ.get("CROSS", "")
    return f"{cross if 'linux' in cross else 'i686-linux-gnu-'}{name}"


def compile_program(source: Path, output: Path, debug: bool = False) -> None:
    """Makes a static i386 Linux program from C or C++, with the standard and maths libraries."""
    if b"\0" in source.read_bytes()[:8]:
        raise QuireError(f"{source} is UTF-16, or is not text; save it as UTF-8")
    if not find_tool(program_compiler()):
        raise QuireError(f"{source} needs {program_compiler()} and its C library, which `quire "
                         "doctor` names. Where they cannot be had, as on macOS, add a program that "
                         "was compiled elsewhere, or write yours in user/bin/")
    compiler = program_compiler(COMPILERS[source.suffix])
    if not find_tool(compiler):
        raise QuireError(f"{source} is C++, and needs {compiler}; on Debian and Ubuntu, "
                         "`sudo apt-get install g++-i686-linux-gnu`")
    compile_with([tool(compiler), "-static", "-g", "-O0" if debug else "-O2",
                  str(source.absolute()), "-o", str(output), *C_LIBRARIES],
                 f"{source} does not compile")
