"""Makes one HTML file of the viewer and a trace. The page may load nothing, and says so itself."""
from __future__ import annotations

import base64
import hashlib
import json
import re
import sys
import zlib
from array import array
from pathlib import Path
from string import Template
from typing import Any

from .reader import Trace

FOLDER = Path(__file__).parent
IMPORT = re.compile(r'^import {[^}]*} from "\./(\w+\.js)";\n', re.M)
PAGE_VERSION = 2
ENDING = ("status", "dropped", "table")


def gather(module: str, gathered: dict[str, str]) -> dict[str, str]:
    """A module, after those that it imports. Joined, they share a scope, so no name may repeat."""
    if module not in gathered:
        source = (FOLDER / module).read_text(encoding="utf-8")
        for imported in IMPORT.findall(source):
            gather(imported, gathered)
        gathered[module] = re.sub(r"(?m)^export ", "", IMPORT.sub("", source))
    return gathered


def packed_columns(trace: Trace) -> str:
    columns: list["array[Any]"] = [trace.times[:], trace.site_numbers[:], trace.numbers[:]]
    if sys.byteorder == "big":
        for column in columns:
            column.byteswap()
    data = b"".join(column.tobytes() for column in columns)
    return base64.b64encode(zlib.compress(data, 3)).decode()


def title_of(trace: Trace, name: str) -> str:
    command = trace.header.get("command")
    return " ".join(map(str, command)) if isinstance(command, list) and command else name


def render(trace: Trace, name: str) -> str:
    """Every name travels as JSON with no `<` in it, and the scripts show names only as text."""
    description = {"version": PAGE_VERSION, "title": title_of(trace, name), "sites": trace.sites,
                   "count": len(trace.times),
                   "end": trace.end and {key: trace.end.get(key) for key in ENDING}}
    script = "\n".join(['"use strict";', *gather("main.js", {}).values()])
    return Template((FOLDER / "page.html").read_text(encoding="utf-8")).substitute(
        style=(FOLDER / "style.css").read_text(encoding="utf-8"), script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        description=json.dumps(description).replace("<", "\\u003c"), columns=packed_columns(trace))
