"""A plain web server that holds the site in a folder, and a visitor with Chromium."""
import contextlib
import functools
import json
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import PurePosixPath
from urllib.parse import urlencode, urlsplit

import pytest

from browser import NEXT_PAINT, chromium
from harness import ROOT, TIMEOUT
from needs import need
from quirelib.specification import Specification
from quirelib.web.site import build_site

FOLDER = "/~teacher/os%20101/quire/"
# It knows no other kind of file, and sends no other header.
TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css",
         ".svg": "image/svg+xml"}
KEY_CODES = {"Backspace": 8, "Tab": 9, "Enter": 13, "Escape": 27, "ArrowLeft": 37, "ArrowUp": 38,
             "ArrowRight": 39, "ArrowDown": 40}
MODIFIERS = {"Ctrl": 2, "Shift": 8}
SETTLED = ("idle", "ready", "paused", "done", "failed")


def need_node():
    need("chromium", "nodejs", "npm", "seabios")
    if reason := subprocess.check_output([ROOT / "tools/install-node-modules", "--why-not"]):
        pytest.skip(reason.decode())


@functools.cache
def site(*programs, **build):
    """The site's files, with these programs in /bin."""
    need_node()
    return build_site(Specification(files={f"/bin/{path.name}": path for path in programs},
                                    **build))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = urlsplit(self.path).path.removeprefix(FOLDER) or "index.html"
        content = self.server.files.get(name)
        self.server.requests.append((self.path, content))
        with contextlib.suppress(ConnectionError):
            self.send_response(404 if content is None else 200)
            self.send_header("Content-Type",
                             TYPES.get(PurePosixPath(name).suffix, "application/octet-stream"))
            self.send_header("Content-Length", str(len(content or b"")))
            self.end_headers()
            self.wfile.write(content or b"")

    do_CONNECT = do_POST = do_GET

    def log_message(self, *words):
        pass


class PlainServer(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, files):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}{FOLDER}"
        self.files = dict(files)
        self.requests = []  # Each path that was asked for, and what was sent.
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()

    def requests_outside(self):
        return [path for path, _ in self.requests if not path.startswith(self.address)]


class Visitor:
    def __init__(self, browser, address, server=None):
        self.browser, self.address, self.server = browser, address, server
        self.evaluate = browser.evaluate
        browser.call("Emulation.setFocusEmulationEnabled", enabled=True)

    def load(self, query=""):
        self.browser.errors.clear()
        self.browser.call("Page.navigate", url=f"{self.address}index.html{query}")
        while self.browser.receive().get("method") != "Page.loadEventFired":
            continue
        self.wait("!document.getElementById('loading')")

    def open(self, **parameters):
        """Follows a link from elsewhere, and returns the state in which the page comes to rest."""
        self.load("?" + urlencode(parameters, doseq=True))
        return self.settle()

    def go(self, **parameters):
        """The same through the history, which keeps Python loaded."""
        query = json.dumps("?" + urlencode(parameters, doseq=True))
        self.evaluate(f"history.pushState(null, '', {query}); dispatchEvent(new Event('popstate'))")
        return self.settle()

    def wait(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not (value := self.evaluate(condition)):
            assert time.monotonic() < deadline, (condition, self.text("body")[-3000:])
            time.sleep(0.05)
        return value

    def settle(self):
        return self.wait(f"""{json.dumps(SETTLED)}.find(state =>
            document.querySelector(`.tab:not([hidden]) .status[data-state=${{state}}]`))""")

    def text(self, selector):
        return self.evaluate(f"document.querySelector({json.dumps(selector)}).innerText")

    def wait_for_text(self, selector, text):
        self.wait(f"document.querySelector({json.dumps(selector)}).innerText"
                  f".includes({json.dumps(text)})")

    def in_panels(self, selector):
        """An expression for an element of the panels that are on show."""
        return ("document.querySelector('.tab:not([hidden]) .panels').shadowRoot"
                f".querySelector({json.dumps(selector)})")

    def click(self, selector=None, expression=None):
        """With the mouse, so that it must be on show and uncovered."""
        found = expression or f"document.querySelector({json.dumps(selector)})"
        x, y = self.evaluate(f"""(found => {{
            found.scrollIntoView({{block: "center"}});
            const box = found.getBoundingClientRect();
            return [box.x + box.width / 2, box.y + box.height / 2];
        }})({found})""")
        for kind in "mousePressed", "mouseReleased":
            self.browser.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left",
                              clickCount=1)

    def press(self, *keys):
        """Each is a character or a key's name, perhaps after Ctrl+ or Shift+."""
        for chord in keys:
            modifier, _, key = chord.rpartition("+") if len(chord) > 1 else ("", "", chord)
            text = "" if modifier else {"Enter": "\r"}.get(key, key * (len(key) == 1))
            code = KEY_CODES.get(key) or (ord(key.upper()) if key.isalnum() or key == " " else 0)
            for kind in "keyDown", "keyUp":
                self.browser.call("Input.dispatchKeyEvent", type=kind, key=key, text=text,
                                  windowsVirtualKeyCode=code, modifiers=MODIFIERS.get(modifier, 0))

    def enter(self, line):
        self.press(*line, "Enter")

    @property
    def query(self):
        return self.evaluate("[...new URLSearchParams(location.search)]")

    @property
    def focused(self):
        return self.evaluate("(at => at.id || at.name || at.ariaLabel || at.innerText)"
                             "(document.activeElement)")

    def fits_width(self):
        self.evaluate(NEXT_PAINT)
        return self.evaluate("(root => root.scrollWidth <= root.clientWidth)"
                             "(document.documentElement)")


@contextlib.contextmanager
def visiting(files):
    """The server is also the browser's proxy, and so sees any request that leaves the folder."""
    with PlainServer(files) as server, chromium(f"127.0.0.1:{server.server_port}") as browser:
        yield Visitor(browser, server.address, server)
