"""Reads the descriptions of the labs and projects in tests/labs/."""
from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ..errors import QuireError
from ..host import HOME
from ..portable import parse_toml

FORMAT_VERSION = 1
LABS_FOLDER = "tests/labs"
RIG_FOLDER = f"{LABS_FOLDER}/rig"
# No student's tree has these two.
SECRETS = "secrets.toml"  # Planted bugs, and right and wrong solutions.
INSTRUCTOR = "instructor"  # A folder: model answers, and a project's solution.
VISIBILITIES = ("visible", "hidden", "after_due_date", "after_published")  # Gradescope's.


@dataclass(frozen=True)
class Missing:
    """A function that the student writes. Without a task it is a helper, and goes altogether."""
    file: str
    function: str
    task: str = ""
    given: str = ""  # Code that stays, so that the kernel gets further.


@dataclass(frozen=True)
class Edit:
    """A planted bug, a wrong solution or a project's hook.

    `old` must be in the file just once. Without it, `new` is added at the file's end.
    """
    name: str
    file: str = ""
    old: str = ""
    new: str = ""
    fails: str = ""  # The test that catches it.
    says: str = ""  # Words of that test's report which point at the cause.
    base: str = ""  # The [[right]] solution or the [[bug]] that it changes, if not Quire's own.
    more: list[dict[str, str]] = field(default_factory=list)  # Each a further file, old and new.
    functions: dict[str, str] = field(default_factory=dict)  # New definitions, by FILE:FUNCTION.


@dataclass(frozen=True)
class Clue:
    """A hint for any failure whose text matches a regular expression."""
    seen: str
    hint: str


@dataclass(frozen=True)
class Test:
    """One boot: of a case of the lab's `check` program, of an early check, or of a string."""
    name: str
    points: int
    hint: str
    check: str = ""  # By default, the test's name.
    early: bool = False  # The check is in the kernel, and runs before it needs any memory.
    options: dict[str, str | int] = field(default_factory=dict)
    swap: int = 16  # MiB
    least: dict[str, int] = field(default_factory=dict)  # Bounds on the final counters.
    most: dict[str, int] = field(default_factory=dict)
    refs: dict[str, Any] = field(default_factory=dict)
    visibility: str = "visible"
    is_instructors: bool = False  # It came from --hidden, so no student's tree has it.


@dataclass(frozen=True)
class FormerTest:
    """A test as Quire's first release had it. Today's must pass, and those that it needs."""
    name: str
    points: int
    needs: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Lab:
    name: str
    number: int
    summary: str
    missing: list[Missing]
    tests: list[Test]
    clues: list[Clue]
    hooks: list[Edit]  # What a project changes in the kernel, to make room for itself.
    profile: str  # "core" if it needs nothing of mm/extra/.
    is_project: bool
    files: list[str]  # Patterns for what the student edits, beside the files with gaps.
    removed: list[str]  # Files that a project takes out whole, leaving their functions' heads.
    placeholders: dict[str, str]  # By function: what it does meanwhile, instead of panicking.
    excludes: list[str]  # The labs whose code is in those files.
    first_release: list[FormerTest]
    hidden: Path | None = None  # The folder of an instructor's own tests.

    @property
    def folder(self) -> str:
        return f"{LABS_FOLDER}/{self.name}"

    @property
    def handout(self) -> str:
        return f"docs/labs/{self.name}.md"

    def owns(self, file: str) -> bool:
        """Whether the student is meant to edit it. A * stands for part of one name."""
        return any(file.count("/") == pattern.count("/") and fnmatchcase(file, pattern)
                   for pattern in (*self.files, *(each.file for each in self.missing)))

    def edits(self, kind: str) -> list[Edit]:
        """`kind` is "bug", "right" or "wrong"."""
        path = HOME / self.folder / SECRETS
        return read_records(path, read_table(path), kind, Edit) if path.exists() else []


def read_table(path: Path) -> dict[str, Any]:
    try:
        table = parse_toml(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise QuireError(f"{path}: {error}") from None
    if table.get("version") != FORMAT_VERSION:
        raise QuireError(f"{path} must say version = {FORMAT_VERSION}")
    return table


def read_records(path: Path, table: dict[str, Any], kind: str, record: type) -> list[Any]:
    try:
        return [record(**fields) for fields in table.get(kind, [])]
    except TypeError as error:
        raise QuireError(f"{path}: in a [[{kind}]]: {str(error).partition('() ')[2]}") from None


def read_tests(path: Path, table: dict[str, Any], visibility: str) -> list[Test]:
    tests: list[Test] = read_records(path, table, "test", Test)
    if not tests:
        raise QuireError(f"{path} needs at least one [[test]]")
    for test in tests:
        if not isinstance(test.points, int) or test.points < 0:
            raise QuireError(f"{path}: the points of {test.name} must be a whole number")
        if test.visibility not in VISIBILITIES:
            raise QuireError(f"{path}: the visibility of {test.name} must be one of: "
                             + ", ".join(VISIBILITIES))
    return [test if "visibility" in fields else replace(test, visibility=visibility)
            for test, fields in zip(tests, table["test"])]


def read_clues(path: Path, table: dict[str, Any]) -> list[Clue]:
    clues: list[Clue] = read_records(path, table, "clue", Clue)
    for clue in clues:
        try:
            re.compile(clue.seen)
        except re.error as error:
            raise QuireError(f"{path}: in the clue '{clue.seen}': {error}") from None
    return clues


def read_lab(path: Path) -> Lab:
    table, common = read_table(path), HOME / RIG_FOLDER / "clues.toml"
    if not (isinstance(table.get("number"), int) and "summary" in table):
        raise QuireError(f"{path} needs a number and a summary")
    return Lab(path.parent.name, table["number"], table["summary"],
               read_records(path, table, "missing", Missing), read_tests(path, table, "visible"),
               read_clues(path, table) + read_clues(common, read_table(common)),
               read_records(path, table, "hook", Edit), table.get("profile", "full"),
               table.get("project", False), table.get("files", []), table.get("removed", []),
               table.get("placeholders", {}), table.get("excludes", []),
               read_records(path, table, "first_release", FormerTest))


def assignments() -> list[Lab]:
    """The labs and the projects: always those that came with these tools."""
    return sorted(map(read_lab, (HOME / LABS_FOLDER).glob("*/lab.toml")),
                  key=lambda lab: lab.number)


def labs() -> list[Lab]:
    return [lab for lab in assignments() if not lab.is_project]


def find_lab(name: str) -> Lab:
    known = {lab.name: lab for lab in assignments()}
    if name not in known:
        raise QuireError(f"unknown lab '{name}'; the labs are: {', '.join(known)}")
    return known[name]


def with_hidden_tests(lab: Lab, folder: Path) -> Lab:
    """Adds the tests that an instructor keeps in FOLDER/NAME/tests.toml."""
    path = folder / lab.name / "tests.toml"
    if not path.is_file():
        raise QuireError(f"there is no {path}, which should describe the hidden tests")
    table = read_table(path)
    tests = lab.tests + [replace(test, is_instructors=True)
                         for test in read_tests(path, table, "hidden")]
    names = [test.name for test in tests]
    for name in names:
        if names.count(name) > 1:
            raise QuireError(f"{path}: the lab already has a test named {name}")
    return replace(lab, tests=tests, clues=read_clues(path, table) + lab.clues,
                   hidden=path.parent.absolute())
