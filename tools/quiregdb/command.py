"""Turns a function into a `quire` command. Its docstring is the help; its parameters, the words."""
from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import gdb

Function = TypeVar("Function", bound=Callable[..., None])
LONGEST_LIST = 24


class Prefix(gdb.Command):
    """Look inside Quire's memory manager.
A PROCESS is a pid or a name, by default the current one.  An ADDRESS is any expression; put it
in quotes if it has spaces."""

    def invoke(self, line: str, from_tty: bool) -> None:
        if line:
            raise gdb.GdbError(f"There is no command `quire {line}`. `help quire` lists them.")
        gdb.execute("help quire")


Prefix("quire", gdb.COMMAND_USER, gdb.COMPLETE_NONE, True)


def command(function: Function) -> Function:
    manual = inspect.getdoc(function) or ""

    class Command(gdb.Command):
        __doc__ = manual

        def invoke(self, line: str, from_tty: bool) -> None:
            self.dont_repeat()
            if not gdb.selected_thread():
                raise gdb.GdbError("The run has ended, so there is nothing to look at.")
            words = gdb.string_to_argv(line)
            try:
                inspect.signature(function).bind(*words)
            except TypeError:
                raise gdb.GdbError(manual.splitlines()[1]) from None
            try:
                function(*words)
            except gdb.error as error:
                raise gdb.GdbError(str(error)) from None

    Command(f"quire {function.__name__.replace('_', '-')}", gdb.COMMAND_USER,
            gdb.COMPLETE_EXPRESSION)
    return function


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [list(headings), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())


def most_rows(word: str) -> int | None:
    """The optional COUNT of a command that lists."""
    if word and word != "all" and not word.isdecimal():
        raise gdb.GdbError(f"`{word}` is not a count. Give a number, or `all`.")
    return None if word == "all" else int(word or LONGEST_LIST)


def note_rest(total: int, most: int | None) -> None:
    if most is not None and total > most:
        print(f"... and {total - most} more; add `all` to see them.")
