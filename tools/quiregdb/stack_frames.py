"""How a backtrace shows a trap stub, and a user stack that is not in memory."""
from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import gdb
from gdb.FrameDecorator import FrameDecorator, SymValueWrapper

from . import kernel
from .compatibility import format_address
from .kernel import constant
from .segments import trap_name


def is_stub(frame: gdb.Frame) -> bool:
    return bool(frame.type() == gdb.SIGTRAMP_FRAME and frame.pc() >= constant("KERNEL_BASE"))


def function_at(address: int) -> str:
    """Passes over nasm's local labels, which all have a dot."""
    while True:
        name, _, offset = format_address(address).partition("<")[2].rstrip(">").partition("+")
        if "." not in name or address < constant("KERNEL_BASE"):
            return str(name)
        address -= int(offset or 0) + 1


class StubFrame(FrameDecorator):
    """gdb would call it "<signal handler called>"."""

    def function(self) -> str:
        frame = self.inferior_frame()
        name = function_at(frame.pc())
        if frame.newer() and frame.newer().name() == "trap":
            return f"{name} [{trap_name(int(frame.newer().read_var('registers')['vector']))}]"
        return name

    def filename(self) -> str:
        return str(self.inferior_frame().find_sal().symtab.filename)

    def line(self) -> int:
        return int(self.inferior_frame().find_sal().line)


@dataclass
class Absent:
    name: str

    def symbol(self) -> str:
        return self.name

    def value(self) -> str:
        return "(not in memory)"


class UserFrame(FrameDecorator):
    def function(self) -> str:
        frame = self.inferior_frame()
        if frame.pc() >= constant("VDSO_ADDRESS"):
            return "vdso"
        has_called = frame.newer() and not is_stub(frame.newer())
        name = frame.name() if frame.function() else function_at(frame.pc() - bool(has_called))
        return name or "??"

    def readable(self, variables: Iterable[SymValueWrapper] | None) -> Iterator[object]:
        for each in variables or ():
            try:
                self.inferior_frame().read_var(each.symbol()).fetch_lazy()
            except gdb.error:
                each = Absent(each.symbol().name)
            yield each

    def frame_args(self) -> Iterator[object]:
        return self.readable(super().frame_args())

    def frame_locals(self) -> Iterator[object]:
        return self.readable(super().frame_locals())


class FrameFilter:
    name, priority, enabled = "quire", 100, True

    def filter(self, frames: Iterator[FrameDecorator]) -> Iterator[FrameDecorator]:
        for each in frames:
            frame = each.inferior_frame()
            if not frame.pc() and frame.newer() and not is_stub(frame.newer()):
                return  # The end of a kernel thread's stack.
            is_user = not constant("KERNEL_BASE") <= frame.pc() < constant("VDSO_ADDRESS")
            yield StubFrame(each) if is_stub(frame) else UserFrame(each) if is_user else each
            if is_user and frame.name() == "main" and not gdb.parameter("backtrace past-main"):
                return  # gdb 10 looks for main() only in the kernel.


def show_stop_in_stub() -> None:
    """gdb shows no source line in such a frame."""
    frame = gdb.newest_frame()
    if is_stub(frame):
        place = frame.find_sal()
        print(f"{function_at(frame.pc())} () at {place.symtab.filename}:{place.line}")
        print(kernel.run(f"list {place.symtab.filename}:{place.line},{place.line}"), end="")


gdb.frame_filters["quire"] = FrameFilter()
