"""User symbols. All programs are linked at the same address, so only one's can be loaded at a time.

They follow the running process from stop to stop, except while a breakpoint is set in them.
"""
from __future__ import annotations

import os
import posixpath

import gdb

from . import kernel, unwind
from .command import command
from .compatibility import locations, setting


class Symbols:
    def __init__(self) -> None:
        self.files: dict[str, str] = {}  # On the host, by the name that a process would have.
        self.folder = ""
        self.loaded = ""
        self.unwind_files: dict[str, str] = {}

    def offer(self, files: dict[str, str], folder: str) -> None:
        self.files = {kernel.shortened(posixpath.basename(guest)): os.path.realpath(host)
                      for guest, host in files.items()}
        self.folder = folder

    def load(self, name: str) -> None:
        """A name that has no file leaves no symbols, which is better than the wrong ones."""
        name = name if name in self.files else ""
        if name == self.loaded:
            return
        with setting("confirm", "off"):
            if self.loaded:
                kernel.run(f"remove-symbol-file {quoted(self.files[self.loaded])}")
                kernel.run(f"remove-symbol-file {quoted(self.unwind_files[self.loaded])}")
            self.loaded = name
            if name:
                kernel.run(f"add-symbol-file {quoted(self.files[name])}")
                if name not in self.unwind_files:
                    self.unwind_files[name] = unwind.describe(gdb.lookup_objfile(self.files[name]),
                                                              self.folder)
                kernel.run(f"add-symbol-file {quoted(self.unwind_files[name])}")

    def follow(self) -> None:
        name = program_of(kernel.variable("current"))
        if name and not any(map(is_in_user_code, gdb.breakpoints())):
            self.load(name)


symbols = Symbols()


def quoted(path: str) -> str:
    return '"' + path.replace("\\", "\\\\").replace('"', '\\"') + '"'


def program_of(process: gdb.Value) -> str:
    return kernel.text(process["name"]) if process["space"] else ""


def is_in_user_code(point: gdb.Breakpoint) -> bool:
    return bool(point.visible) and any(0 < place.address < kernel.constant("KERNEL_BASE")
                                       for place in locations(point))


class Running(gdb.Function):
    """$_running("NAME") is true while the current process runs the program NAME."""

    def invoke(self, name: gdb.Value) -> bool:
        return program_of(kernel.variable("current")) == kernel.shortened(name.string())


def confine(point: gdb.Breakpoint) -> None:
    """Other programs have other code at a user breakpoint's address, and must not stop there."""
    if symbols.loaded and is_in_user_code(point):
        running = f"$_running({quoted(symbols.loaded)})"
        point.condition = f"{running} && ({point.condition})" if point.condition else running


@command
def program(name: str = "") -> None:
    """Load a user program's symbols, to set breakpoints in it before it runs.
    Usage: quire program [NAME]
    With no NAME, lists the programs."""
    if not name:
        return print(" ".join(f"[{each}]" if each == symbols.loaded else each
                              for each in sorted(symbols.files)))
    name = kernel.shortened(posixpath.basename(name))
    if name not in symbols.files:
        raise gdb.GdbError(f"There is no program `{name}`. `quire program` lists them.")
    if name != symbols.loaded and any(map(is_in_user_code, gdb.breakpoints())):
        raise gdb.GdbError(f"First delete the breakpoints in {symbols.loaded}: only one "
                           "program's symbols can be loaded at a time.")
    symbols.load(name)


Running("_running")
gdb.events.breakpoint_created.connect(confine)
