"""Runs a real program under many policies and frame counts, through user/bin/watch.c."""
from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from ..errors import STATUS_NOT_FOUND, QuireError
from ..machine import Machine
from ..media import program_path
from .catalogue import Policy
from .progress import Progress
from .results import Outcome, Setup, Totals
from .runner import Lines, check_boot


@dataclasses.dataclass
class Program:
    machine: Machine
    """Its command is the program, and its files are what the program needs."""
    stdin: bytes
    setup: Setup
    """What all the runs have in common."""

    @property
    def name(self) -> str:
        return " ".join(map(str, self.machine.command))


def watch_command(program: Program, policies: Sequence[Policy], frames: Sequence[int]) -> list[str]:
    setup = program.setup
    name, *arguments = map(str, program.machine.command)
    runs = ["--policy", ",".join(policy.name for policy in policies),
            "--frames", ",".join(map(str, frames))] if policies else []
    return ["watch", "--table", *runs, "--tick", str(setup.tick), "--window", str(setup.window),
            "--seed", str(setup.seed), "--handspread", str(setup.handspread),
            *["--ties-first"] * setup.ties_first, program_path(name), *arguments]


def check_status(program: Program, status: int) -> None:
    if status == STATUS_NOT_FOUND:
        raise QuireError(f"there is no program '{program.machine.command[0]!s}' in /bin; add it "
                         "with --add, or give a reference string before any '--'")
    if status:
        raise QuireError(f"{program.name} ended with status {status}; `quire run` shows why")


def run_program(program: Program, policies: Sequence[Policy], frames: Sequence[int],
                progress: Progress) -> tuple[Totals, list[Outcome]]:
    """One boot: a recording with frames to spare, whose totals come first, and then each run."""
    by_name = {policy.name: policy for policy in policies}
    rows: list[tuple[str, int, Totals]] = []

    def receive(line: str) -> None:
        name, *numbers = line.split()
        if numbers[0].isdigit():
            count, status, *totals = map(int, numbers)
            progress.clear()
            check_status(program, status)
            rows.append((name, count, Totals(*totals)))
            if len(rows) > 1:
                progress.finish_run()

    boot = dataclasses.replace(program.machine, command=watch_command(program, policies, frames),
                               on_output=Lines(receive)).run(program.stdin)
    progress.clear()
    check_boot(boot, len(rows) == 1 + len(policies) * len(frames))
    recording = rows[0][2]
    if not recording.references:
        raise QuireError(f"{program.name} never touches its heap, BSS or anonymous mappings")
    outcomes = []
    for name, count, totals in rows[1:]:
        outcomes.append(Outcome(
            by_name[name], dataclasses.replace(program.setup, policy=name, frames=count),
            dataclasses.replace(totals, unrecorded=recording.unrecorded)))
    return recording, outcomes
