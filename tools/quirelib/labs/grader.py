"""Grades submissions: makes a kernel of each, builds it, and gives each test a boot of its own."""
from __future__ import annotations

import shlex
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..errors import BuildError, QuireError
from ..host import HOME, tool
from . import boot, first_release, stand_ins
from .derive import with_gaps
from .description import Lab, Test, assignments
from .files import Files, in_profile
from .judge import Outcome, printable, run_test, words_for
from .make import BUILD, TOOLCHAIN
from .marker import markers_in
from .submission import Submission, complete, read_submission
from .workspace import Base, base_for, workspace_for

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# The host's seconds. The guest's watchdog ends a hang long before, unless it has been disabled.
LAST_RESORT_SECONDS = 300


@dataclass
class Grade:
    lab: Lab
    tree: Path
    outcomes: list[Outcome] = field(default_factory=list)
    error: str = ""  # Why no test could run.
    own_quire: list[str] = field(default_factory=list)  # If it builds the lab's checks itself.
    outside: list[str] = field(default_factory=list)  # Edited, and not among the lab's files.
    notes: list[str] = field(default_factory=list)

    @property
    def score(self) -> int:
        return sum(outcome.score for outcome in self.outcomes)

    @property
    def possible(self) -> int:
        return sum(outcome.test.points for outcome in self.outcomes)

    def commands(self, test: Test) -> dict[str, str]:
        """How to see a failure again: as it was graded, and in the student's own build."""
        words = [str(HOME / "tools/quire"), "grade", self.lab.name, str(self.tree), "--only",
                 test.name]
        if self.lab.hidden and test.is_instructors:
            return {"reproduce": shlex.join([*words, "--hidden", str(self.lab.hidden.parent)])}
        commands = {"reproduce": shlex.join(words)}
        if self.own_quire:
            commands["debug"] = shlex.join([*self.own_quire, *words_for(test)])
        return commands


def in_parallel(work: Callable[[Item], Answer], items: Sequence[Item],
                jobs: int) -> Iterator[Answer]:
    pool = ThreadPoolExecutor(jobs)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)


