"""Writes the kernel's trace messages as JSON Lines. docs/traces.md describes the format."""
from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TextIO

from . import link

FORMAT_VERSION = 1


class TraceWriter:
    def __init__(self, file: TextIO, description: Mapping[str, object]) -> None:
        self.file = file
        self.templates: dict[int, str] = {}
        self.time = self.pid = 0
        self.write_line({"version": FORMAT_VERSION, "event": "header", "format": "quire-trace",
                         **description})

    def write_line(self, record: Mapping[str, object]) -> None:
        self.file.write(json.dumps(record, separators=(",", ":")) + "\n")

    def define(self, body: bytes) -> None:
        """A site's events differ only in their numbers, so each is a template for `%`."""
        name, fields, source, text = (body[1:].decode(errors="replace") + "\0" * 3).split("\0")[:4]

        def string(value: str) -> str:
            return json.dumps(value).replace("%", "%%")

        members = [f'"event":{string(name)}', '"time":%d', '"pid":%d',
                   *(f"{string(field)}:%d" for field in fields.split()),
                   *([f'"text":{string(text)}'] if text else []),
                   f'"file":{string(source.removeprefix("./"))}']
        self.templates[body[0]] = "{" + ",".join(members) + "}\n"

    def receive(self, kind: int, body: bytes) -> None:
        """Raises LookupError, TypeError or ValueError if the message is garbled."""
        if kind == link.TRACE_SITE:
            self.define(body)
        elif kind == link.TRACE_PID:
            self.pid, = link.unpack_numbers(body)
        else:
            elapsed, *numbers = link.unpack_numbers(body)
            self.time += elapsed
            self.file.write(self.templates[kind - link.TRACE_EVENT]
                            % (self.time, self.pid, *numbers))

    def finish(self, status: int, counters: Mapping[str, int], more: Mapping[str, object]) -> None:
        self.write_line({"event": "end", "time": self.time, "status": status,
                         "dropped": counters.get("trace_dropped", 0), **more})
        self.file.flush()
