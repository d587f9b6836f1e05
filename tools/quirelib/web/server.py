"""Serves a tree's site to this computer alone, and builds it again whenever its page is opened."""
from __future__ import annotations

import posixpath
import sys
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from ..errors import QuireError
from ..specification import Specification
from .site import build_site

ADDRESS, PAGE = "127.0.0.1", "index.html"
PLAIN_TEXT = "text/plain; charset=utf-8"
TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css",
         ".svg": "image/svg+xml", ".txt": PLAIN_TEXT}


class Server(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, machine: Specification, port: int) -> None:
        super().__init__((ADDRESS, port), Handler)
        self.machine = machine
        self.files: dict[str, bytes] = {}
        self._building = threading.Lock()

    def rebuild(self) -> None:
        with self._building:
            self.files = build_site(self.machine)


class Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        name = self.path.partition("?")[0].lstrip("/") or PAGE
        try:
            if name == PAGE:
                self.server.rebuild()
        except (QuireError, OSError) as error:
            print(f"quire: {error}", file=sys.stderr)
            return self.reply(HTTPStatus.INTERNAL_SERVER_ERROR, PLAIN_TEXT,
                              f"quire: {error}\n\nMend it, and reload this page.\n".encode())
        if name not in self.server.files:
            return self.reply(HTTPStatus.NOT_FOUND, PLAIN_TEXT, b"The site has no such file.\n")
        kind = TYPES.get(posixpath.splitext(name)[1], "application/octet-stream")
        self.reply(HTTPStatus.OK, kind, self.server.files[name])

    do_HEAD = do_GET

    def reply(self, status: HTTPStatus, kind: str, content: bytes) -> None:
        with suppress(ConnectionError):  # The page was closed.
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(content)))
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            if self.command != "HEAD":
                self.wfile.write(content)

    def log_message(self, format: str, *arguments: object) -> None:
        """A line for each file would bury the compiler's messages."""
