"""Makes one HTML file that replays a trace. It works offline, in any recent browser.

`quire run --trace` and `quire refs --trace` write traces. docs/traces.md describes the page.
"""
from __future__ import annotations

import argparse
import sys
from pathlib import Path

from ..viewer.page import render
from ..viewer.reader import read_trace
from .run import check_outputs

EXAMPLES = """\
examples:
  quire run --frames 64 --trace trace.jsonl -- hotscan 24 64 6
  quire view trace.jsonl -o trace.html"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("trace", type=Path, metavar="TRACE", help="JSON Lines, plain or compressed with gzip")
    add("-o", "--output", type=Path, metavar="FILE",
        help="the page to write (default: TRACE's name, ending in .html)")
    add("--partial", action="store_true", help="accept a trace that is cut short")


def main(arguments: argparse.Namespace) -> int:
    trace = read_trace(arguments.trace, arguments.partial)
    output = arguments.output or arguments.trace.with_suffix(".html")
    check_outputs([output], [arguments.trace])
    output.write_text(render(trace, arguments.trace.name), encoding="utf-8")
    if trace.end and trace.end["dropped"]:
        print(f"quire: the last {trace.end['dropped']:,} events of this run were dropped; raise "
              "the option trace_limit to keep them", file=sys.stderr)
    print(f"quire: wrote {output}, with {len(trace.times):,} events", file=sys.stderr)
    return 0
