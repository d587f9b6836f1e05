"""Runs `quire refs`, `compare` or `translate` inside the page, under Pyodide.

A command waits for its machine, and nothing in a browser may wait. So the command is stopped where
it would boot, and the page boots for it (web/homework.js). Then the command is run again from the
start, and this time is given what that machine said.
"""
from __future__ import annotations

import base64
import io
import json
import shlex
import sys
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from .. import cli, media
from ..errors import STATUS_USAGE, QuireError
from ..host import HOME
from ..machine import Machine
from ..session import Result, Session
from ..specification import Specification
from . import parcel

Json = dict[str, Any]

MOST_TRACED_BYTES = 8192  # Of the guest's input: about two thousand references.


class BootNeeded(Exception):
    """Its argument describes the machine."""


def encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()


def describe(machine: Specification) -> Json:
    if machine.emulator != Specification.emulator:
        raise QuireError(f"this page has no {machine.emulator}: its emulator is v86")
    command = list(machine.command)
    patches: list[tuple[int, bytes]] = []
    for name, content in machine.files.items():
        if patches or not isinstance(content, bytes):
            raise QuireError("this page cannot add files to the disk")
        patches = parcel.Parcel(**json.loads((HOME / "parcel.json").read_bytes())).patches(content)
        command[command.index(name)] = parcel.PATH
    return {"mem": machine.mem, "settings": media.settings_of(machine), "timeout": machine.timeout,
            "module": encoded(media.pack_arguments(Specification(command))),
            "patches": [(offset, encoded(data)) for offset, data in patches],
            "isTraced": bool(machine.trace)}


class PageSession(Session):
    """Plays back the next of the boots that the page has made."""
    boots: Iterator[Json]
    trace_ending: Json

    def __enter__(self) -> Session:
        sizes = (len(each) for each in self.machine.files.values() if isinstance(each, bytes))
        if sum(sizes) > MOST_TRACED_BYTES:  # Tracing is slow, and there would be no table to show.
            self.machine.trace = self.machine.trace_ending = None
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def wait(self) -> Result:
        boot = next(self.boots, None)
        if not boot:
            raise BootNeeded(describe(self.machine))
        for kind, body in boot["messages"]:
            self._receive(kind, base64.b64decode(body))
        if self.counters.get("instructions_held"):
            raise QuireError("an instruction here touches two pages, which the kernel follows with "
                             "the single-step trap. This page's emulator lacks that, and would "
                             "miscount; run it with the quire command")
        if self.machine.trace_ending:
            self.trace_ending.update(self.machine.trace_ending())
        return Result(boot["status"], bytes(self.stdout), bytes(self.stderr),
                      self.log.decode(errors="replace"), self.counters)


def words_of(question: Json) -> list[str]:
    try:
        options = shlex.split(question["options"])
    except ValueError as error:
        raise QuireError(f"cannot read the options: {str(error).lower()}") from None
    flags = [word for name, value in question["flags"] for word in
             ([f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value])]
    subject = [question["subject"]] if question["subject"].strip() else []
    return [question["command"], *flags, *subject, *options]


def run_command(words: list[str]) -> int:
    parser = cli.command_parser(words[0])
    arguments = parser.get_default("command_parse")(parser, words[1:])
    if getattr(arguments, "trace", None) or getattr(arguments, "plot", None):
        raise QuireError("this page cannot write files, so --trace and --plot need the command")
    if words[0] == "refs" and arguments.answer is None:
        arguments.trace = Path("panels")  # Never written: the page gives its panels the events.
    return int(arguments.command_main(arguments))


def answer(request: str) -> str:
    """Takes the question and the boots so far. Returns the answer, or the next boot to make."""
    question = json.loads(request)
    Machine.session_type = PageSession
    PageSession.boots, PageSession.trace_ending = iter(question["boots"]), {}
    output, errors = io.BytesIO(), io.BytesIO()
    stdout, stderr = (io.TextIOWrapper(each, "utf-8", "backslashreplace", write_through=True)
                      for each in (output, errors))
    words: list[str] = []
    with redirect_stdout(stdout), redirect_stderr(stderr):
        try:
            words = words_of(question)
            status = run_command(words)
        except BootNeeded as needed:
            return json.dumps({"boot": needed.args[0]})
        except SystemExit as leaving:  # As argparse does.
            status = STATUS_USAGE if leaving.code else 0
        except (QuireError, OSError) as error:
            print(f"quire: {error}", file=sys.stderr)
            status = getattr(error, "status", STATUS_USAGE)
    return json.dumps({"status": status, "line": shlex.join(["quire", *words]),
                       "output": output.getvalue().decode(errors="replace"),
                       "errors": errors.getvalue().decode(errors="replace"),
                       "table": PageSession.trace_ending.get("table")})
