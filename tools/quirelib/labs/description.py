"""Reads the labs' descriptions in tests/labs/, and the marker of a student's tree."""
from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import VERSION
from ..errors import QuireError
from ..host import HOME
from ..portable import parse_toml

FORMAT_VERSION = 1
LABS_FOLDER = "tests/labs"
SECRETS = "secrets.toml"  # Planted bugs and wrong solutions. No student's tree has it.
MARKER = ".quire-lab"


@dataclass(frozen=True)
class Missing:
    """A function that the student writes. Without a task it is a helper, and goes altogether."""
    file: str
    function: str
    task: str = ""
    given: str = ""  # Code that stays, so that the kernel gets further.


@dataclass(frozen=True)
class Edit:
    """A planted bug, or a wrong solution: `old` must occur in the file exactly once."""
    name: str
    file: str
    old: str
    new: str
    fails: str = ""  # The test that catches it.


@dataclass(frozen=True)
class Test:
    """One boot: of a case of the lab's `check` program, of an early check, or of a string."""
    name: str
    points: int
    hint: str
    check: str = ""  # By default, the test's name.
    early: bool = False  # The check is in the kernel, and runs before it needs any memory.
    options: dict[str, str | int] = field(default_factory=dict)
    least: dict[str, int] = field(default_factory=dict)  # Bounds on the final counters.
    most: dict[str, int] = field(default_factory=dict)
    refs: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Lab:
    name: str
    number: int
    summary: str
    missing: list[Missing]
    tests: list[Test]

    @property
    def folder(self) -> str:
        return f"{LABS_FOLDER}/{self.name}"

    @property
    def handout(self) -> str:
        return f"docs/labs/{self.name}.md"

    @property
    def makefile(self) -> dict[str, bytes]:
        """What adds the lab's checks to a tree's build. Its name makes it the last of mk/."""
        return {"mk/your_lab.mk": f"LAB := {self.name}\ninclude {LABS_FOLDER}/lab.mk\n".encode()}

    def edits(self, kind: str) -> list[Edit]:
        """`kind` is "bug" or "wrong"."""
        return read_records(HOME / self.folder / SECRETS, kind, Edit)


def read_table(path: Path) -> dict[str, Any]:
    try:
        table = parse_toml(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise QuireError(f"{path}: {error}") from None
    if table.get("version") != FORMAT_VERSION:
        raise QuireError(f"{path} must say version = {FORMAT_VERSION}")
    return table


def read_records(path: Path, kind: str, record: type) -> list[Any]:
    try:
        return [record(**fields) for fields in read_table(path).get(kind, [])]
    except TypeError as error:
        raise QuireError(f"{path}: in a [[{kind}]]: {str(error).partition('() ')[2]}") from None


def read_lab(path: Path) -> Lab:
    table, tests = read_table(path), read_records(path, "test", Test)
    if not (tests and isinstance(table.get("number"), int) and "summary" in table):
        raise QuireError(f"{path} needs a number, a summary and at least one [[test]]")
    return Lab(path.parent.name, table["number"], table["summary"],
               read_records(path, "missing", Missing), tests)


def labs() -> list[Lab]:
    """Always those that came with these tools, wherever the user stands."""
    return sorted(map(read_lab, (HOME / LABS_FOLDER).glob("*/lab.toml")),
                  key=lambda lab: lab.number)


def find_lab(name: str) -> Lab:
    known = {lab.name: lab for lab in labs()}
    if name not in known:
        raise QuireError(f"unknown lab '{name}'; the labs are: {', '.join(known)}")
    return known[name]


def marker_for(lab: Lab) -> bytes:
    marker = {"version": FORMAT_VERSION, "lab": lab.name, "quire": VERSION}
    return json.dumps(marker).encode() + b"\n"


def lab_of(tree: Path) -> str | None:
    """The lab for which a tree was started, or None if it has no marker."""
    if not (tree / MARKER).is_file():
        return None
    try:
        marker = json.loads((tree / MARKER).read_bytes())
        version, name = marker["version"], str(marker["lab"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise QuireError(f"{MARKER} is damaged; `git checkout {MARKER}` restores it") from None
    if version != FORMAT_VERSION:
        raise QuireError(f"{MARKER} has version {version}, and this Quire reads {FORMAT_VERSION}")
    return name
