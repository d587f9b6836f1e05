"""The viewer inside another page, fed with the messages of a real run as the site feeds it."""
import base64
import functools
import http.server
import json
import shutil
import threading
from unittest import mock

import pytest

from browser import chromium
from harness import ROOT, cli, quire
from quirelib.tracefile import TraceWriter

PAGE = """<!DOCTYPE html><link rel="icon" href="data:,"><input id="other"><div id="host"></div>
<script type="module">
  import {embedViewer} from "./viewer/embed.js";
  window.host = document.getElementById("host");
  window.begin = mostEvents => {
    Object.assign(window, {told: [], fed: 0});
    window.live = embedViewer(host, {mostEvents, onRunning: runs => told.push(runs)});
    live.start("a run");
  };
  // As an emulator does, it stops when it is told to.
  window.feed = (count, obeys) => {
    const end = Math.min(fed + count, messages.length);
    for (; fed < end && !(obeys && told.at(-1) === false); fed++)
      live.receive(messages[fed][0], Uint8Array.from(atob(messages[fed][1]), c => c.charCodeAt(0)));
  };
</script>"""
PANELS = ("walk", "frame-detail", "frame-legend", "slot-count", "summary")


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The trace's lines, and the messages that they were made from."""
    path, messages, receive = tmp_path_factory.mktemp("live") / "trace", [], TraceWriter.receive

    def keep(writer, kind, body):
        messages.append((kind, base64.b64encode(body).decode()))
        receive(writer, kind, body)

    with mock.patch.object(TraceWriter, "receive", keep):
        quire("sh", "-c", "echo; loop 50 3", frames=40, policy="clock", trace=path)
    return path.read_text().splitlines(), messages


@pytest.fixture(scope="module")
def site(tmp_path_factory, run):
    folder = tmp_path_factory.mktemp("site")
    shutil.copytree(ROOT / "tools/quirelib/viewer", folder / "viewer")
    (folder / "index.html").write_text(PAGE)
    handler = functools.partial(QuietHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            with chromium() as browser:
                browser.go_to(f"http://127.0.0.1:{server.server_port}/")
                browser.evaluate(f"void ([window.lines, window.messages] = {json.dumps(run)})")
                yield browser
        finally:
            server.shutdown()


@pytest.fixture
def page(site):
    site.evaluate("begin()")
    yield site
    assert not site.errors


def do(page, script):
    page.evaluate(f"{script}; live.viewer.draw()")


def text(page, identifier):
    return page.evaluate(f"host.shadowRoot.getElementById('{identifier}').innerText")


def cursor(page):
    return page.evaluate("live.viewer.cursor")


def test_it_follows_until_paused_and_steps_by_fault(run, page):
    events = [json.loads(line) for line in run[0][1:-1]]
    assert text(page, "position") == "no events yet"
    do(page, "feed(1500)")
    paused_at = cursor(page)
    assert f"event {paused_at + 1:,} of {paused_at + 1:,}" in text(page, "position")
    faults = [i for i, event in enumerate(events) if event["event"] == "fault" and i > paused_at]

    page.evaluate("document.getElementById('other').focus()")
    page.press(" ", "f")
    assert page.evaluate("told") == [] and text(page, "play") == "Pause"
    page.evaluate("host.shadowRoot.getElementById('scrub').focus()")
    page.press(" ")
    assert page.evaluate("told") == [False] and text(page, "play") == "Resume"

    for step, fault in enumerate(faults[:2], 1):
        page.press("f")
        do(page, "feed(Infinity, true)")
        assert cursor(page) == fault and page.evaluate("told") == [False] + [True, False] * step
        assert "resolved" in text(page, "steps")
    do(page, "feed(300)")  # The machine overshoots, so the next fault needs no more running.
    assert cursor(page) == faults[1]
    page.press("f")
    assert cursor(page) == faults[2] and len(page.evaluate("told")) == 5

    page.press(" ")
    do(page, "feed(Infinity, true)")
    assert cursor(page) == len(events) - 1 and page.evaluate("told.at(-1)") is True
    do(page, "live.finish({status: 0})")
    page.press("f", " ", " ")
    assert "status 0" in text(page, "summary") and len(page.evaluate("told")) == 6


def test_old_events_are_forgotten_and_the_panels_stay_right(run, page):
    moments = [len(run[0]) - back for back in (400, 650)]

    def panels():
        for moment in moments:
            do(page, f"live.viewer.seek({moment})")
            yield [text(page, name) for name in PANELS]

    do(page, "lines.slice(0, -1).forEach(line => live.addLine(line))")
    whole = list(panels())
    do(page, "begin(1000); feed(Infinity)")
    assert list(panels()) == whole and "forgotten" in text(page, "position")
    sizes = page.evaluate("""(({trace, history, copies}) => [trace.count, trace.sites.length,
        trace.times.length, history.marks.length, copies.length])(live.viewer.run)""")
    assert sizes[0] > 4000 and all(size <= most for size, most in
                                   zip(sizes[1:], (1000, 2002, 200, 17)))
    do(page, "live.viewer.press('Home')")
    assert cursor(page) == sizes[0] - sizes[1]


def test_a_reference_string_ends_with_its_table(page, tmp_path):
    printed = cli("refs", "--trace", tmp_path / "trace", "x y z x w").stdout.decode()
    lines = (tmp_path / "trace").read_text().splitlines()
    do(page, f"{json.dumps(lines)}.forEach(line => live.addLine(line))")
    assert text(page, "summary").endswith(printed.splitlines()[-1])
    assert text(page, "textbook").split() == printed.split("\n\n")[1].replace("-", "").split()
    assert "page w" in text(page, "fault-title").lower() and page.evaluate("told") == []


@pytest.mark.parametrize("call, cause", [
    ("live.receive(0x85, new Uint8Array([1]))", "garbled"),
    ("""live.addLine('{"event": "fault", "time": "soon", "pid": 1}')""", "not an event"),
    ("live.addLine('7')", "not an event"),
])
def test_what_is_no_event_is_refused(page, call, cause):
    assert cause in page.evaluate(f"try {{ {call} }} catch (error) {{ error.message }}")
