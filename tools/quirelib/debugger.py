"""`quire run --gdb`: runs QEMU and gdb side by side. The extension of gdb is in tools/quiregdb.

They talk over a socket in the run's private folder, so there is no port to clash over.
"""
from __future__ import annotations

import dataclasses
import json
import os
import posixpath
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from . import build, versions
from .emulator import Emulator
from .errors import STATUS_CRASH, STATUS_TIMEOUT, MachineError, QuireError
from .ext2 import files_under
from .host import HOME, find_tool, source_tree
from .machine import Machine
from .qemu import Qemu
from .session import Result, Session

STUB = ("-S", "-chardev", "socket,id=gdb,path=gdb.sock,server=on,wait=off", "-gdb", "chardev:gdb")
SCRIPT_HEADING = "# Attaches gdb to one run of Quire.\n"
POLL_SECONDS, PARTING_SECONDS, DEAF_SECONDS = 0.05, 5, 10
# What is typed ahead of a quick step is still meant for gdb.
KEYBOARD_DELAY_SECONDS = 0.3


@dataclasses.dataclass
class Request:
    commands: Sequence[str] = ()
    batch: bool = False
    record: bool = False
    attach: Path | None = None  # Start no gdb, but write here the script that attaches one.


def replay_arguments(mode: str, disks: dict[str, str]) -> list[str]:
    """The disks' changes go to overlays, so the replay starts from the same images."""
    arguments = ["-icount", f"shift=2,sleep=on,rr={mode},rrfile=recording",
                 "-cpu", "qemu32,apic=off"]  # With an APIC, QEMU 7.2 hangs as it loads a snapshot.
    for unit, (role, image) in enumerate(disks.items()):
        arguments += ["-drive", f"file={image},id={role}-image,if=none,format=raw,snapshot=on",
                      "-drive", f"driver=blkreplay,image={role}-image,id={role},if=none",
                      "-device", f"ide-hd,drive={role},bus=ide.0,unit={unit}"]
    return arguments


class DebugSession(Session):
    def __init__(self, machine: Machine, request: Request) -> None:
        super().__init__(machine)
        self.request = request
        self.probe = threading.Thread()
        self.shares_keyboard = os.isatty(0) and not (request.batch or request.attach
                                                     or request.record)

    def _launch(self, cleanup: ExitStack) -> Emulator:
        return self.start_qemu("record" if self.request.record else "", cleanup)

    def start_qemu(self, replay_mode: str, cleanup: ExitStack) -> Emulator:
        arguments, media = [] if replay_mode == "record" else list(STUB), self.media
        if replay_mode:
            arguments += replay_arguments(replay_mode, media.disks)
            media = dataclasses.replace(media, disks={})
        machine = dataclasses.replace(self.machine, emulator_arguments=arguments,
                                      monitor=self.machine.monitor or replay_mode == "replay")
        return Qemu(machine, media, cleanup)

    def _fail(self, status: int, reason: str) -> None:
        last_words = self.emulator.log.read_text(errors="replace")
        if status == STATUS_CRASH and ("via GDBstub" in last_words or "signal 15" in last_words):
            self.status = 0  # gdb's `kill`, or power_off().
        else:
            super()._fail(status, reason)

    def power_off(self) -> None:
        """Gently, so that QEMU completes its recording, and we hear the guest's last words."""
        self.emulator.process.terminate()
        self.send_from(None)
        deadline = time.monotonic() + PARTING_SECONDS
        while time.monotonic() < deadline and (self.status is None
                                               or self.emulator.process.poll() is None):
            if self.status is None:
                self.step()
            else:
                self.discard_output()
        self.emulator.stop()

    def record(self) -> None:
        """Runs to the end, or until Ctrl-C, and starts QEMU again to replay that."""
        def stop(*arguments: object) -> None:
            self.status = 0

        note("recording; gdb starts when the run ends, or at Ctrl-C")
        signal.signal(signal.SIGINT, stop)
        self.send_from(0 if self.request.batch or os.isatty(0) else None)
        while self.status is None:
            self.step()
        self.power_off()
        self.emulator = self.start_qemu("replay", self._cleanup)

    def discard_output(self) -> None:
        """A replay says again what the recording said, and more than once if it is rewound."""
        os.set_blocking(self.emulator.serial_from, False)
        try:
            if os.read(self.emulator.serial_from, 65536):
                return
        except BlockingIOError:
            pass
        time.sleep(POLL_SECONDS)

    def write_script(self) -> Path:
        """Returns the commands that attach gdb, once QEMU is listening."""
        machine, tree = self.machine, source_tree()
        built = build.build_folder(tree, machine.debug, machine.toolchain, machine.profile,
                                   machine.paging)
        programs = {**files_under(built / "root", "/"), **self.media.added}
        words = [os.fsdecode(word) for word in machine.command if word != "--opt"]
        words = words[1:] if words[:1] == ["/bin/watch"] else words
        description = self.folder / "gdb.json"
        description.write_text(json.dumps({
            "kernel": str(built / "quire.elf"), "tree": str(tree), "replay": self.request.record,
            "first": posixpath.basename(words[0]) if words else "sh",
            "programs": {guest: str(host.absolute()) for guest, host in programs.items()
                         if is_i386_program(host)}}))
        script = self.folder / "attach.gdb"
        script.write_text(f"{SCRIPT_HEADING}python\nimport sys\nsys.dont_write_bytecode = True\n"
                          f"sys.path.insert(0, {ascii(str(HOME / 'tools'))})\n"
                          f"import quiregdb.session\n"
                          f"quiregdb.session.attach({ascii(str(description))})\nend\n")
        while not (self.folder / "gdb.sock").exists():
            if self.emulator.process.poll() is not None:
                raise MachineError(self.emulator.failure("QEMU"))
            time.sleep(POLL_SECONDS / 5)
        return script

    def guest_has_keyboard(self) -> bool:
        try:
            return time.time() - (self.folder / "running").stat().st_mtime > KEYBOARD_DELAY_SECONDS
        except FileNotFoundError:
            return False

    def _read_source(self, source: int) -> None:
        """gdb may have stopped the guest while we waited for this input."""
        if not self.shares_keyboard or self.guest_has_keyboard():
            super()._read_source(source)

    def on_interrupt(self, *arguments: object) -> None:
        """Ctrl-C is for gdb. But it would wait for ever on a replay that has stopped answering."""
        if self.request.record and not self.probe.is_alive():
            self.probe = threading.Thread(target=self.end_if_deaf, daemon=True)
            self.probe.start()

    def end_if_deaf(self) -> None:
        def end() -> None:
            note("QEMU does not answer Ctrl-C, and has been ended")
            self.emulator.process.kill()

        assert isinstance(self.emulator, Qemu)
        patience = threading.Timer(DEAF_SECONDS, end)
        patience.start()
        with suppress(OSError, ValueError, MachineError):  # It has gone.
            self.emulator.ask("query-status")
        patience.cancel()

    def serve(self) -> None:
        """Moves the guest's input and output for a moment."""
        if self.request.record:
            # Now and then a replay's two threads each wait for the other. This signal does nothing
            # in QEMU but wake its main loop, which then wakes the CPU.
            self.emulator.process.send_signal(signal.SIGIO)
            return self.discard_output()
        if self.status is not None:
            return time.sleep(POLL_SECONDS)
        if self.shares_keyboard:
            self.send_from(0 if self.guest_has_keyboard() else None)
        self.step(POLL_SECONDS)
        if self.counters and self.status is not None:
            note(f"the run ended with status {self.status}")


