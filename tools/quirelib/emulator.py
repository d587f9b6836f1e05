"""What QEMU and Bochs have in common: a process, and the two ends of its serial port."""
from __future__ import annotations

import os
import subprocess
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from .host import find_tool, tool


class Emulator:
    serial_from: int  # File descriptors.
    serial_to: int

    def launch(self, command: Sequence[str], folder: Path, cleanup: ExitStack, stdin: int,
               stdout: int, keep: Sequence[int] = ()) -> None:
        """Its own session keeps the emulator away from the terminal, and from Ctrl-C."""
        self.log = folder / "emulator.log"
        # With setpriv the emulator dies with us, even if we are killed and cannot clean up.
        setpriv = find_tool("setpriv")
        tether = [setpriv, "--pdeathsig", "KILL"] if setpriv else []
        with open(self.log, "wb") as log:
            self.process = subprocess.Popen(
                [*tether, tool(command[0]), *command[1:]], cwd=folder, stdin=stdin, stdout=stdout,
                stderr=log, pass_fds=keep, start_new_session=True,
                env={**os.environ, "TERM": "vt100"})
        cleanup.callback(self.stop)

    def stop(self) -> None:
        """Nothing is lost: a write to the disk image is the host's once the guest sees it end."""
        self.process.kill()
        self.process.wait()

    def explain_exit(self) -> str:
        """Why it ended before the kernel sent an exit status."""
        raise NotImplementedError

    def failure(self, name: str) -> str:
        last_words = self.log.read_text(errors="replace").strip().splitlines()[-8:]
        return "\n".join([f"{name} failed with status {self.process.wait()}", *last_words])
