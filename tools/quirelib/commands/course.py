"""Makes one tree for a whole term, or a package of it for the students.

The tree has the gaps of all the chosen labs, and the source of none of their answers. A prebuilt
stand-in serves for each gap until the student fills it.
"""
from __future__ import annotations

import argparse
import shlex
from pathlib import Path

from ..errors import QuireError
from ..labs import course, derive
from ..labs.description import Lab, assignments

EXAMPLES = """\
examples:
  quire course list                         the labs and the projects
  quire course start term                   every lab that has gaps to fill
  quire course start term --labs cow,swap,merging
  quire course package students.tar.gz      or .zip, or .deb"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = ("quire course list\n       quire course start DIR [--labs A,B,...]\n"
                    "       quire course package FILE [--labs A,B,...]")
    parser.add_argument("action", choices=("list", "start", "package"), help="what to do")
    parser.add_argument("path", metavar="DIR or FILE", nargs="?", type=Path,
                        help="a new or empty folder; or a new .tar.gz, .zip or .deb file")
    parser.add_argument("--labs", metavar="A,B,...",
                        help="labs and projects; by default every lab that has gaps to fill")
    parser.add_argument("--seed", metavar="N", type=int, default=0,
                        help="which bugs to plant, if bug-hunt is among them")


def parse_arguments(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    return parser.parse_intermixed_args(words)


def welcome(chosen: list[Lab], folder: Path) -> str:
    handouts = "".join(f"  {lab.name:<16}{folder / lab.handout}\n" for lab in chosen)
    return (f"Started the course. Its handouts:\n{handouts}To grade a lab:\n"
            f"  cd {shlex.quote(str(folder))} && tools/quire grade {chosen[0].name}")


def main(arguments: argparse.Namespace) -> int:
    if (arguments.action == "list") != (arguments.path is None):
        raise QuireError("expected `quire course list`, `quire course start DIR` or "
                         "`quire course package FILE`")
    if arguments.action == "list":
        for lab in assignments():
            print(f"{lab.name:<16}{'project' if lab.is_project else 'lab':<9}{lab.summary}")
        return 0
    chosen = course.chosen_labs(arguments.labs)
    if arguments.action == "package":
        course.package(chosen, arguments.seed, arguments.path)
        print(f"Wrote {arguments.path}, for {', '.join(lab.name for lab in chosen)}.")
    else:
        derive.check_is_free(arguments.path)
        derive.start(course.course_files(chosen, arguments.seed), arguments.path,
                     "Start the course")
        print(welcome(chosen, arguments.path))
    for lab in chosen:
        if lab.edits("bug") and len(chosen) > 1:
            print(f"The bugs of {lab.name} are in this tree from the start, and can fail the other "
                  "labs' tests until they are mended.")
    return 0
