"""Writes mm/policy/NAME.c: a replacement policy that works as it stands, for you to change.

The next command builds it in. No other file needs an edit. An installed quire, unless you stand in
a copy of the source, first makes one for you in the folder quire-NAME.
"""
from __future__ import annotations

import argparse
import os
import re
import shutil
import tempfile
from pathlib import Path

from ..errors import QuireError
from ..host import is_installed, source_tree
from ..refs import catalogue

EXAMPLES = """\
example:
  quire new-policy mine
  quire refs --policy mine --frames 3 --explain "7 0 1 2 0 3 0 4 2 3"
  quire compare --policy mine,clock -- hotscan"""

TEMPLATE = Path(__file__).resolve().parents[1] / "refs/policy_template.c"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="lower-case letters, digits, - and _")


def copy_source(installed: Path, copy: Path) -> None:
    """Whole or not at all. The objects come too, so that only the new policy is compiled."""
    if os.path.lexists(copy):
        raise QuireError(f"{copy} exists, so it is left alone; go into it, or choose another name")
    with tempfile.TemporaryDirectory(prefix=f"{copy}.", dir=".") as folder:
        new = Path(folder, "new")
        shutil.copytree(installed, new, ignore=shutil.ignore_patterns("INSTALLED", "__pycache__"))
        for path in (new, *new.rglob("*")):  # An installation may be read-only.
            path.chmod(path.stat().st_mode | 0o200)
        new.rename(copy)


def main(arguments: argparse.Namespace) -> int:
    name, tree = arguments.name, source_tree()
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]*", name) or len(name) > catalogue.MAX_NAME_LENGTH:
        raise QuireError(f"'{name}' cannot name a policy: use up to {catalogue.MAX_NAME_LENGTH} "
                         "lower-case letters, digits, - and _, starting with a letter or digit")
    if name == "all":
        raise QuireError("'all' cannot name a policy: `quire compare` takes it for every policy")
    path = tree / catalogue.POLICY_FOLDER / f"{name}.c"
    if name in catalogue.policies(tree) or os.path.lexists(path):
        raise QuireError(f"the policy {name} already exists; choose another name")
    first_step = ""
    if is_installed(tree):
        copy = Path(f"quire-{name}")
        copy_source(tree, copy)
        path, first_step = copy / path.relative_to(tree), f"  cd {copy}\n"
        print(f"Copied Quire's source to {copy}. Inside that folder, quire builds and boots it.")

    text = TEMPLATE.read_text().replace("(TEMPLATE)", f"({name.replace('-', '_')})")
    with open(path, "x") as file:
        file.write(text.replace("TEMPLATE", name))
    print(f"Wrote {os.path.relpath(path)}. Try it:\n{first_step}"
          f'  quire refs --policy {name} --frames 3 --explain "7 0 1 2 0 3 0 4 2 3"')
    return 0
