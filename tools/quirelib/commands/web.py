"""Builds the site from the tree that you stand in, and serves it on 127.0.0.1.

The page boots that tree's kernel in the browser. Reloading it rebuilds whatever you have edited.
It needs Node.js, whose npm fetches the emulator once. See docs/web.md.
"""
from __future__ import annotations

import argparse
from contextlib import suppress
from pathlib import Path

from ..errors import QuireError
from ..host import HOME, tree_around
from ..refs.arguments import number_from
from ..specification import Specification
from ..web import site
from ..web.server import ADDRESS, Server
from .run import parse_additions

EXAMPLES = """\
examples:
  quire web
  quire web --add mine.c --output ~/public_html/quire"""

USUAL_PORT, ANY_PORT, HIGHEST_PORT = 8386, 0, 65535


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--add", action="append", default=[], metavar="FILE[:GUESTPATH]",
                        help="as for `quire run`")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--port", type=number_from(ANY_PORT, HIGHEST_PORT), metavar="N",
        help=f"(default {USUAL_PORT}, or any free one if that is taken; {ANY_PORT} for any)")
    add("-o", "--output", type=Path, metavar="DIR",
        help="serve nothing, but write the site there, for any web server")


def listen(machine: Specification, port: int | None) -> Server:
    if port is None:
        with suppress(OSError):
            return Server(machine, USUAL_PORT)
    try:
        return Server(machine, port or ANY_PORT)
    except OSError as error:
        raise QuireError(f"cannot listen on port {port}: {error.strerror}") from None


def main(arguments: argparse.Namespace) -> int:
    machine = Specification(tree=tree_around() or HOME, files=parse_additions(arguments.add))
    if arguments.output:
        site.check_replaceable(arguments.output)
        site.write_site(site.build_site(machine), arguments.output)
        print(f"Wrote the site to {arguments.output}, for any web server.")
        return 0
    with listen(machine, arguments.port) as server:
        server.rebuild()
        print(f"Serving {machine.tree} at http://{ADDRESS}:{server.server_port}/\n"
              "Reload the page after an edit. Ctrl-C stops.", flush=True)
        server.serve_forever()
    return 0
