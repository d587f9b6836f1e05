"""Grades trees for a lab. The status is 0 if all have full marks, and otherwise 1.

Only the sources in boot/, kernel/, mm/ and drivers/ are taken from each DIR. They are built in a
temporary folder, and tested by the tests that came with this command.
"""
from __future__ import annotations

import argparse
import os
from dataclasses import replace
from pathlib import Path

from ..errors import QuireError
from ..host import HOME
from ..labs import reports
from ..labs.description import MARKER, Lab, find_lab
from ..labs.grader import BOOT_SECONDS, Grade, grade_all
from ..portable import processors

EXAMPLES = """\
examples:
  quire grade cow                           the tree that you stand in
  quire grade cow --only fork-is-lazy
  quire grade cow submissions/* --junit class.xml --gradescope results"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="a lab, from `quire lab list`")
    parser.add_argument("folders", metavar="DIR", nargs="*", type=Path, default=[],
                        help="by default the tree that you stand in, or else Quire's own")
    parser.add_argument("--only", metavar="TEST", action="append", default=[],
                        help="run just this test; repeatable")
    parser.add_argument("--junit", metavar="FILE", type=Path, help="write JUnit XML")
    parser.add_argument("--gradescope", metavar="PATH", type=Path,
                        help="write Gradescope's results.json; for several folders, PATH is a "
                             "folder that gets a NAME/results.json for each")
    parser.add_argument("--jobs", "-j", metavar="N", type=int, default=processors(),
                        help="how many to run at once; by default one for each processor")
    parser.add_argument("--timeout", metavar="SECONDS", type=float,
                        help=f"for each test; by default {BOOT_SECONDS}, or more under load")


def parse_arguments(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    return parser.parse_intermixed_args(words)


def tree_here() -> Path:
    for folder in Path.cwd(), *Path.cwd().parents:
        if (folder / MARKER).exists():
            return folder
        if (folder / "kernel/options.def").exists():
            return (folder / "kernel").resolve().parent
    return HOME


def with_only(lab: Lab, names: list[str]) -> Lab:
    known = [test.name for test in lab.tests]
    for name in names:
        if name not in known:
            raise QuireError(f"the lab {lab.name} has no test '{name}'; it has: {', '.join(known)}")
    return replace(lab, tests=[test for test in lab.tests if test.name in (names or known)])


def gradescope_files(path: Path, trees: list[Path]) -> list[Path]:
    if len(trees) == 1:
        return [path / "results.json" if path.is_dir() else path]
    common = os.path.commonpath(trees)
    return [path / tree.relative_to(common) / "results.json" for tree in trees]


def make_room_for(path: Path) -> None:
    """Refuses before the grading what would fail after it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise QuireError(f"cannot write {path}: it is a folder, or is protected")


def main(arguments: argparse.Namespace) -> int:
    lab = with_only(find_lab(arguments.name), arguments.only)
    if arguments.jobs < 1 or not (arguments.timeout is None or 0 < arguments.timeout < 1e6):
        raise QuireError("--jobs and --timeout must be positive numbers")
    for folder in arguments.folders:
        if not folder.is_dir():
            raise QuireError(f"{folder} is not a folder")
    trees = list(dict.fromkeys(Path(os.path.abspath(folder))
                               for folder in arguments.folders or [tree_here()]))
    results = gradescope_files(arguments.gradescope, trees) if arguments.gradescope else []
    for path in results + ([arguments.junit] if arguments.junit else []):
        make_room_for(path)

    grades: list[Grade] = []
    for grade in grade_all(lab, trees, arguments.jobs, arguments.timeout):
        if results:
            results[len(grades)].write_bytes(reports.as_gradescope(grade))
        grades.append(grade)
        print(reports.as_text(grade), end="\n\n" if len(trees) > 1 else "\n", flush=True)
    if arguments.junit:
        arguments.junit.write_bytes(reports.as_junit(grades))
    if len(grades) > 1:
        print("\n".join(map(reports.total, grades)))
    return int(any(outcome.problem for grade in grades for outcome in grade.outcomes))
