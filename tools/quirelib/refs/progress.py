"""Says how far a long job has come, on standard error."""
from __future__ import annotations

import sys
import time

TERMINAL_INTERVAL, LOG_INTERVAL = 0.2, 5.0


class Progress:
    """Quiet for a job that ends soon. On a terminal it keeps to one line, and clears it."""

    def __init__(self, runs: int) -> None:
        self.runs = runs
        self.finished = 0
        self.terminal = sys.stderr.isatty()
        self.interval = TERMINAL_INTERVAL if self.terminal else LOG_INTERVAL
        self.due = time.monotonic() + 1
        self.showing = False

    def update(self, fraction: float = 0) -> None:
        """`fraction` is how much of the current run is done."""
        if time.monotonic() < self.due or self.finished >= self.runs:
            return
        self.due = time.monotonic() + self.interval
        text = (f"quire: run {self.finished + 1} of {self.runs}, "
                f"{(self.finished + fraction) / self.runs:.0%} done")
        sys.stderr.write(f"\r{text}\x1b[K" if self.terminal else f"{text}\n")
        sys.stderr.flush()
        self.showing = self.terminal

    def finish_run(self) -> None:
        self.finished += 1
        self.update()

    def clear(self) -> None:
        if self.showing:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()
        self.showing = False

    def log(self, data: bytes) -> None:
        """Passes on the kernel's messages."""
        self.clear()
        sys.stderr.buffer.write(data)
        sys.stderr.flush()
