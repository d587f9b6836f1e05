"""Rebuilds what is stale, boots, runs PROGRAM (by default the shell) and powers off.

Standard input and output are the program's. The kernel's messages go to standard error. The exit
status is the program's, or: 128+N killed by signal N, 127 not found, 126 cannot be executed,
125 panic or emulator failure, 124 time-out, 2 wrong usage or input.
"""
from __future__ import annotations

import argparse
import json
import math
import os
import posixpath
import select
import signal
import sys
from pathlib import Path
from types import FrameType

from .. import cli, copies, disk
from ..build import COMPILERS
from ..errors import STATUS_NOT_FOUND, STATUS_TIMEOUT, STATUS_USAGE, QuireError
from ..machine import Machine
from ..media import program_path
from ..session import PARTING_SECONDS, Result, Session

EXAMPLES = """\
examples:
  quire run
  quire run --mem 8 --policy fifo --stats stats.json -- demo 32
  quire run --add mine.c --add input.txt:/data/input --frames 64 -- mine /data/input
  quire run --get /tmp/counts:counts.txt -- sh -c 'vmstat > /tmp/counts'
  quire run --set system=nt --trace trace.jsonl -- demo 48
  quire run --gdb --frames 64 --ex "quire break-fault swap" --ex continue -- demo 1"""

STATS_VERSION = 1
PROMPT = b"quire$ "


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is out of range; give a positive number")
    return float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "quire run [OPTIONS] [-- PROGRAM [ARG...]]"
    add = parser.add_argument
    add("--mem", type=int, default=32, metavar="MIB", help="RAM, from 4 to 3072 (default 32)")
    add("--swap", type=int, metavar="MIB", help="swap space (default 128; 0 for none)")
    add("--frames", metavar="N", help="cap on all frames that hold user data")
    add("--policy", metavar="NAME", help="replacement policy; see `quire policies`")
    add("--watch", action="store_true",
        help="tell the policy of every change of page in the program's heap; slower, but exact")
    add("--set", action="append", default=[], metavar="KEY=VALUE",
        help="any boot option (docs/options.md); repeatable")
    add("--add", action="append", default=[], metavar="FILE[:GUESTPATH]",
        help="put a file or a folder on the disk, by default in /bin, with the shared libraries "
        "that it needs; NAME.c or NAME.cpp is compiled to NAME; repeatable")
    add("--get", action="append", default=[], metavar="GUESTPATH[:FILE]",
        help="copy a file from the disk after the run, by default to this folder; repeatable")
    add("--disk", type=Path, metavar="IMAGE", help="use this disk image, or create it, and keep it")
    add("--boot", choices=("kernel", "grub"), default="kernel", help="the loader (default kernel)")
    add("--emulator", choices=("qemu", "bochs"), default="qemu", help="(default qemu)")
    add("--timeout", type=seconds, metavar="SECONDS", help="give up after this long")
    add("--stats", type=Path, metavar="FILE", help="write the counters as JSON")
    add("--trace", type=Path, metavar="FILE", help="write the events as JSON Lines")
    add("--gdb", action="store_true", help="run the unoptimised build under gdb; the next four "
        "options imply it (docs/debugging.md)")
    add("--ex", action="append", default=[], metavar="COMMAND",
        help="a command for gdb to run first; repeatable")
    add("--batch", action="store_true", help="end after the --ex commands")
    add("--record", action="store_true",
        help="record the run, then replay it under gdb, which can go backwards")
    add("--attach", type=Path, metavar="FILE",
        help="start no gdb, but write a script that attaches one from another terminal or an IDE")
    add("command", nargs=argparse.REMAINDER, metavar="PROGRAM [ARG...]",
        help="a bare name is found in /bin")


def parse_settings(settings: list[str]) -> dict[str, str | int]:
    """The values of --set."""
    options: dict[str, str | int] = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise QuireError(f"--set {setting}: expected KEY=VALUE, as in --set audit=on")
        options[name] = value
    return options


def parse_additions(additions: list[str]) -> dict[str, bytes | Path]:
    """The values of --add. A colon parts FILE from GUESTPATH unless it is in the file's name."""
    files: dict[str, bytes | Path] = {}
    for addition in additions:
        name, guest = addition, ""
        if ":" in addition and not os.path.exists(addition):
            splits = [(addition[:at], addition[at + 1:])
                      for at, character in enumerate(addition) if character == ":"]
            name, guest = next((split for split in splits if os.path.exists(split[0])), splits[-1])
        if not os.path.exists(name):
            raise QuireError(f"--add {addition}: no such file: {name}")
        path, guest = Path(name), guest or "/bin/"
        if guest.endswith("/") or guest in ("/bin", "/tmp") and not os.path.isdir(name):
            guest = posixpath.join(guest, path.stem if path.suffix in COMPILERS else path.name)
        files[guest] = path
    return files


def check_outputs(outputs: list[Path | None], inputs: list[object]) -> None:
    """Refuses before the run what would fail after it, or would overwrite one of its files."""
    taken = {path.resolve() for path in inputs if isinstance(path, Path)}
    for path in filter(None, outputs):
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise QuireError(f"cannot write {path}: it is a folder, is protected, or has no folder")
        if path.resolve() in taken and (path.is_file() or not path.exists()):
            raise QuireError(f"cannot write {path}: this run already uses that file")
        taken.add(path.resolve())


