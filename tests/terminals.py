"""Ways to type at a program: in a terminal of the host's, or at a machine with no launcher."""
import fcntl
import os
import pty
import select
import struct
import subprocess
import termios
import time
from contextlib import ExitStack

from harness import QUIRE, TIMEOUT, built, machine
from quirelib import media, qemu

KEYS = {" ": "spc", "\n": "ret", "\b": "backspace", "\x03": "ctrl-c", "!": "shift-1",
        "\x1b": "esc", ":": "shift-semicolon", ";": "semicolon"}


class InTerminal:
    """A command with a controlling terminal. `seen` is what expect() has read from it."""

    def __init__(self, *command, **keywords):
        self.seen = b""
        self.ours, self.theirs = pty.openpty()
        self.resize(31, 97)
        self.settings = termios.tcgetattr(self.theirs)
        self.process = subprocess.Popen(["setsid", "--ctty", *map(str, command)],
                                        stdin=self.theirs, stdout=self.theirs, **keywords)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        os.close(self.ours)
        os.close(self.theirs)

    def resize(self, rows, columns):
        fcntl.ioctl(self.ours, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def expect(self, marker):
        start = len(self.seen)
        while not self.seen.endswith(marker, start):
            assert select.select([self.ours], [], [], TIMEOUT)[0], self.seen
            self.seen += os.read(self.ours, 1)

    def type(self, keys):
        os.write(self.ours, keys)

    def ends_as_it_began(self, status):
        assert self.process.wait(TIMEOUT) == status
        assert termios.tcgetattr(self.theirs) == self.settings


def launched(path, *arguments, options=()):
    """The command by which a user would run this program on Quire."""
    built()
    return QUIRE, "run", "--set", "audit=on", *options, "--add", path, "--", path.name, *arguments


class BareMachine:
    """QEMU as a user starts it by hand. The serial port goes to a file, unless it is typed at."""

    def __init__(self, folder, *arguments, typed_at="monitor"):
        self.folder = folder
        with open(folder / "output", "wb") as output:
            self.process = subprocess.Popen(
                ["qemu-system-i386", "-display", "none", "-nic", "none", "-m", "32",
                 f"-{typed_at}", "stdio", *arguments],
                cwd=folder, stdin=subprocess.PIPE, stdout=output, bufsize=0)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.communicate()

    def serial(self):
        return (self.folder / "output").read_bytes()

    def screen(self):
        self.process.stdin.write(b"pmemsave 0xb8000 4000 screen\n")
        dump = self.folder / "screen"
        text = dump.read_bytes()[::2] if dump.exists() else b""
        return b"\n".join(text[start:start + 80].rstrip() for start in range(0, len(text), 80))

    def press(self, text):
        for character in text:
            key = f"shift-{character.lower()}" if character.isupper() else character
            self.process.stdin.write(f"sendkey {KEYS.get(character, key)} 5\n".encode())
            time.sleep(0.03)

    def await_text(self, view, text):
        deadline = time.monotonic() + TIMEOUT
        while text not in (seen := view()):
            assert time.monotonic() < deadline and self.process.poll() is None, seen.decode()
            time.sleep(0.05)
        return seen


def bare(folder, *command, typed_at, **keywords):
    """A BareMachine that runs this command, from the disk that the launcher would have made."""
    wanted = machine(*command, **keywords)
    with ExitStack() as cleanup:
        made = media.prepare(wanted, folder, cleanup)
    made.settings += ["link=off", "tty=on"]
    return BareMachine(folder, *qemu.boot_arguments(made), *qemu.drive_arguments(wanted, made),
                       typed_at=typed_at)
