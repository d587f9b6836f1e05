"""Drives headless Chromium through its DevTools protocol, on a pair of pipes."""
import base64
import contextlib
import json
import os
import select
import shutil
import subprocess
import tempfile

from needs import need

FLAGS = ("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update",
         "--disable-features=AutofillServerCommunication", "--remote-debugging-pipe")
PATIENCE = 120
NEXT_PAINT = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


class Browser:
    def __init__(self, process, proxy=None):
        self.process, self.pending, self.sent, self.session = process, b"", 0, {}
        self.errors, self.requests = [], []
        context = self.call("Target.createBrowserContext", proxyServer=proxy,
                            proxyBypassList="<-loopback>") if proxy else {}
        target = self.call("Target.createTarget", url="about:blank", **context)
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")
        self.resize(1280, 800)

    def receive(self):
        while b"\0" not in self.pending:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium is silent"
            data = os.read(self.process.stdout.fileno(), 1 << 20)
            assert data, "Chromium has gone"
            self.pending += data
        text, _, self.pending = self.pending.partition(b"\0")
        message = json.loads(text)
        entry = message["params"]["entry"] if message.get("method") == "Log.entryAdded" else {}
        if message.get("method") == "Runtime.exceptionThrown" or entry.get("level") == "error":
            self.errors.append(message["params"])
        if message.get("method") == "Network.requestWillBeSent":
            self.requests.append(message["params"]["request"]["url"])
        return message

    def call(self, method, **parameters):
        self.sent += 1
        request = {"id": self.sent, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while (reply := self.receive()).get("id") != self.sent:
            continue
        assert "result" in reply, reply
        return reply["result"]

    def evaluate(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, awaitPromise=True,
                          returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def resize(self, width, height):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    def go_to(self, url):
        self.errors, self.requests = [], []
        self.call("Page.navigate", url=url)
        while self.receive().get("method") != "Page.loadEventFired":
            continue

    def open(self, path):
        """Opens a page of `quire view`, and calls its viewer `viewer`."""
        self.go_to(path.as_uri())
        self.evaluate(f"ready.then(made => {{ window.viewer = made; return {NEXT_PAINT}; }})")

    def press(self, *keys):
        for key in keys:
            self.call("Input.dispatchKeyEvent", type="keyDown", key=key)
        self.evaluate(NEXT_PAINT)

    def text(self, identifier):
        return self.evaluate(f"document.getElementById('{identifier}').innerText")

    def screenshot(self):
        self.evaluate(NEXT_PAINT)
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])


@contextlib.contextmanager
def chromium(proxy=None):
    """A proxy gets every request of the page and of its workers, wherever it is for."""
    need("chromium")
    sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []  # It cannot start as root otherwise.
    profile = tempfile.mkdtemp()
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(shutil.rmtree, profile, ignore_errors=True)  # Its children may linger.
        process = cleanup.enter_context(subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", "chromium",
             *FLAGS, *sandbox, f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0))
        cleanup.callback(process.terminate)
        yield Browser(process, proxy)
