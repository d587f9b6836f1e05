"""Goes backwards by source lines, in place of gdb's own `reverse-next` and `reverse-step`.

gdb's go back an instruction at a time, and QEMU replays the whole run for each one, so a line can
take minutes. These set a breakpoint on every line that could have come before, and go back once.
"""
from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import groupby, islice
from operator import itemgetter

import gdb

from . import kernel
from .compatibility import locations, run_quietly
from .stack_frames import is_stub, show_stop_in_stub

AT_BEGINNING = "The recording begins here. You can go forwards."
INTERRUPTED = ("Interrupted on the way back, at an earlier point of the recording. Give "
               "`reverse-stepi` before you go forwards: until then QEMU ignores breakpoints.")


class Beginning(gdb.Breakpoint):
    """Keeps a search that finds nothing from ending in the firmware."""

    def __init__(self) -> None:
        self.address = gdb.newest_frame().pc()
        super().__init__(f"*{self.address:#x}", internal=True)
        self.silent = True

    def stop(self) -> bool:
        print(AT_BEGINNING)
        return True


class Interrupts:
    """Ctrl-C stops only the gdb command that is running, and one of ours is made of several."""
    is_pending = False

    @classmethod
    def on_stop(cls, event: gdb.StopEvent) -> None:
        cls.is_pending = isinstance(event, gdb.SignalEvent) and event.stop_signal == "SIGINT"
        if cls.is_pending and gdb.parameter("exec-direction") == "reverse":
            os.write(2, f"{INTERRUPTED}\n".encode())  # Ours capture what gdb itself prints.

    @classmethod
    def check(cls) -> None:
        if cls.is_pending:
            raise KeyboardInterrupt


class Landing(gdb.Breakpoint):
    """Stops in one call of a function, and not in another process's or a recursive one."""

    def __init__(self, address: int, frame: gdb.Frame, process: int) -> None:
        super().__init__(f"*{address:#x}", internal=True)
        self.silent, self.is_reached = True, False
        self.frame, self.process = frame, process

    def stop(self) -> bool:
        self.is_reached = (gdb.newest_frame() == self.frame
                           and int(kernel.variable("current")) == self.process)
        return self.is_reached


def code_of(frame: gdb.Frame) -> range:
    """The addresses of the frame's function; none unless it is C with source lines."""
    if not frame.function() or not frame.find_sal().symtab:
        return range(0)
    block = frame.block()
    while not block.superblock.is_static:
        block = block.superblock
    return range(block.start, block.end)


def line_starts(frame: gdb.Frame) -> set[int]:
    """Leaves out the function's entry, where its arguments cannot be printed yet."""
    code = code_of(frame)
    if not code:
        return set()
    entries = sorted((entry.pc, entry.line) for entry in frame.find_sal().symtab.linetable()
                     if entry.line and entry.pc in code[1:])
    return {next(run)[0] for _, run in groupby(entries, key=itemgetter(1))}


def return_addresses(frame: gdb.Frame) -> set[int]:
    code = code_of(frame)
    instructions = frame.architecture().disassemble(code[0], code[-1]) if code else []
    return {each["addr"] + each["length"] for each in instructions
            if each["asm"].startswith("call")}


def source_frames() -> Iterator[gdb.Frame]:
    frame = gdb.newest_frame()
    while frame:
        if code_of(frame):
            yield frame
        try:
            frame = frame.older()
        except gdb.MemoryError:  # The user's stack is not in memory.
            return


def disable_breakpoints_at(address: int, undo: ExitStack) -> None:
    """gdb's own `disable` refuses the number of an internal one, such as the recording's end."""
    for point in gdb.breakpoints():
        for place in locations(point):
            if place.address != address or not place.enabled:
                continue
            if point.visible:
                place.enable(False)
                undo.callback(place.enable, True)
            else:
                point.enabled = False
                undo.callback(setattr, point, "enabled", True)


def search_back(stops_at_returns: bool) -> bool:
    """Looks in this function and its caller. False if some other breakpoint came first.

    QEMU may or may not notice a breakpoint just one instruction back. So the search starts one
    instruction ahead, and has no breakpoint where we stand.
    """
    here = gdb.newest_frame().pc()
    places = [(address, frame) for frame in islice(source_frames(), 2)
              for address in line_starts(frame)
              | (return_addresses(frame) if stops_at_returns else set()) if address != here]
    process = int(kernel.variable("current"))
    with ExitStack() as undo:
        disable_breakpoints_at(here, undo)
        run_quietly("stepi")
        Interrupts.check()
        landings = [Landing(address, frame, process) for address, frame in places]
        for landing in landings:
            undo.callback(landing.delete)
        gdb.execute("reverse-continue")
    return any(landing.is_reached for landing in landings)


def is_at_line_start() -> bool:
    return gdb.newest_frame().pc() in line_starts(gdb.newest_frame())


def line_back(enters_calls: bool) -> bool:
    """False if some other breakpoint came first."""
    frame = gdb.newest_frame()
    if frame.pc() >= kernel.constant("KERNEL_BASE") and not code_of(frame):
        run_quietly("reverse-stepi")  # In assembly, that is a line.
        return True
    if not any(source_frames()):
        raise gdb.GdbError("Neither this function nor its callers have source lines. Use "
                           "`reverse-stepi` or `reverse-finish`.")
    finished_line = frame.find_sal().line if is_at_line_start() else None
    while True:
        if enters_calls and gdb.newest_frame().pc() in return_addresses(gdb.newest_frame()):
            run_quietly("reverse-stepi")
        elif not search_back(stops_at_returns=enters_calls):
            return False
        Interrupts.check()
        now = gdb.newest_frame()
        if is_at_line_start() and not (now == frame and now.find_sal().line == finished_line):
            return True


class LineBack(gdb.Command):
    def __init__(self, name: str, beginning: Beginning, enters_calls: bool) -> None:
        self.__doc__ = (f"Go back to the start of the previous source line, "
                        f"{'into' if enters_calls else 'over'} any call.\nUsage: {name} [COUNT]")
        self.beginning, self.enters_calls = beginning, enters_calls
        super().__init__(name, gdb.COMMAND_RUNNING)

    def invoke(self, count: str, from_tty: bool) -> None:
        try:
            for _ in range(kernel.number(count or "1")):
                before = gdb.newest_frame()
                if before.pc() == self.beginning.address:
                    return print(AT_BEGINNING)
                if not line_back(self.enters_calls):
                    return
                Interrupts.check()
                if is_stub(gdb.newest_frame()):
                    show_stop_in_stub()
                else:
                    place = kernel.run("frame").removeprefix("#0  ").splitlines()
                    print(*place[-1:] if gdb.newest_frame() == before else place, sep="\n")
        except gdb.error as error:
            raise gdb.GdbError(str(error)) from None


def start() -> None:
    # Every step back replays from here. Later snapshots would be quicker, but QEMU 7.2 can hang
    # when a replay is paused and saved at an arbitrary instruction.
    kernel.run("monitor savevm start")
    gdb.events.stop.connect(Interrupts.on_stop)
    beginning = Beginning()
    LineBack("reverse-next", beginning, enters_calls=False)
    LineBack("reverse-step", beginning, enters_calls=True)
