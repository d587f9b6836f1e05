"""Traces, and `quire view` in headless Chromium."""
import gzip
import json
import re
from collections import Counter

import pytest

from browser import chromium
from harness import cli, quire

HOSTILE = "</script><img src=x onerror=alert(1)>$title<!--"


def records_in(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def write_records(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def view(path, *options):
    done = cli("view", path, "-o", path.with_suffix(".html"), *options)
    assert done.returncode == 0, done.stderr
    return path.with_suffix(".html")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("view") / "trace.jsonl"
    result = quire("sh", "-c", "hotscan 20 70 3 | loop 40 20", frames=64, policy="clock",
                   trace=path)
    return path, records_in(path)[1:-1], result.counters


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def page(run, browser):
    browser.open(view(run[0]))
    yield browser
    assert not browser.errors and len(browser.requests) == 1


def position(page):
    return int(re.match(r"event ([\d,]+)", page.text("position"))[1].replace(",", "")) - 1


def test_the_events_agree_with_the_counters(run):
    _, events, counters = run
    seen = Counter(event["event"] for event in events)
    assert len(events) == counters["trace_events"] and not counters["trace_dropped"]
    for event, counter in [("evict", "evictions"), ("daemon_wake", "daemon_wakeups"),
                           ("switch", "context_switches"), ("buddy_split", "buddy_splits"),
                           ("buddy_merge", "buddy_merges")]:
        assert seen[event] == counters[counter] > 0, event
    assert seen["fault"] == seen["fault_end"] == counters["faults_minor"] + counters["faults_major"]
    assert seen["io_start"] == counters["swap_reads"] + counters["swap_writes"]
    assert seen["disk_start"] == counters["disk_reads"] + counters["disk_writes"]
    assert all(event["text"] for event in events if event["event"] == "evict")


@pytest.mark.parametrize("policy", ["clock", "wsclock"])
def test_tracing_leaves_an_exact_run_unchanged(tmp_path, browser, policy):
    string = " ".join(f"{i * i % 11}{'*' * (i % 3 == 0)}" for i in range(60))
    plain, traced = (cli("refs", "--policy", policy, "--frames", 4, "--json", *more, string)
                     for more in ([], ["--trace", tmp_path / "trace"]))
    assert plain.returncode == 0 and plain.stdout == traced.stdout
    browser.open(view(tmp_path / "trace"))
    assert f"watched under {policy} " in browser.text("summary") and not browser.errors
    events = records_in(tmp_path / "trace")
    pages = (event["page"] for event in events if event["event"] == "reference")
    names = dict(zip(dict.fromkeys(pages), dict.fromkeys(string.replace("*", "").split())))
    evicted = json.loads(plain.stdout)["evicted"]
    traced = [names[event["page"]] for event in events if event["event"] == "evict"]
    assert traced[len(names):] == evicted  # First every page is written, and sent to swap.


def test_dropped_events_are_counted_and_shown(tmp_path, browser):
    result = quire("loop", 8, 2, trace=tmp_path / "trace", trace_limit=100)
    header, *events, end = records_in(tmp_path / "trace")
    assert len(events) == 100 and end["dropped"] == result.counters["trace_dropped"] > 50
    browser.open(view(tmp_path / "trace"))
    assert f"{end['dropped']:,} events" in browser.text("warning") and not browser.errors


def test_keys_step_scrub_zoom_and_play(run, page):
    events = run[1]
    faults = [i for i, event in enumerate(events) if event["event"] == "fault"]
    for keys, expected in [(["Home", "ArrowLeft"], 0), (["ArrowRight"] * 3, 3), ("ff", faults[1]),
                           ("F", faults[0]), (["End", "ArrowRight"], len(events) - 1),
                           (["Home", "PageDown"], -(-len(events) // 50))]:
        page.press(*keys)
        assert position(page) == expected
    page.press("e")
    assert events[position(page)]["text"] in page.text("events")
    page.press("h")
    assert page.text("hand").endswith(f"frame {events[position(page)]['frame']}")

    whole = page.evaluate("document.getElementById('pages').toDataURL()")
    page.press("+")
    assert page.evaluate("document.getElementById('pages').toDataURL()") != whole
    page.press(*"]]]]]]] ")
    while page.text("play") == "Pause":
        page.press()
    assert position(page) == len(events) - 1


def test_a_fault_lists_its_steps_from_the_handler_to_the_disk(run, page):
    read = next(i for i, event in enumerate(run[1]) if event["event"] == "disk_start" and
                event["pid"] and not event["write"] and run[1][i - 1]["event"] == "io_start" and
                any(each.get("text") == "fetch it from swap" for each in run[1][i - 3:i]))
    page.evaluate(f"viewer.seek({read})")
    page.press()
    assert re.search("mm/fault.c.*mm/swap_io.c.*drivers/ata.c"
                     ".*mm/rmap.c.*resolved", page.text("steps"), re.S)


def test_the_frame_map_is_right_going_backwards_and_needs_no_colour(run, page):
    events = run[1]
    for moment in (len(events) * 3 // 4, len(events) // 3):
        states, users = {}, {}
        for event in events[:moment + 1]:
            if event["event"] == "frame":
                states[event["frame"]] = event["text"]
            elif event["event"] in ("map", "unmap"):
                mappings = users.setdefault(event["frame"], [])
                (mappings.append if event["event"] == "map" else mappings.remove)(event["space"])
        expected = Counter(users[frame][0] for frame, state in states.items()
                           if state == "active" and len(users[frame]) == 1)
        page.evaluate(f"viewer.seek({moment})")
        page.press()
        shown = re.findall(r"\[(\d+)\] (\d+)", page.text("frame-legend"))
        assert {int(pid): int(count) for pid, count in shown} == expected != {}
    letters = page.evaluate("viewer.frameMap.kinds.map(kind => kind.letter)")
    assert len(set(letters)) == len(letters) and "?" not in letters


def test_names_are_text(run, browser, tmp_path):
    header, *events, end = records_in(run[0])
    events = [{**event, "text": HOSTILE, "file": HOSTILE} if event["event"] in ("process", "step")
              else event for event in events]
    events.append({"event": "__proto__", "time": end["time"], "pid": 0, HOSTILE: 1})
    browser.open(view(write_records(tmp_path / "t", [{**header, "command": [HOSTILE]}, *events,
                                                     end])))
    assert all(HOSTILE in browser.text(part) for part in ("title", "frame-legend", "steps"))
    browser.press("End")
    assert f"__proto__ {HOSTILE}=1" in browser.text("events")
    assert browser.evaluate("document.images.length") == 0 and not browser.errors


def test_a_trace_with_no_events_or_no_end_can_be_shown(run, browser, tmp_path):
    header, *events, end = records_in(run[0])
    browser.open(view(write_records(tmp_path / "empty", [header, end])))
    assert "no events" in browser.text("warning") and not browser.errors
    (tmp_path / "cut").write_bytes(run[0].read_bytes()[:50000])
    browser.open(view(tmp_path / "cut", "--partial"))
    assert "cut short" in browser.text("warning") and not browser.errors


@pytest.mark.parametrize("damage, cause", [
    (lambda text: "", "it is empty"),
    (lambda text: '{\n  "version": 1\n}', "not a trace"),
    (lambda text: text.replace('"version":1', '"version":2'), "version 2 trace"),
    (lambda text: text[:len(text) // 2], "cut short"),
    (lambda text: text.replace('"fault_end",', '"fault_end",,', 1), r"line \d+: .*damaged"),
    (lambda text: text.replace('"address":', '"address":-', 1), "`address` must be"),
    (lambda text: text.replace('"address":', '"place":', 1), "no `address`"),
    (lambda text: text.replace('"frames":8192', '"frames":4000000000'), "at most 1048576 frames"),
    (lambda text: text + text, "one trace"),
])
def test_a_bad_trace_is_explained_and_the_old_page_kept(run, tmp_path, damage, cause):
    (tmp_path / "bad").write_text(damage(run[0].read_text()))
    (tmp_path / "page").write_text("old")
    done = cli("view", tmp_path / "bad", "-o", tmp_path / "page")
    assert done.returncode == 2 and re.search(cause, done.stderr.decode())
    assert (tmp_path / "page").read_text() == "old"


def test_other_encodings_give_the_same_page(run, tmp_path):
    text = run[0].read_text()
    for data in (text.replace("\n", "\r\n").encode("utf-16"), text.encode("utf-8-sig") + b"\n",
                 gzip.compress(text.encode())):
        (tmp_path / "trace").write_bytes(data)
        assert view(tmp_path / "trace").read_text() == view(run[0]).read_text()
    assert cli("view", run[0], "-o", run[0]).returncode == 2