def is_i386_program(path: Path) -> bool:
    with open(path, "rb") as file:
        header = file.read(20)
    return header[:5] == b"\x7fELF\1" and header[16:] == b"\2\0\3\0"


def is_script(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(SCRIPT_HEADING.encode())


def note(message: str) -> None:
    """In one write, since gdb shares the terminal."""
    print(f"quire: {message}\n", end="", file=sys.stderr, flush=True)


def run_gdb(session: DebugSession, script: Path) -> int:
    request, setpriv = session.request, find_tool("setpriv")
    command = [*([setpriv, "--pdeathsig", "KILL"] if setpriv else []), versions.find_gdb(), "-q",
               *(["-batch", "-nx"] if request.batch else []), "-x", str(script),
               *(word for each in request.commands for word in ("-ex", each))]
    if not request.batch:
        signal.signal(signal.SIGINT, session.on_interrupt)
    with subprocess.Popen(command, stdin=subprocess.DEVNULL if request.batch else None) as gdb:
        try:
            deadline = time.monotonic() + (session.machine.timeout or float("inf"))
            while gdb.poll() is None and time.monotonic() < deadline:
                session.serve()
            return STATUS_TIMEOUT if gdb.returncode is None else int(gdb.returncode != 0)
        finally:
            gdb.kill()


def gdb_to_suggest() -> str:
    """An editor may bring its own, so it is no error if we find none."""
    try:
        return Path(versions.find_gdb()).name
    except QuireError as problem:
        note(str(problem))
        return "gdb"


def wait_for_gdb(session: DebugSession, script: Path, copy: Path) -> int:
    copy.write_text(script.read_text())
    try:
        note(f"waiting for gdb: {gdb_to_suggest()} -x {copy}")
        while session.emulator.process.poll() is None and (session.status is None
                                                           or session.request.record):
            session.serve()
        with suppress(subprocess.TimeoutExpired):  # If gdb is still there, it ends QEMU itself.
            session.emulator.process.wait(PARTING_SECONDS)
    finally:
        copy.unlink(missing_ok=True)
    return 0


def debug(machine: Machine, request: Request) -> Result:
    """The status is gdb's if it failed, or else the program's if it ended, or else 0."""
    if machine.emulator != "qemu":
        raise QuireError("--gdb needs QEMU")
    if request.record and machine.disk:
        raise QuireError("--record cannot be used with --disk: a replay must not change the disk")
    if not request.attach:
        versions.find_gdb()
    if request.record:
        # To go back, QEMU replays up to here and at once loads a snapshot. If the host is still
        # serving a disk request at that moment, QEMU waits for it for ever. So none is left open.
        machine.options = {"disk_overlap": False, **machine.options}
    machine.debug = True
    machine.check()
    session = DebugSession(machine, request)
    with session:
        if request.batch or request.attach:
            session.send_from(0)
        elif not os.isatty(0):  # The input is gdb's commands.
            session.close_input()
        if request.record:
            session.record()
        script = session.write_script()
        status = (wait_for_gdb(session, script, request.attach) if request.attach
                  else run_gdb(session, script))
        if not request.record:
            session.power_off()
        session.status = status or session.status or 0
        return session.wait()
