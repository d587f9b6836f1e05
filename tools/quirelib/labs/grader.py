"""Runs a lab's tests on students' kernels. Each test has a boot to itself."""
from __future__ import annotations

import os
import re
import shlex
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..errors import STATUS_TIMEOUT, BuildError, QuireError
from ..host import HOME, tool
from ..machine import Machine
from ..portable import processors
from ..refs.parse import parse_string
from ..refs.results import Setup
from ..refs.runner import run_strings
from ..session import Result
from .description import Lab, Test, lab_of
from .workspace import TOOLCHAIN, base_for, workspace_for

Item = TypeVar("Item")
Answer = TypeVar("Answer")

BOOT_SECONDS = 10  # A test that passes takes under a second of an idle machine.
MOST_PATIENCE = 10
MOST_OUTPUT, MOST_LINES = 1 << 16, 8
PASSED = "check: passed"  # tests/labs/check.h
NONE_ALLOWED = {"leaked_frames": 0, "leaked_slots": 0, "leaked_objects": 0, "policy_errors": 0}


@dataclass
class Outcome:
    test: Test
    problem: str  # Empty if it passed.
    seconds: float = 0.0

    @property
    def score(self) -> int:
        return 0 if self.problem else self.test.points


@dataclass
class Grade:
    lab: Lab
    tree: Path
    outcomes: list[Outcome]
    error: str = ""  # Why no test could run.
    has_checks: bool = False  # The tree builds the lab's checks itself.

    @property
    def score(self) -> int:
        return sum(outcome.score for outcome in self.outcomes)

    @property
    def possible(self) -> int:
        return sum(outcome.test.points for outcome in self.outcomes)

    def commands(self, test: Test) -> dict[str, str]:
        """How to see a failure again: as it was graded, and in the student's own build."""
        commands = {"reproduce": shlex.join([str(HOME / "tools/quire"), "grade", self.lab.name,
                                             str(self.tree), "--only", test.name])}
        if self.has_checks:
            commands["debug"] = shlex.join([str(self.tree / "tools/quire"), *words_for(test)])
        return commands


def patience(jobs: int) -> float:
    """How many times slower than an idle machine this one is likely to be."""
    return min(max(1.0, max(os.getloadavg()[0], jobs) / processors()), MOST_PATIENCE)


def machine_for(test: Test) -> Machine:
    check = test.check or test.name
    if test.early:
        return Machine(options={"init": f"check:{check}"})
    return Machine(["check", check], {"audit": "on", **test.options})


def words_for(test: Test) -> list[str]:
    if test.refs:
        flags = [word for name in ("policy", "frames", "window") if name in test.refs
                 for word in (f"--{name}", str(test.refs[name]))]
        return ["refs", *flags, "--explain", test.refs["string"]]
    machine = machine_for(test)
    settings = [word for name, value in machine.options.items()
                for word in ("--set", f"{name}={value}")]
    return ["run", *settings, *(["--", *map(str, machine.command)] if machine.command else [])]


def printable(text: str) -> str:
    """A broken kernel may print anything, and it will end up in XML and on a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def last_words(output: bytearray) -> str:
    """The panic and the top of its backtrace, or else the end of the output."""
    text = output.decode(errors="replace")
    panic = re.search(r"^.*panic: .*", text, re.M)
    if panic and " is missing: " in panic[0]:
        return panic[0]
    lines = (text[panic.start():].splitlines()[:MOST_LINES] if panic
             else text.splitlines()[-MOST_LINES:])
    return "\n".join(line[:300] for line in lines)


def judge_counters(test: Test, counters: dict[str, int]) -> str:
    if not counters:
        return "the kernel stopped without reporting its counters"
    high = [f"{name} is {counters.get(name)}, and should be " + (f"at most {most}" if most else "0")
            for name, most in {**NONE_ALLOWED, **test.most}.items()
            if counters.get(name, most + 1) > most]
    low = [f"{name} is {counters.get(name)}, and should be at least {least}"
           for name, least in test.least.items() if counters.get(name, 0) < least]
    return "\n".join(high + low)


def judge_string(test: Test, machine: Machine) -> str:
    boots: list[Result] = []
    setup = Setup(test.refs["policy"], test.refs["frames"], test.refs.get("window", Setup.window))
    result, = run_strings([(parse_string(test.refs["string"]), setup)], machine, None, boots.append)
    if result.evicted != test.refs["evicted"].split():
        return f"evicted:  {' '.join(result.evicted)}\nexpected: {test.refs['evicted']}"
    return judge_counters(test, boots[0].counters)


def judge_check(test: Test, machine: Machine, output: bytearray) -> str:
    result = machine.run()
    if result.status == STATUS_TIMEOUT:
        return f"it hung\n{last_words(output)}"
    if result.status or PASSED.encode() not in output:
        return last_words(output) or f"it ended with status {result.status} and printed nothing"
    return "" if test.early else judge_counters(test, result.counters)


def run_test(test: Test, workspace: Path, seconds: float) -> Outcome:
    output = bytearray()

    def keep(data: bytes) -> None:
        output.extend(data)
        del output[:-MOST_OUTPUT]

    machine = replace(machine_for(test), swap=16, tree=workspace, toolchain=TOOLCHAIN,
                      profile="full", rebuild=False, timeout=seconds,
                      on_output=keep, on_errors=keep)
    began = time.monotonic()
    try:
        problem = judge_string(test, machine) if test.refs else judge_check(test, machine, output)
    except QuireError as error:
        problem = last_words(output) or str(error)
    except Exception as error:  # One kernel's nonsense must not end the grading of a class.
        problem = f"the kernel's answer cannot be read: {error!r}"
    return Outcome(test, printable(problem), time.monotonic() - began)


def in_parallel(work: Callable[[Item], Answer], items: Sequence[Item],
                jobs: int) -> Iterator[Answer]:
    pool = ThreadPoolExecutor(jobs)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)


def no_marks(lab: Lab, tree: Path, error: Exception) -> Grade:
    return Grade(lab, tree, [Outcome(test, "not run") for test in lab.tests], printable(str(error)))


def grade_all(lab: Lab, trees: Sequence[Path], jobs: int,
              seconds: float | None = None) -> Iterator[Grade]:
    """Yields the grades in the order of the trees."""
    def grade(tree: Path) -> Grade:
        try:
            started_for = lab_of(tree)
            if started_for not in (None, lab.name):
                raise QuireError(f"this folder was started for the lab {started_for}")
            with workspace_for(tree, base, patience(jobs)) as workspace:
                run = partial(run_test, workspace=workspace,
                              seconds=seconds or BOOT_SECONDS * patience(jobs))
                outcomes = list(in_parallel(run, lab.tests, max(1, jobs // len(trees))))
            return Grade(lab, tree, outcomes, has_checks=bool(started_for))
        except (QuireError, OSError) as error:
            return no_marks(lab, tree, error)

    for needed in "qemu-system-i386", "mke2fs", "make", "nasm":  # No student is to blame for these.
        tool(needed)
    try:
        with base_for(lab, patience(jobs)) as base:
            yield from in_parallel(grade, trees, jobs)
    except BuildError as error:
        if [tree.resolve() for tree in trees] != [HOME]:
            raise
        yield no_marks(lab, trees[0], error)  # A student's own tools, and a header that is broken.
