"""The user's terminal, which echoes and edits on the guest's behalf, in the modes that it asks."""
from __future__ import annotations

import os
import termios
from contextlib import suppress

from . import link

INPUT, OUTPUT, LOCAL, CHARACTERS = 0, 1, 3, 6  # Places in the list that tcgetattr() returns.
USUAL_MODES = link.EDITS_LINES | link.ECHOES | link.INTERRUPTS | link.RETURNS_CARRIAGE
USUAL_ROWS, USUAL_COLUMNS = 24, 80


class Terminal:
    """One that has hung up is no error: the next read finds that out."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._original = termios.tcgetattr(descriptor)
        self._modes = USUAL_MODES

    @property
    def passes_keys(self) -> bool:
        """Whether each key goes to the guest at once, and not with the rest of its line."""
        return not self._modes & link.EDITS_LINES

    def size(self) -> tuple[int, int]:
        """Rows and columns."""
        columns = rows = 0
        with suppress(OSError):
            columns, rows = os.get_terminal_size(self._descriptor)
        return rows or USUAL_ROWS, columns or USUAL_COLUMNS

    def set_modes(self, modes: int) -> None:
        """The quit key, Ctrl-\\, is never given away, so that a run can always be ended."""
        if modes == self._modes:
            return
        self._modes = modes
        settings = list(self._original)
        keys = settings[CHARACTERS] = list(settings[CHARACTERS])
        with suppress(OSError, termios.error):
            no_key = os.fpathconf(self._descriptor, "PC_VDISABLE")
            if not modes & link.EDITS_LINES:
                settings[INPUT] &= ~(termios.ICRNL | termios.IXON)  # The guest does its own ICRNL.
                settings[LOCAL] &= ~(termios.ICANON | termios.IEXTEN)
                keys[termios.VMIN], keys[termios.VTIME], keys[termios.VSUSP] = 1, 0, no_key
            if not modes & link.ECHOES:
                settings[LOCAL] &= ~termios.ECHO
            if not modes & link.INTERRUPTS:
                keys[termios.VINTR] = no_key
            if not modes & link.RETURNS_CARRIAGE:
                settings[OUTPUT] &= ~termios.ONLCR
            termios.tcsetattr(self._descriptor, termios.TCSANOW, settings)

    def restore(self) -> None:
        self.set_modes(USUAL_MODES)
