"""Runs exercises in translation on the kernel, any number of them in one boot."""
from __future__ import annotations

import dataclasses
from collections.abc import Callable

from ..machine import Machine
from ..refs.runner import check_boot
from ..session import Result as BootResult
from . import guest
from .exercise import Exercise, Outcome

MEMORY = 64  # MiB: enough for every page of the largest table to stay in.


def run_exercises(exercises: list[Exercise], machine: Machine | None = None,
                  on_boot: Callable[[BootResult], object] | None = None) -> list[list[Outcome]]:
    for exercise in exercises:
        exercise.check()
    orders = b"".join(order for exercise in exercises for order in guest.orders(exercise))
    boot = dataclasses.replace(machine or Machine(), command=["carrier", "/orders"],
                               files={"/orders": orders}, mem=MEMORY).run()
    check_boot(boot, boot.text.count("\n") == sum(len(each.accesses) for each in exercises))
    if on_boot:
        on_boot(boot)
    return guest.read_outcomes(boot.text, exercises)
