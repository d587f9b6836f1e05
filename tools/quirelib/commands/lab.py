"""Lists the labs, or starts one.

`quire lab start NAME DIR` makes DIR a git repository that holds Quire's source without that lab's
solution. DIR must be new or empty. The lab's handout is DIR/docs/labs/NAME.md.
"""
from __future__ import annotations

import argparse
import shlex
from pathlib import Path

from ..errors import QuireError
from ..labs import derive
from ..labs.description import Lab, find_lab, labs

EXAMPLES = """\
examples:
  quire lab list
  quire lab start cow my-cow
  quire grade cow my-cow
  quire lab start bug-hunt hunt --seed 17"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "quire lab list\n       quire lab start NAME DIR [--seed N]"
    parser.add_argument("action", choices=("list", "start"), help="what to do")
    parser.add_argument("name", metavar="NAME", nargs="?", help="a lab, or a project")
    parser.add_argument("folder", metavar="DIR", nargs="?", help="where to put the student's copy")
    parser.add_argument("--seed", metavar="N", type=int, help="which bugs to plant, in bug-hunt")


def parse_arguments(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    return parser.parse_intermixed_args(words)


def welcome(lab: Lab, folder: Path) -> str:
    work = [f"  {each.function}() in {each.file}\n" for each in lab.missing if each.task]
    return (f"Started the lab {lab.name}. Read {folder / lab.handout}.\n"
            + ("To write:\n" + "".join(work) if work else "")
            + f"To grade it:\n  cd {shlex.quote(str(folder))} && tools/quire grade {lab.name}")


def main(arguments: argparse.Namespace) -> int:
    if arguments.action == "list" and arguments.name is None:
        for lab in labs():
            print(f"{lab.name:<12} {lab.summary}")
    elif arguments.action == "start" and arguments.folder:
        lab, folder = find_lab(arguments.name), Path(arguments.folder)
        if arguments.seed is not None and not lab.edits("bug"):
            raise QuireError(f"--seed chooses planted bugs, and the lab {lab.name} has none")
        derive.start(derive.student_files(lab, seed=arguments.seed or 0), folder,
                     f"Start the lab {lab.name}")
        print(welcome(lab, folder))
    else:
        raise QuireError("expected `quire lab list` or `quire lab start NAME DIR`")
    return 0
