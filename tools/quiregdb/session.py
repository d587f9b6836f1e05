"""Attaches gdb to the QEMU that `quire run --gdb` has started, and runs to kernel_main()."""
from __future__ import annotations

import contextlib
import json
import os
from pathlib import Path

import gdb

from . import allocators, breakpoints, kernel, processes, replay, spaces, unwind  # noqa: F401
from .compatibility import run_quietly
from .programs import quoted, symbols
from .stack_frames import show_stop_in_stub

SETTINGS = ("confirm off", "pagination off", "breakpoint pending off", "remotetimeout 120",
            "print inferior-events off",
            "remote query-attached-packet off",  # So that quitting ends the machine.
            # These two make `kill` use its older request, which waits for no reply.
            "remote kill-packet off", "remote multiprocess-feature-packet off",
            "trust-readonly-sections on")  # Code is read from its file, and so may be paged out.


class Ending(gdb.Breakpoint):
    """Keeps the machine from powering off after a panic, and at the end of a recording."""

    def __init__(self, is_replay: bool) -> None:
        super().__init__(function="power_off", internal=True)
        self.silent, self.is_replay = True, is_replay

    def stop(self) -> bool:
        status = int(gdb.newest_frame().read_var("status"))
        if status == kernel.constant("STATUS_PANIC"):
            print("Powering off with the status of a panic. `backtrace` shows how it came to this.")
            return True
        if self.is_replay:
            print(f"The recording ends here, with status {status}. You can go backwards.")
        return bool(self.is_replay)


def on_stop(event: gdb.StopEvent) -> None:
    with contextlib.suppress(gdb.MemoryError):  # Before paging is on.
        symbols.follow()
    show_stop_in_stub()
    if gdb.newest_frame().name() == "cut_power":  # The launcher has the status by now.
        kernel.run("kill")


def announce_running(flag: Path) -> None:
    """The launcher gives the guest the keyboard while this file exists."""
    def running(event: gdb.ContinueEvent) -> None:
        with contextlib.suppress(OSError):
            flag.touch()

    gdb.events.cont.connect(running)
    gdb.events.before_prompt.connect(lambda: flag.unlink(missing_ok=True))


def connect(folder: Path) -> None:
    """A socket's path must be short, and the folder's may not be."""
    here = os.open(".", os.O_RDONLY)
    try:
        os.chdir(folder)
        run_quietly("target remote ./gdb.sock")
    finally:
        os.fchdir(here)
        os.close(here)
    gdb.Breakpoint(function="kernel_main", internal=True, temporary=True).silent = True
    run_quietly("continue")


def attach(description: str) -> None:
    """`description` is the file that quirelib/debugger.py wrote."""
    folder, machine = Path(description).parent, json.loads(Path(description).read_text())
    for setting in SETTINGS:
        gdb.execute(f"set {setting}")
    kernel.run(f"file {quoted(machine['kernel'])}")
    gdb.execute(f"set directories {machine['tree']}")  # An installed copy was built elsewhere.
    kernel.load()
    stubs = unwind.describe(gdb.lookup_objfile(gdb.current_progspace().filename), str(folder))
    kernel.run(f"add-symbol-file {quoted(stubs)}")
    symbols.offer(machine["programs"], str(folder))
    symbols.load(kernel.shortened(machine["first"]))

    connect(folder)
    Ending(machine["replay"])
    if machine["replay"]:
        replay.start()
    else:
        gdb.Breakpoint(function="cut_power", internal=True).silent = True
    gdb.events.stop.connect(on_stop)
    announce_running(folder / "running")
    print("Quire is stopped in kernel_main(). `help quire` lists its commands.")
