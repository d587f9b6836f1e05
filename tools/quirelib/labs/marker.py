"""The file that says what a student's tree was started for."""
from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path

from .. import VERSION
from ..errors import QuireError
from .description import FORMAT_VERSION
from .files import Files, plain

LAB_MARKER, COURSE_MARKER = ".quire-lab", ".quire-course"
MARKERS = (LAB_MARKER, COURSE_MARKER)


def lab_marker(name: str) -> Files:
    marker = {"version": FORMAT_VERSION, "lab": name, "quire": VERSION}
    return {LAB_MARKER: json.dumps(marker).encode() + b"\n"}


def course_marker(names: Sequence[str]) -> Files:
    marker = {"version": FORMAT_VERSION, "labs": list(names), "quire": VERSION}
    return {COURSE_MARKER: json.dumps(marker).encode() + b"\n"}


def started_for(files: Files) -> list[str]:
    """The labs that a tree's marker names; none if it has no marker."""
    for file in MARKERS:
        if file not in files:
            continue
        try:
            marker = json.loads(files[file])
            version = marker["version"]
            if version == FORMAT_VERSION:
                return list(map(str, [marker["lab"]] if file == LAB_MARKER else marker["labs"]))
        except (ValueError, LookupError, TypeError, RecursionError):
            raise QuireError(f"{file} is damaged; `git checkout {file}` restores it") from None
        raise QuireError(f"{file} has version {version}, and this Quire reads {FORMAT_VERSION}")
    return []


def markers_in(tree: Path) -> Files:
    return {file: plain((tree / file).read_bytes()) for file in MARKERS if (tree / file).is_file()}
