"""Commands that show processes, and backtraces that run from the kernel into any of them."""
from __future__ import annotations

from contextlib import ExitStack

import gdb

from . import kernel
from .command import command, print_table
from .compatibility import setting
from .kernel import constant
from .programs import program_of, symbols

SWITCH_SAVES = ("edi", "esi", "ebx", "ebp", "eip")  # From saved_esp up: see switch.asm.
WAYS_TO_WAIT = ("schedule", "block", "yield", "sleep_on", "sleep_interruptibly", "sleep_at_most")


def borrow_register(name: str, value: int, undo: ExitStack) -> None:
    def write(number: int) -> None:
        gdb.newest_frame().select()
        with setting("stack-cache", "off"):  # Empties it: a new CR3 puts another stack there.
            gdb.parse_and_eval(f"${name} = {number}")

    old = int(gdb.newest_frame().read_register(name)) & 0xFFFFFFFF
    if old != value:
        undo.callback(write, old)
        write(value)


def directory_of(process: gdb.Value) -> int:
    return int(process["space"]["directory"]) - constant("KERNEL_BASE")


def is_in_view(process: gdb.Value) -> bool:
    """Whether gdb sees this process's memory, and names its code by the right symbols."""
    name = program_of(process)
    return not name or (kernel.number("$cr3") == directory_of(process)
                        and symbols.loaded == (name if name in symbols.files else ""))


def keep_selected_frame(undo: ExitStack) -> None:
    level, frame = 0, gdb.selected_frame()
    while frame := frame.newer():
        level += 1
    undo.callback(kernel.run, f"select-frame level {level}")


def borrow_space(process: gdb.Value, undo: ExitStack) -> None:
    if not is_in_view(process):
        borrow_register("cr3", directory_of(process), undo)
        undo.callback(symbols.load, symbols.loaded)
        symbols.load(program_of(process))


def borrow_stack(process: gdb.Value, undo: ExitStack) -> None:
    """Gives the CPU the registers that it would have if the process had just been switched to."""
    if process != kernel.variable("current"):
        saved = kernel.read(process["saved_esp"], 4 * len(SWITCH_SAVES))
        for name, value in zip(SWITCH_SAVES, saved.cast("I")):
            borrow_register(name, value, undo)
        borrow_register("esp", int(process["saved_esp"]) + len(saved), undo)


def waits_in(process: gdb.Value) -> str:
    """The function that chose to sleep, by the chain of frame pointers."""
    bottom = int(process["stack"])
    base = int(process["saved_esp"][SWITCH_SAVES.index("ebp")])
    for _ in WAYS_TO_WAIT:
        if not bottom <= base < bottom + constant("KERNEL_STACK_SIZE"):
            break
        base, caller = kernel.read(base, 8).cast("I")
        block = gdb.block_for_pc(caller - 1) if caller else None
        while block and not block.function:
            block = block.superblock
        if block and block.function.name not in WAYS_TO_WAIT:
            return str(block.function.name)
    return ""


def stack_used(process: gdb.Value) -> int:
    """A stack starts as zeros, so this is about the deepest that it has ever been."""
    return len(bytes(kernel.read(process["stack"], constant("KERNEL_STACK_SIZE"))).lstrip(b"\0"))


@command
def ps() -> None:
    """List the processes and kernel threads; * marks the current one.
    Usage: quire ps
    `stack` is the most bytes of its kernel stack that have been in use."""
    def row(process: gdb.Value) -> list[object]:
        space, is_current = process["space"], process == kernel.variable("current")
        state = kernel.word_for(process["state"], "PROCESS_NEW")
        return ["*" if is_current else "", process["pid"] or "-", kernel.text(process["name"]),
                "suspended" if process["is_suspended"] else state,
                *((space["resident"], space["swapped"]) if space else "--"),
                process["usage"]["faults_minor"], process["usage"]["faults_major"],
                stack_used(process), "" if is_current else waits_in(process)]

    print_table(["", "pid", "name", "state", "resident", "swapped", "minor", "major", "stack",
                 "waits in"], map(row, kernel.processes()))


@command
def backtrace(process: str = "", *options: str) -> None:
    """Show the backtrace of any process, running or asleep, down into its user code.
    Usage: quire backtrace [PROCESS|all] [OPTION...]
    The options are those of gdb's own backtrace, such as `full`."""
    for each in kernel.processes() if process == "all" else [kernel.process_named(process)]:
        print(f"{kernel.title(each)}, {kernel.word_for(each['state'], 'PROCESS_NEW')}:")
        with ExitStack() as undo:
            keep_selected_frame(undo)
            borrow_space(each, undo)
            borrow_stack(each, undo)
            undo.callback(setattr, hook, "is_on", True)
            hook.is_on = False
            gdb.execute(" ".join(["backtrace", *options]))


class BacktraceHook:
    """The kernel loads CR3 late, so gdb's own backtrace may need the current process's too."""

    def __init__(self) -> None:
        self.is_on = True
        self.undo = ExitStack()

    def before(self) -> None:
        if self.is_on and gdb.selected_thread() and not is_in_view(kernel.variable("current")):
            keep_selected_frame(self.undo)
            borrow_space(kernel.variable("current"), self.undo)

    def after(self) -> None:
        self.undo.close()


hook = BacktraceHook()
gdb.events.before_prompt.connect(hook.after)  # gdb skips the second hook if a command fails.
for name, method in (("hook", "before"), ("hookpost", "after")):
    gdb.execute(f"define {name}-backtrace\npython quiregdb.processes.hook.{method}()\nend")
