"""Checks the toolchain and names what to install.

The status is 1 if something that `quire run` needs is missing or does not work.
"""
from __future__ import annotations

import argparse
import os
import subprocess
from pathlib import Path

from ..errors import QuireError
from ..host import HOME, find_tool
from ..machine import Machine

EXAMPLES = "example:\n  quire doctor"

PURPOSES = {
    "run": "building and running",
    "programs": "your own C programs (--add NAME.c)",
    "iso": "GRUB and the ISO",
    "debug": "gdb",
    "extras": "Bochs, plots and labs",
    "test": "make test",
    "lint": "make lint",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def is_present(evidence: str) -> bool:
    if evidence.startswith("/"):
        return any(Path("/").glob(evidence[1:]))
    if evidence.startswith("python:"):
        probe = ("import importlib.util, sys; "
                 f"sys.exit(not importlib.util.find_spec('{evidence.removeprefix('python:')}'))")
        return not subprocess.run(["/usr/bin/python3", "-c", probe]).returncode
    if evidence == "CROSS-gcc":
        evidence = os.environ.get("CROSS", "i686-linux-gnu-") + "gcc"
    return bool(find_tool(evidence))


def missing_packages() -> dict[str, list[str]]:
    missing: dict[str, list[str]] = {group: [] for group in PURPOSES}
    for line in (HOME / "tools/packages.txt").read_text().splitlines():
        if words := line.partition("#")[0].split():
            group, package, evidence = words
            if not is_present(evidence):
                missing.setdefault(group, []).append(package)
    return missing


def boot_problem() -> str | None:
    try:
        result = Machine(timeout=60).run()
    except QuireError as error:
        return str(error)
    return f"the shell ended with status {result.status}\n{result.log}" if result.status else None


def main(arguments: argparse.Namespace) -> int:
    missing = missing_packages()
    for group, packages in missing.items():
        print(f"{'missing' if packages else 'ok':<9}{PURPOSES.get(group, group)}"
              + (f": {' '.join(packages)}" if packages else ""))
    problem = None
    if not missing["run"]:
        problem = boot_problem()
        print(f"failed   a trial boot: {problem}" if problem else "ok       a trial boot")
    if everything := [package for packages in missing.values() for package in packages]:
        print(f"\nOn Debian 12:\n  sudo apt-get install {' '.join(everything)}")
    return 1 if missing["run"] or problem else 0