class Grader:
    """Holds what the submissions to one lab share."""

    def __init__(self, lab: Lab, base: Base, seconds: float | None = None,
                 seed: int | None = None) -> None:
        self.lab, self.base, self.seed = lab, base, seed
        self.seconds = seconds or LAST_RESORT_SECONDS
        self.file_system = boot.file_system_of(base.programs)
        self.known = assignments()
        self.has_solutions = not markers_in(HOME)
        self._stand_ins: dict[tuple[str, ...], Files] = {}
        self._lock = threading.Lock()

    def handed_out(self, names: Sequence[str]) -> Files:
        """The kernel that these labs begin with. A student's tools know only their own tree."""
        ours = self.base.real
        labs = [lab for lab in self.known if lab.name in names] or [self.lab]
        return with_gaps(ours, labs, self.seed or 0) if self.has_solutions else ours

    def kernel_in(self, submission: Submission) -> Files:
        if submission.labs and self.lab.name not in submission.labs:
            raise QuireError(f"this folder was started for the lab {', '.join(submission.labs)}")
        if submission.is_whole:
            return in_profile(submission.sources, self.lab.profile)
        if self.seed is None and self.lab.edits("bug"):
            raise QuireError("only some files were submitted, so --seed must say which bugs the "
                             "others have; it is 0 if the lab was started without one")
        skeleton = self.handed_out([self.lab.name])
        return in_profile(complete(submission, self.lab, skeleton), self.lab.profile)

    def edits_outside(self, kernel: Files, names: Sequence[str]) -> list[str]:
        labs = [lab for lab in self.known if lab.name in (*names, self.lab.name)]
        if first_release.made(kernel):
            edited = first_release.edited_files(kernel, self.lab)
        else:
            ours = in_profile(self.handed_out(names), self.lab.profile)
            edited = {name for name in ours | kernel if ours.get(name) != kernel.get(name)
                      and (name in ours or name not in self.base.real)}
        return sorted(name for name in edited if not any(lab.owns(name) for lab in labs))

    def stand_ins_for(self, labs: list[Lab]) -> Files:
        """Always our own, and never a submission's. The graded lab has none."""
        key = tuple(lab.name for lab in labs)
        with self._lock:
            if key not in self._stand_ins:
                real = self.base.real
                self._stand_ins[key] = (stand_ins.build(labs, real, with_gaps(real, labs))
                                        if self.has_solutions else stand_ins.prebuilt())
        return stand_ins.without(self._stand_ins[key], self.lab)

    def build_term(self, kernel: Files, names: Sequence[str], cleanup: ExitStack) -> Path:
        """The other labs' stand-ins are put back, so that a mistake there costs nothing here."""
        labs = [lab for lab in self.known if lab.name in names] or [
            lab for lab in self.known
            if lab.name == self.lab.name or (lab.missing and not lab.is_project
                                             and lab.name not in self.lab.excludes)]
        prebuilt, mended = self.stand_ins_for(labs), dict(kernel)
        for missing in stand_ins.gaps_of([lab for lab in labs if lab.name != self.lab.name]):
            if stand_ins.INCLUDE.encode() in kernel.get(missing.file, b""):
                stand_ins.use_stand_in(mended, missing)
        with suppress(BuildError):  # The student may have outgrown the stand-ins' structures.
            return cleanup.enter_context(workspace_for({**mended, **prebuilt}, self.base))
        return cleanup.enter_context(workspace_for({**kernel, **prebuilt}, self.base))

    def build(self, kernel: Files, names: Sequence[str], cleanup: ExitStack) -> Path:
        if any(stand_ins.INCLUDE.encode() in data for data in kernel.values()):
            return self.build_term(kernel, names, cleanup)
        settings = [first_release.MAKE_SETTING] if first_release.made(kernel) else []
        return cleanup.enter_context(workspace_for(kernel, self.base, *settings))

    def run(self, kernel: Files, tests: Sequence[Test], jobs: int = 1,
            names: Sequence[str] = ()) -> list[Outcome]:
        """`names` are the labs for which its tree was started."""
        secret = boot.secret_for(kernel)
        # For the checks that run inside it. An instructor's own may be older than seals.
        has_seal = b"seal_for(" in self.base.tooling.get(f"{self.lab.folder}/early.c", b"")
        kernels_secret = secret[::-1] if has_seal else b""
        with ExitStack() as cleanup:
            workspace = self.build(kernel, names, cleanup)
            if kernels_secret:
                built = workspace / BUILD / "quire.elf"
                built.write_bytes(boot.sealed(built.read_bytes(), kernels_secret))
            machine = boot.SteadyMachine(
                tree=workspace, toolchain=TOOLCHAIN, profile="full", paging="two-level",
                rebuild=False, timeout=self.seconds,
                file_system=boot.sealed(self.file_system, secret))
            outcomes = list(in_parallel(
                lambda test: run_test(test, machine, kernels_secret if test.early else secret),
                tests, jobs))
        return outcomes

    def grade(self, tree: Path, jobs: int) -> Grade:
        grade = Grade(self.lab, tree)
        try:
            submission = read_submission(tree)
            grade.notes = submission.notes
            kernel = self.kernel_in(submission)
            grade.outside = self.edits_outside(kernel, submission.labs)
            quire = tree / submission.top / "tools/quire"
            if submission.labs and quire.is_file() and not first_release.made(kernel):
                has_extras = len(kernel) < len(submission.sources)
                grade.own_quire = [*(["env", "PROFILE=core"] if has_extras else []), str(quire)]
            grade.outcomes = self.run(kernel, self.lab.tests, jobs, submission.labs)
            if first_release.made(kernel):
                grade.outcomes = first_release.marks(grade.outcomes, self.lab)
        except (QuireError, OSError) as error:
            give_no_marks(grade, error)
        return grade


def give_no_marks(grade: Grade, error: Exception) -> Grade:
    grade.outcomes = [Outcome(test, "not run") for test in grade.lab.tests]
    grade.error = printable(str(error))
    return grade


def grade_all(lab: Lab, trees: Sequence[Path], jobs: int, seconds: float | None = None,
              seed: int | None = None) -> Iterator[Grade]:
    """Yields the grades in the order of the trees."""
    for needed in "qemu-system-i386", "mke2fs", "make", "nasm":  # No student is to blame for these.
        tool(needed)
    try:
        with base_for(lab) as base:
            grader = Grader(lab, base, seconds, seed)
            yield from in_parallel(partial(grader.grade, jobs=max(1, jobs // len(trees))), trees,
                                   jobs)
    except BuildError as error:
        if [tree.resolve() for tree in trees] != [HOME]:
            raise
        yield give_no_marks(Grade(lab, trees[0]), error)  # Their own tools, and a broken header.
