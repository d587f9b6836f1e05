"""Checks the toolchain, tries each part of it, and names what to install.

The status is 1 if something that `quire run` needs is missing or does not work.
"""
from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from .. import versions
from ..errors import QuireError
from ..host import HOME, run_tool
from ..machine import Machine

EXAMPLES = "example:\n  quire doctor"

# By group of tools/packages.txt.
PURPOSES = {
    "run": "building and running",
    "clang": "building with clang",
    "labs": "the labs",
    "programs": "your own C programs (--add NAME.c)",
    "iso": "GRUB and the ISO",
    "debug": "gdb",
    "extras": "Bochs, plots and C++",
    "web": "the site (make web, quire web)",
    "test": "make test",
    "soak": "make soak",
    "lint": "make lint",
}
TRIAL_SECONDS = 60
HELLO = '#include <stdio.h>\nint main(void) { return puts("hello") < 0; }\n'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def ask_installer(question: str, groups: list[str]) -> str:
    return run_tool("env", f"PYTHON={sys.executable}", "sh", HOME / "tools/install-packages",
                    question, *groups).stdout.decode()


def missing_packages() -> dict[str, list[str]]:
    """By group. The installer itself looks for clang, if that is the toolchain."""
    rows = (HOME / "tools/packages.txt").read_text(encoding="utf-8-sig").splitlines()
    groups = {row.split()[0] for row in rows if row[:1].isalpha()} - {"clang"}
    missing: dict[str, list[str]] = {group: [] for group in PURPOSES if group in groups}
    for row in ask_installer("--list", sorted(groups)).splitlines():
        group, package = row.split()[:2]
        missing.setdefault(group, []).append(package)
    return missing


def expect_hello(machine: Machine) -> None:
    result = replace(machine, timeout=TRIAL_SECONDS).run()
    if result.status or result.stdout != b"hello\n" or result.log:
        raise QuireError(f"it printed {result.text!r} and ended with status {result.status}\n"
                         + result.log)


def try_qemu() -> None:
    versions.check_qemu()
    expect_hello(Machine(["echo", "hello"]))


def try_c_program() -> None:
    with tempfile.TemporaryDirectory(prefix="quire-") as folder:
        source = Path(folder, "hello.c")
        source.write_text(HELLO)
        expect_hello(Machine(["hello"], files={"/bin/hello": source}))


def try_gdb() -> None:
    done = subprocess.run(
        [sys.executable, HOME / "tools/quire", "run", "--timeout", str(TRIAL_SECONDS), "--batch",
         "--ex", "break handle_fault", "--ex", "continue", "--ex", "quire ps"],
        stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    if done.returncode:
        raise QuireError(done.stderr.removeprefix("quire: "))


def try_bochs() -> None:
    expect_hello(Machine(["echo", "hello"], emulator="bochs"))


def works(name: str, trial: Callable[[], None]) -> bool:
    try:
        trial()
    except QuireError as error:
        print(f"failed   {name}: {str(error).rstrip()}", flush=True)
        return False
    print(f"ok       {name}", flush=True)
    return True


def main(arguments: argparse.Namespace) -> int:
    missing = missing_packages()
    for group, packages in missing.items():
        print(f"{'missing' if packages else 'ok':<9}{PURPOSES.get(group, group)}"
              + (f": {' '.join(packages)}" if packages else ""), flush=True)

    boots = not missing["run"] and not missing.get("clang") and works("a trial boot", try_qemu)
    has_bochs = not missing["iso"] and "bochs" not in missing["extras"]
    for name, trial, can_be_tried in (
            ("a trial C program", try_c_program, not missing["programs"]),
            ("a trial of gdb", try_gdb, not missing["debug"]),
            ("a trial of Bochs", try_bochs, has_bochs)):
        if boots and can_be_tried:
            works(name, trial)
    if any(missing.values()):
        print(f"\nTo install what is missing:\n{ask_installer('--advise', list(missing))}", end="")
    return 0 if boots else 1
