"""Grades trees for a lab. The status is 0 if all have full marks, and otherwise 1.

A submission is a folder, a zip or tar archive, or one source file, and holds a whole tree or only
the edited files. Only the kernel's sources are taken from it. They are built in a temporary folder,
and tested by the tests that came with this command.
"""
from __future__ import annotations

import argparse
import os
from dataclasses import replace
from pathlib import Path

from ..errors import QuireError
from ..host import HOME
from ..labs import reports
from ..labs.description import Lab, find_lab, with_hidden_tests
from ..labs.grader import LAST_RESORT_SECONDS, Grade, grade_all
from ..labs.marker import markers_in
from ..labs.submission import is_submission
from ..portable import processors

EXAMPLES = """\
examples:
  quire grade cow                           the tree that you stand in
  quire grade cow --only fork-is-lazy
  quire grade cow submissions/* --csv marks.csv --hidden my-tests"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="a lab or project, from `quire course list`")
    parser.add_argument("folders", metavar="DIR", nargs="*", type=Path, default=[],
                        help="submissions; by default the tree that you stand in, or Quire's own")
    parser.add_argument("--only", metavar="TEST", action="append", default=[],
                        help="run just this test; repeatable")
    parser.add_argument("--hidden", metavar="DIR", type=Path,
                        help="also run your own tests, from DIR/NAME/tests.toml")
    parser.add_argument("--seed", metavar="N", type=int,
                        help="for bug-hunt, if only some files are submitted: the tree's seed")
    parser.add_argument("--csv", metavar="FILE", type=Path, help="write the marks as a table")
    parser.add_argument("--junit", metavar="FILE", type=Path, help="write JUnit XML")
    parser.add_argument("--gradescope", metavar="PATH", type=Path,
                        help="write Gradescope's results.json; for several folders, PATH is a "
                             "folder that gets a NAME/results.json for each")
    parser.add_argument("--jobs", "-j", metavar="N", type=int, default=processors(),
                        help="how many to run at once; by default one for each processor")
    parser.add_argument("--timeout", metavar="SECONDS", type=float,
                        help="the host's time for each test, should the guest's watchdog fail; "
                             f"by default {LAST_RESORT_SECONDS}")


def parse_arguments(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    return parser.parse_intermixed_args(words)


def tree_here() -> Path:
    for folder in Path.cwd(), *Path.cwd().parents:
        if markers_in(folder):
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


def names_of(trees: list[Path]) -> list[str]:
    """The part of each path that tells it from the others."""
    common = os.path.commonpath([tree.parent for tree in trees])
    return [str(tree.relative_to(common)) for tree in trees]


def gradescope_files(path: Path, trees: list[Path]) -> list[Path]:
    if len(trees) == 1:
        return [path / "results.json" if path.is_dir() else path]
    return [path / name / "results.json" for name in names_of(trees)]


def make_room_for(path: Path) -> None:
    """Refuses before the grading what would fail after it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise QuireError(f"cannot write {path}: it is a folder, or is protected")


def main(arguments: argparse.Namespace) -> int:
    lab = find_lab(arguments.name)
    lab = with_only(with_hidden_tests(lab, arguments.hidden) if arguments.hidden else lab,
                    arguments.only)
    if arguments.jobs < 1 or not (arguments.timeout is None or 0 < arguments.timeout < 1e6):
        raise QuireError("--jobs and --timeout must be positive numbers")
    for folder in arguments.folders:
        if not folder.exists() or (len(arguments.folders) == 1 and not is_submission(folder)):
            raise QuireError(f"{folder} is not a folder, a zip or tar archive, or a source file")
    trees = list(dict.fromkeys(Path(os.path.abspath(folder))
                               for folder in arguments.folders or [tree_here()]))
    results = gradescope_files(arguments.gradescope, trees) if arguments.gradescope else []
    for path in results + [each for each in (arguments.junit, arguments.csv) if each]:
        make_room_for(path)

    grades: list[Grade] = []
    for grade in grade_all(lab, trees, arguments.jobs, arguments.timeout, arguments.seed):
        if results:
            results[len(grades)].write_bytes(reports.as_gradescope(grade))
        grades.append(grade)
        print(reports.as_text(grade), end="\n\n" if len(trees) > 1 else "\n", flush=True)
    if arguments.junit:
        arguments.junit.write_bytes(reports.as_junit(grades))
    if arguments.csv:
        arguments.csv.write_bytes(reports.as_csv(grades, names_of(trees)))
    if len(grades) > 1:
        print("\n".join(map(reports.total, grades)))
    return int(any(outcome.problem for grade in grades for outcome in grade.outcomes))