def write_all(descriptor: int, data: bytes) -> None:
    while data:
        try:
            data = data[os.write(descriptor, data):]
        except BlockingIOError:
            select.select([], [descriptor], [])


def machine_from(arguments: argparse.Namespace) -> Machine:
    command = arguments.command[1:] if arguments.command[:1] == ["--"] else arguments.command
    options = parse_settings(arguments.set)
    options.setdefault("tty", os.isatty(0) and os.isatty(1))
    if arguments.frames is not None:
        options["frames"] = arguments.frames
    if arguments.policy == "opt":
        if not command:
            raise QuireError("--policy opt needs a program, whose future it can record")
        command = ["/bin/watch", "--opt", program_path(command[0]), *command[1:]]
    elif arguments.policy is not None:
        options["policy"] = arguments.policy
    if arguments.watch and arguments.policy != "opt":
        if not command:
            raise QuireError("--watch needs a program; in the shell, use `watch PROGRAM`")
        command = ["/bin/watch", program_path(command[0]), *command[1:]]
    return Machine(command, options, parse_additions(arguments.add), mem=arguments.mem,
                   swap=Machine.swap if arguments.swap is None else arguments.swap,
                   boot=arguments.boot, emulator=arguments.emulator, timeout=arguments.timeout,
                   disk=arguments.disk, trace=arguments.trace,
                   on_output=lambda data: write_all(1, data),
                   on_errors=lambda data: write_all(2, data))


def share_ctrl_c(session: Session) -> None:
    """In the shell, Ctrl-C stops the running command. At the prompt, or twice, it ends the run.
    So it does without the shell. But a program that reads single keys, such as vi, always gets it.
    """
    shown, interrupted = PROMPT, False

    def show(data: bytes) -> None:
        nonlocal shown, interrupted
        shown = (shown + data)[-len(PROMPT):]
        if shown == PROMPT:
            session.input_seen = interrupted = False
        write_all(1, data)  # Last, because Ctrl-C may follow the moment that it is seen.

    def on_ctrl_c(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        in_shell = not session.machine.command
        reads_keys = bool(session.terminal and session.terminal.passes_keys)
        at_prompt = in_shell and shown == PROMPT and not session.input_seen
        if at_prompt or (not reads_keys and (interrupted or not in_shell)):
            cli.leave(number, frame)
        interrupted = not reads_keys
        session.interrupt()

    session.machine.on_output = show
    signal.signal(signal.SIGINT, on_ctrl_c)


def list_programs(session: Session) -> None:
    """Adds the valid choices to the kernel's "not found", unless 127 was a program's own status."""
    folder, name = posixpath.split(program_path(os.fsdecode(session.machine.command[0])))
    try:
        root = disk.root_of(session.image())
        if name not in root.names_in(folder) and (programs := root.names_in("/bin")):
            print(f"quire: the programs in /bin are: {', '.join(programs)} "
                  "(--add FILE adds your own)", file=sys.stderr)
    except QuireError:
        pass  # The kernel has already said that there is no file system.


def run(machine: Machine) -> Result:
    with machine.start() as session:
        session.send_from(0)
        if os.isatty(0):
            session.lend_terminal(0)
            share_ctrl_c(session)
        if machine.timeout:  # The session cannot see its deadline while nobody reads our output.
            grace = 2 + PARTING_SECONDS * bool(machine.disk or machine.on_stop)
            signal.signal(signal.SIGALRM, lambda *_: sys.exit(STATUS_TIMEOUT))
            signal.alarm(min(math.ceil(machine.timeout) + grace, 2**31 - 1))
        result = session.wait()
        signal.alarm(0)
        if result.status == STATUS_NOT_FOUND and machine.command:
            list_programs(session)
        return result


def debug(machine: Machine, arguments: argparse.Namespace) -> Result:
    from .. import debugger
    if arguments.attach and (arguments.ex or arguments.batch):
        raise QuireError("--attach starts no gdb, so --ex and --batch cannot be used with it")
    if arguments.record and arguments.get:
        raise QuireError("--record cannot be used with --get: a recorded run's disk is not kept")
    if arguments.attach and arguments.attach.exists() and not debugger.is_script(arguments.attach):
        raise QuireError(f"cannot write {arguments.attach}: it holds something else")
    return debugger.debug(machine, debugger.Request(arguments.ex, arguments.batch,
                                                    arguments.record, arguments.attach))


def main(arguments: argparse.Namespace) -> int:
    machine = machine_from(arguments)
    check_outputs([arguments.stats, machine.trace, arguments.attach],
                  [machine.disk, *machine.files.values()])
    originals = [path for path in machine.files.values() if isinstance(path, Path)]
    copier = copies.Copier([copies.parse(request) for request in arguments.get], originals)
    check_outputs([copy.target for copy in copier.copies],
                  [machine.disk, arguments.stats, machine.trace, arguments.attach])
    machine.on_stop = copier if copier.copies else None
    if arguments.swap is not None and machine.disk and machine.disk.is_file():
        print(f"quire: {machine.disk} exists, so it keeps its own swap size", file=sys.stderr)
    wants_gdb = any(getattr(arguments, name) for name in ("gdb", "ex", "batch", "record", "attach"))
    result = debug(machine, arguments) if wants_gdb else run(machine)
    if arguments.stats:
        arguments.stats.write_text(
            json.dumps({"version": STATS_VERSION, **result.counters}, indent=2) + "\n")
    return result.status or (STATUS_USAGE if copier.failures else 0)
