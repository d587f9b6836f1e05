"""What gdb's Python interface has gained since version 10, done in ways that work from 10 on."""
from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import gdb

from .kernel import run

VERSION = int(re.findall(r"\d+", gdb.VERSION)[0])
# A row of `info breakpoints`: the number, as in 2 or 2.1; whether it is enabled; the address.
LOCATION_ROW = re.compile(r"^(-?\d+(?:\.\d+)?) .*?\b([yn])-? +(0x[0-9a-f]+)\b", re.M)


@contextmanager
def setting(name: str, value: str) -> Iterator[None]:
    """Changes one of gdb's settings for the length of a `with` block."""
    before = gdb.parameter(name)
    run(f"set {name} {value}")
    try:
        yield
    finally:
        run(f"set {name} {('off', 'on')[before] if isinstance(before, bool) else before}")


@contextmanager
def output_discarded() -> Iterator[None]:
    gdb.flush()
    shown = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        gdb.flush()
        os.dup2(shown, 1)
        os.close(shown)


def run_quietly(command: str) -> None:
    """Runs the kernel without a word on where it stops."""
    with setting("suppress-cli-notifications", "on") if VERSION >= 12 else output_discarded():
        run(command)


def format_address(address: int) -> str:
    """As in `0xc0100010 <boot_entry+4>`."""
    if hasattr(gdb, "format_address"):
        return str(gdb.format_address(address))
    return str(gdb.Value(address).cast(gdb.lookup_type("void").pointer()).format_string(format="a"))


def has_print_format() -> bool:
    """As in print/x. Before gdb 13, a printer is not told."""
    return hasattr(gdb, "print_options") and "format" in gdb.print_options()


@dataclass
class Location:
    """One of the addresses at which a breakpoint is set."""
    number: str
    enabled: bool
    address: int

    def enable(self, is_on: bool) -> None:
        run(f"{'enable' if is_on else 'disable'} {self.number}")


def locations(point: gdb.Breakpoint) -> list[Location]:
    """A watchpoint has none."""
    table = run(f"{'info' if point.visible else 'maintenance info'} breakpoints {point.number}")
    return [Location(number, enabled == "y", int(address, 16))
            for number, enabled, address in LOCATION_ROW.findall(table)]
