"""A running machine: moves its input and output, and cleans up after it however it ends."""
from __future__ import annotations

import os
import select
import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from . import disk, link
from .bochs import Bochs
from .emulator import Emulator
from .errors import STATUS_CRASH, STATUS_TIMEOUT, MachineError
from .media import prepare
from .qemu import Qemu
from .specification import Specification
from .terminal import Terminal
from .tracefile import TraceWriter

READ_SIZE = 65536
# The emulator writes a byte at a time. Waking for each would take the CPU from it.
GATHER_SECONDS = 0.002
PARTING_SECONDS = 10  # How long a kernel that is told to stop may take to write its files.


@dataclass
class Result:
    status: int
    stdout: bytes
    stderr: bytes  # The program's standard error and the kernel's log, in order.
    log: str  # The kernel's log alone, and the launcher's word on a time-out or a crash.
    counters: dict[str, int]  # Empty if the kernel never reached its end.
    files: dict[str, bytes] = field(default_factory=dict)
    # By disk, "root" or "swap": QEMU's rd_operations, wr_operations, rd_bytes, wr_bytes and so on.
    block_stats: dict[str, dict[str, int]] = field(default_factory=dict)

    @property
    def text(self) -> str:
        return self.stdout.decode(errors="replace")


class Session:
    """Use it in a `with` block. The guest's output moves only inside read_until() and wait()."""

    def __init__(self, machine: Specification) -> None:
        self.machine = machine
        self.status: int | None = None
        self.stdout, self.stderr, self.log = bytearray(), bytearray(), bytearray()
        self.counters: dict[str, int] = {}
        self.input_seen = False  # Set whenever input is sent; the caller may clear it.
        self.terminal: Terminal | None = None  # Ours, if the guest may change its modes.
        self._window: tuple[int, int] | None = None  # Its size, as the guest last heard it.
        self._decoder = link.Decoder()
        self._trace: TraceWriter | None = None
        self._searched = 0
        self._source: int | None = None
        self._unsent, self._wire = bytearray(), bytearray()
        self._room = 0  # In the kernel's input queue.
        self._closing = False

    def __enter__(self) -> Session:
        machine = self.machine
        with ExitStack() as cleanup:
            self.folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="quire-")))
            self.media = prepare(machine, self.folder, cleanup)
            if self.media.notice:
                self._say(self.media.notice)
            if machine.trace:
                self._trace = TraceWriter(
                    cleanup.enter_context(open(machine.trace, "w", encoding="ascii")),
                    {"command": [os.fsdecode(word) for word in machine.command],
                     "mem": machine.mem, "options": dict(machine.options)})
            self.emulator = self._launch(cleanup)
            os.set_blocking(self.emulator.serial_to, False)
            self._deadline = time.monotonic() + (machine.timeout or float("inf"))
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._cleanup:
            if self.status is None:
                self._let_kernel_finish()
            self.emulator.stop()
            if self.machine.on_stop:
                self.machine.on_stop(self.image())

    def _let_kernel_finish(self) -> None:
        """If anyone will look at the disk again, has the kernel kill its programs and power off."""
        machine = self.machine
        if not (machine.disk or machine.fetch or machine.on_stop):
            return
        deadline = time.monotonic() + PARTING_SECONDS
        while time.monotonic() < deadline:
            if not self._wire:  # Again and again, for a kernel that is still booting cannot hear.
                self._wire += link.STOP
            port = self.emulator
            if select.select([], [port.serial_to], [], 0)[1]:
                self._write_port()
            if select.select([port.serial_from], [], [], 0.1)[0] and self._reads_last_message():
                return

    def _reads_last_message(self) -> bool:
        """What the programs still print is dropped: nobody may be reading it any more."""
        data = self._read_bytes()
        return not data or any(kind == link.EXIT for kind, _ in self._decoder.feed(data))

    def _launch(self, cleanup: ExitStack) -> Emulator:
        if self.machine.emulator == "bochs":
            return Bochs(self.machine, self.media, cleanup)
        return Qemu(self.machine, self.media, cleanup)

    def image(self, role: str = "root") -> Path:
        """The disk image that holds "root" or "swap". See disk.py for what can be done with it."""
        return self.folder / self.media.disks.get(role, "root.img")

    def send(self, data: bytes) -> None:
        self._unsent += data
        self.input_seen = True

    def send_from(self, descriptor: int | None) -> None:
        """Passes on a file's content, but reads none of it until the guest asks for input."""
        self._source = descriptor

    def lend_terminal(self, descriptor: int) -> None:
        """Lets the guest set this terminal's modes until the session ends, and know its size."""
        self.terminal = Terminal(descriptor)
        self._cleanup.callback(self.terminal.restore)

    def close_input(self) -> None:
        self._closing = True

    def interrupt(self) -> None:
        """Ctrl-C: SIGINT to the programs in the foreground."""
        self._wire += link.INTERRUPT

    def monitor(self, command: str) -> str:
        """Asks QEMU's monitor, as in "gva2gpa 0x8048000". The machine needs monitor=True."""
        assert isinstance(self.emulator, Qemu)
        return str(self.emulator.ask("human-monitor-command", {"command-line": command}))

    def read_until(self, marker: bytes) -> bytes:
        """Returns the standard output since the last call, up to and with the marker."""
        while (found := self.stdout.find(marker, self._searched)) < 0:
            if self.status is not None:
                raise MachineError(f"the run ended with status {self.status} before it printed "
                                   f"{marker!r}:\n{self.stderr.decode(errors='replace')}")
            self.step()
        start, self._searched = self._searched, found + len(marker)
        return bytes(self.stdout[start:self._searched])

    def wait(self) -> Result:
        while self.status is None:
            self.step()
        result = Result(self.status, bytes(self.stdout), bytes(self.stderr),
                        self.log.decode(errors="replace"), self.counters)
        if self.machine.block_stats and self.counters and isinstance(self.emulator, Qemu):
            result.block_stats = self.emulator.block_stats()
        self.emulator.stop()
        if self._trace:
            ending = self.machine.trace_ending
            self._trace.finish(self.status, self.counters, ending() if ending else {})
        result.files = {name: disk.root_of(self.image()).read(name) for name in self.machine.fetch}
        return result

    def step(self, patience: float = 0.1) -> None:
        """Moves what input and output it can, waiting at most `patience` seconds for some."""
        left = self._deadline - time.monotonic()
        if left <= 0:
            self._let_kernel_finish()
            return self._fail(STATUS_TIMEOUT, f"timed out after {self.machine.timeout:g} s")
        self._pack_input()
        if self._window:
            self._pack_window()
        readers = [self.emulator.serial_from]
        if self._source is not None and self._room:
            readers.append(self._source)
        writers = [self.emulator.serial_to] if self._wire else []
        readable, writable, _ = select.select(readers, writers, [], min(left, patience))
        if writable:
            self._write_port()
        if self._source is not None and self._source in readable:
            self._read_source(self._source)
        if self.emulator.serial_from in readable:
            self._read_port()

    def _pack_input(self) -> None:
        data = bytes(self._unsent[:self._room])
        del self._unsent[:len(data)]
        self._room -= len(data)
        self._wire += link.pack_input(data)
        if self._closing and self._room:
            self._wire += link.CLOSE
            self._closing = False

    def _pack_window(self) -> None:
        window = self.terminal.size() if self.terminal else (0, 0)
        if window != self._window:
            self._wire += link.pack_window(*window)
        self._window = window

    def _read_source(self, source: int) -> None:
        try:
            data = os.read(source, self._room)
        except BlockingIOError:
            return
        except OSError:  # A folder, say, or a terminal that has gone.
            data = b""
        if data:
            self.send(data)
        elif os.isatty(source):  # Ctrl-D ends one read; a person may go on typing.
            self._wire += link.END_MARK
            self._room -= 1
        else:
            self._source = None
            self.close_input()

    def _write_port(self) -> None:
        try:
            del self._wire[:os.write(self.emulator.serial_to, self._wire)]
        except ConnectionError:  # The emulator has gone, as the next read will find.
            self._wire.clear()

    def _read_bytes(self) -> bytes:
        try:
            return os.read(self.emulator.serial_from, READ_SIZE)
        except ConnectionError:
            return b""

    def _read_port(self) -> None:
        data = self._read_bytes()
        if not data:
            return self._fail(STATUS_CRASH, self.emulator.explain_exit())
        for kind, body in self._decoder.feed(data):
            if self.status is None:
                self._receive(kind, body)
        if self.status is None and not self._wire:
            time.sleep(GATHER_SECONDS)

    def _receive(self, kind: int, body: bytes) -> None:
        if kind == link.OUTPUT:
            (self.machine.on_output or self.stdout.extend)(body)
        elif kind in (link.ERRORS, link.LOG):
            (self.machine.on_errors or self.stderr.extend)(body)
            self.log += body if kind == link.LOG else b""
        elif kind == link.WANT_INPUT:
            self._room += link.unpack_named(body)[1]
        elif kind == link.TERMINAL:
            if self.terminal:
                self.terminal.set_modes(link.unpack_named(body)[1])
            self._pack_window()
        elif kind == link.COUNTER:
            self.counters.update([link.unpack_named(body)])
        elif kind == link.EXIT:
            self.status = link.unpack_named(body)[1] & 0xFF
        elif self._trace:
            try:
                self._trace.receive(kind, body)
            except (LookupError, TypeError, ValueError):
                self._fail(STATUS_CRASH, "the kernel sent a garbled message")

    def _say(self, news: str) -> None:
        self._receive(link.LOG, os.fsencode(f"quire: {news}\n"))

    def _fail(self, status: int, reason: str) -> None:
        self._say(reason)
        self.status = status
