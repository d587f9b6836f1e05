"""The oldest emulators and gdb that Quire works with. tools/quire holds Python's floor."""
from __future__ import annotations

import functools
import re
import subprocess

from .errors import QuireError
from .host import find_tool, tool

OLDEST = {"QEMU": "5.2", "Bochs": "2.6", "gdb": "10", "gdb's Python": "3.9"}
# On an ARM host, plain gdb knows only ARM.
GDB_NAMES = ("gdb", "gdb-multiarch", "i386-elf-gdb")
GDB_QUESTIONS = ("show version", "set architecture i386",
                 "python import sys; print('Python ' + sys.version)")


@functools.cache
def says(program: str, *arguments: str) -> str:
    """Both streams, whatever the status."""
    return subprocess.run([program, *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, errors="replace").stdout


def numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def check(name: str, before_version: str, text: str) -> None:
    """A version that cannot be read is given the benefit of the doubt."""
    found = re.search(before_version + r"(\d+(\.\d+)*)", text)
    if found and numbers(found[1]) < numbers(OLDEST[name]):
        raise QuireError(f"{name} {found[1]} is too old: Quire needs {OLDEST[name]} or later")


def check_qemu() -> None:
    check("QEMU", "version ", says(tool("qemu-system-i386"), "--version"))


def bochs_help() -> str:
    text = says(tool("bochs"), "--help")
    check("Bochs", "Emulator ", text)
    return text


def check_gdb(program: str) -> None:
    text = says(program, "-nx", "-batch", *(f"--eval-command={each}" for each in GDB_QUESTIONS))
    check("gdb", r"GNU gdb (?:\(.*\) )?\D*", text)
    if not re.search(r'architecture is (set|assumed) to (be )?"?i386', text):
        raise QuireError(f"{program} does not know i386; `quire doctor` names one that does")
    if not re.search(r"^Python \d", text, re.M):
        raise QuireError(f"{program} was built without Python, which Quire's commands need")
    check("gdb's Python", r"(?m)^Python ", text)


def find_gdb() -> str:
    """The first that can debug Quire. If none can, the error is the first one's."""
    problems = []
    for program in filter(None, map(find_tool, GDB_NAMES)):
        try:
            check_gdb(program)
            return program
        except QuireError as problem:
            problems.append(problem)
    if problems:
        raise problems[0]
    return tool("gdb")
