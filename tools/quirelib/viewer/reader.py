"""Reads a trace into columns of numbers. docs/traces.md describes the format."""
from __future__ import annotations

import codecs
import gzip
import io
import json
import zlib
from array import array
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, cast

from ..errors import QuireError
from ..tracefile import FORMAT_VERSION
from .table import TABLE_VERSION, has_shape

MOST_FIELDS, MOST_FRAMES, LONGEST_LINE = 8, 1 << 20, 1 << 21
COMMON = ("event", "time", "pid", "text", "file")
# The fields that the viewer draws from. It lists any other event or field as it comes.
NEEDED = {
    "memory": "frames cap", "reserved": "frame count", "process": "child", "switch": "to",
    "fault": "address write instruction", "step": "frame", "fault_end": "major",
    "reference": "page", "map": "space page frame", "unmap": "space page frame", "frame": "frame",
    "evict": "space page frame dirty", "hand": "frame",
}
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
         codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
GZIP_MAGIC = b"\x1f\x8b"

Record = dict[str, Any]


@dataclass
class Trace:
    header: Record
    end: Record | None = None  # None if the trace is cut short.
    # What repeats is kept once, as a site: an event's name, its fields' names, its text and file.
    sites: list[Record] = field(default_factory=list)
    times: "array[float]" = field(default_factory=lambda: array("d"))
    site_numbers: "array[int]" = field(default_factory=lambda: array("I"))
    numbers: "array[int]" = field(default_factory=lambda: array("I"))  # Each pid, then the fields.
    frames: int = 0


class Reader:
    def __init__(self, path: Path, partial: bool) -> None:
        self.path, self.partial = path, partial
        self.line = 0
        self.known: dict[tuple[object, ...], tuple[int, list[str]]] = {}

    def error(self, cause: str) -> QuireError:
        return QuireError(f"{self.path}, line {self.line}: {cause}")

    def not_a_trace(self, cause: str) -> QuireError:
        return QuireError(f"{self.path} is not a trace: {cause}. `quire run --trace FILE` and "
                          "`quire refs --trace FILE` write one")

    def lines(self) -> Iterator[str]:
        with ExitStack() as files:
            raw = files.enter_context(open(self.path, "rb"))
            if raw.peek(2).startswith(GZIP_MAGIC):
                raw = cast(io.BufferedReader, files.enter_context(gzip.open(raw)))
            encoding = next((name for mark, name in MARKS.items() if raw.peek(4).startswith(mark)),
                            "utf-8-sig")
            text = io.TextIOWrapper(cast(BinaryIO, raw), encoding, errors="replace")
            try:
                while line := text.readline(LONGEST_LINE):
                    self.line += 1
                    if line.strip(" \t\n\x1a\0"):
                        yield line
            except EOFError:
                return
            except (gzip.BadGzipFile, zlib.error) as error:
                raise self.error(f"the compressed file is damaged ({error})") from None

    def read_header(self, line: str | None) -> Record:
        if line is None:
            raise self.not_a_trace("it is empty")
        header = parse(line)
        if header is None and line.startswith('{"version"') and not line.endswith("\n"):
            raise self.error("the trace is cut short within its header")
        if header is None or header.get("format") != "quire-trace":
            raise self.not_a_trace("its first line is not a trace's header")
        version = header.get("version")
        if type(version) is not int or version < 1:
            raise self.error("the header has no valid version")
        if version > FORMAT_VERSION:
            raise QuireError(f"{self.path} is a version {version} trace, and this Quire reads "
                             f"version {FORMAT_VERSION}; view it with the newer one that wrote it")
        return header

    def define_site(self, record: Record, trace: Trace) -> tuple[int, list[str]]:
        name, text, source = record.get("event"), record.get("text", ""), record.get("file", "")
        if not (isinstance(name, str) and isinstance(text, str) and isinstance(source, str)):
            raise self.error("`event`, `text` and `file` must be strings")
        fields = [key for key in record if key not in COMMON]
        for needed in ("time", "pid", *NEEDED.get(name, "").split()):
            if needed not in record:
                raise self.error(f"the event {name!r} has no `{needed}`")
        if len(fields) > MOST_FIELDS:
            raise self.error(f"an event has at most {MOST_FIELDS} fields")
        trace.sites.append({"event": name, "fields": fields, "text": text, "file": source})
        return len(trace.sites) - 1, ["pid", *fields]

    def add(self, record: Record, trace: Trace) -> None:
        key = (record.get("event"), record.get("text"), record.get("file"), *record)
        try:
            site, fields = self.known[key]
        except (KeyError, TypeError):
            site, fields = self.known[key] = self.define_site(record, trace)
        try:
            trace.numbers.extend([record[name] for name in fields])
        except (TypeError, OverflowError):
            wrong = next(name for name in fields if not is_count(record[name], 1 << 32))
            raise self.error(f"`{wrong}` must be a whole number below 2^32") from None
        if not is_count(record["time"], 1 << 53):
            raise self.error("`time` must be a whole number of microseconds")
        if trace.times and record["time"] < trace.times[-1]:
            raise self.error("time runs backwards; the lines are not in their order")
        trace.times.append(record["time"])
        trace.site_numbers.append(site)

        if "frame" in record or record["event"] == "memory":
            trace.frames = max(trace.frames, record["frames"] if record["event"] == "memory" else
                               record["frame"] + (record["event"] != "reserved" or record["count"]))
            if trace.frames > MOST_FRAMES:
                raise self.error(f"a 32-bit machine has at most {MOST_FRAMES} frames")

    def check_end(self, record: Record) -> Record:
        if not (is_count(record.get("status"), 256) and is_count(record.get("dropped"), 1 << 53)):
            raise self.error("the end needs a `status` and a number `dropped`")
        table = record.get("table")
        if isinstance(table, dict) and table.get("version", TABLE_VERSION) != TABLE_VERSION:
            raise self.error(f"the table is of version {table['version']!r}, and this Quire reads "
                             f"version {TABLE_VERSION}; view it with the one that wrote it")
        if "table" in record and not has_shape(table):
            raise self.error("the reference string's `table` is damaged")
        return record

    def read(self) -> Trace:
        lines = self.lines()
        trace = Trace(self.read_header(next(lines, None)))
        for line in lines:
            record, number = parse(line), self.line
            if trace.end is not None or record and record.get("event") == "header":
                raise self.error("one trace has ended, and something else follows; a file holds "
                                 "one trace")
            if record is None:
                if next(lines, None) is None:
                    break
                self.line = number
                raise self.error("this is not a JSON object; the trace is damaged")
            if record.get("event") != "end":
                self.add(record, trace)
            else:
                trace.end = self.check_end(record)
        if trace.end is None and not self.partial:
            raise self.error("the trace is cut short (truncated): it has no `end` line. "
                             f"--partial shows the {len(trace.times):,} events that it has")
        return trace


def parse(line: str) -> Record | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def is_count(value: object, limit: int) -> bool:
    return type(value) is int and 0 <= value < limit


def read_trace(path: Path, partial: bool = False) -> Trace:
    return Reader(path, partial).read()
