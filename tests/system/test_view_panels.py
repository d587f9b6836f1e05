"""The viewer's panels, each against what the kernel says of the same thing by another route."""
import json
import re

import pytest

import harness
from browser import chromium
from harness import ROOT, cli, program, quire
from quirelib.errors import QuireError
from quirelib.viewer.page import render
from quirelib.viewer.reader import read_trace

ACCESSED_AND_DIRTY = 0x60
HOSTILE = "</script><img/src=x>$title<!--"
CLOCK = ["--policy", "clock", "--frames", 3, "7 0 1* 2 0 3 0* 4 2 3 0 3 2"]
OTHER_STRINGS = [
    ["--policy", "enhanced-clock", "--preload", "a b c d", "c a* d b* e b b a* b c d"],
    ["--policy", "clock", "--state", "state.csv", "d b* e a"],
    ["--policy", "nru", "--frames", 3, "--tick", 2, "--ignore-fill", "a b* c d a e* b"],
    ["--policy", "ws-exact", "--window", 3, "--explain", "ccdbcecead"],
    ["--policy", "lru", "--scope", "local", "--frames", 2, "P1:3 P2:3 P1:4* P2:5 P1:5 P1:3"],
]
STATE = "page,frame,loaded,R,M\na,0,10,1,0\nb,1,20,0,1\nc,2,30,1,0\n"


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser):
    yield browser
    assert not browser.errors


def show(page, trace, folder=None):
    html = (folder or trace.parent) / "page.html"
    html.write_text(render(read_trace(trace), trace.name), encoding="utf-8")
    page.open(html)


def events_in(trace):
    return [json.loads(line) for line in trace.read_text().splitlines()[1:-1]]


def where(events, name, **fields):
    return [i for i, event in enumerate(events)
            if event["event"] == name and fields.items() <= event.items()]


def do(page, script):
    page.evaluate(f"{script}; viewer.draw()")


def cells(page, rows):
    return page.evaluate(f"""Array.from(document.querySelectorAll({rows!r}),
        row => Array.from(row.children, cell => cell.textContent))""")


def walk(page, address):
    """Types an address of the first process. Returns each level's row, by the columns' names."""
    do(page, f"""{{ const [menu, box] = document.querySelectorAll("#walk-space, #walk-address");
                    menu.value = [...menu.options].find(each => each.text.endsWith("[1]")).value;
                    box.value = {address!r}; box.dispatchEvent(new Event("change")); }}""")
    return [dict(zip(names, row)) for names, row in zip(
        cells(page, ".entries tr:first-of-type"), cells(page, ".entries [aria-current=true]"))]


def frames_shown(page):
    """Each frame of a reference string as it is drawn: its page, its bits, and the hand."""
    return page.evaluate("""(map => Object.fromEntries(
        map.grid.shown.filter(f => map.bitsOf(f)).map(
            f => [map.lookOf(f).letter, [map.bitsOf(f), f === viewer.run.machine.hand]])
    ))(viewer.frameMap)""")


@pytest.mark.core(soak=True)
@pytest.mark.pae
def test_the_page_tables_are_those_that_translate_walks(page, tmp_path):
    addresses = [f"{0x20000123 + 0x1000 * i:#x}" for i in range(7)] + ["0x30000000"]
    extras = {"paged_tables": True} if harness.profile == "full" else {}
    large = ["0x40012345"] * bool(extras)
    result = quire(program("every_entry"), *addresses, *large, trace=tmp_path / "trace", **extras,
                   status=0 if extras else None)
    events = events_in(tmp_path / "trace")
    show(page, tmp_path / "trace")
    do(page, f"viewer.seek({where(events, 'exit')[0]})")
    if not extras:  # The core has no `translate`, so the program's own doings must serve.
        ends = [walk(page, address)[-1] for address in addresses]
        assert [end["P"] + end["W"] + end["A"] + end["D"] for end in ends] == [
            "1111", "1010", "0", "1011", "1011", "0", "0", "0"]
        return

    outcomes = []
    for address, told in zip(addresses + large, result.text.split("\n\n")):
        rows = walk(page, address)
        entries = re.findall(r"entry (\d+) is (0x\w+)\n((?: .*\n)*)", told)
        assert len(rows) == len(entries) > 0
        unseen = ACCESSED_AND_DIRTY * (address in large)  # Set after its only fault.
        for row, (index, entry, bits) in zip(rows, entries):
            assert row["index"] == f"► {index}" and len(row["entry"]) == len(entry)
            assert int(row["entry"], 16) | unseen == int(entry, 16) | unseen
            for column, name in {"P": "present", "W": "writable", "NX": "no-execute"}.items():
                assert not row.get(column) or f"{name}={row[column]}" in bits
        outcome = page.text("walk-outcome")
        for place in re.findall(r"^physical +(0x\w+)|(slot \d+)", told, re.M):
            assert "".join(place) in outcome
        outcomes.append(outcome)
    assert "the page is in swap slot" in outcomes[2] and "table itself is in swap" in outcomes[7]
    assert f"{2 if harness.paging == 'pae' else 4} MiB page" in outcomes[8]
    if harness.paging == "pae":
        assert [walk(page, addresses[i])[2]["NX"] for i in (0, 4)] == ["1", "0"]

    slot = re.search(r"slot (\d+)", outcomes[7])[1]
    walk(page, addresses[7])
    assert page.text("slot-detail").startswith(
        f"Slot {slot}: the page table for 0x30000000 of every_entry[1], named by 1 entry")
    assert page.text("slot-count").startswith("3 of ")
    assert "hexadecimal" in (walk(page, "4096") and page.text("walk-outcome"))

    fault = where(events, "fault", address=0x30000000)[-1]
    do(page, f"viewer.seek({fault})")
    assert "the faulting address: 0x30000000" in page.text("walk-title")
    assert "table itself" in page.text("walk-outcome")
    do(page, f"viewer.seek({next(i for i in where(events, 'fault_end') if i > fault)})")
    assert "Present in frame" in page.text("walk-outcome")


@pytest.mark.pae(soak=True)
@pytest.mark.parametrize("words", [
    CLOCK, *(pytest.param(words, marks=pytest.mark.soak) for words in OTHER_STRINGS)
], ids=lambda words: words[1] + words[2])
def test_a_strings_table_is_in_step_with_its_frames(page, tmp_path, words):
    (tmp_path / "state.csv").write_text(STATE)
    traced, plain, text = (cli("refs", *more, *words, cwd=tmp_path).stdout.decode() for more in (
        ["--json", "--trace", "trace"], ["--json"], []))
    assert traced == plain
    answer = json.loads(plain)
    show(page, tmp_path / "trace")
    assert page.text("summary").endswith(text.splitlines()[-1])
    table = cells(page, "#textbook tr")
    assert [" ".join(row).split() for row in table] == [
        line.split() for line in text.split("\n\n")[1].splitlines() if not line.startswith("-")]

    columns = [answer["preload"]] if "preload" in answer else []
    columns += [step["frames"] for step in answer["steps"]]
    do(page, "viewer.press('Home')")
    for done, frames in enumerate(columns, 1):
        do(page, "viewer.press('r')")
        assert cells(page, "#textbook tr")[2:] == [
            row[:1 + done] + [""] * (len(columns) - done) for row in table[2:]]
        assert frames_shown(page) == {
            each["page"]: ["·R"[each["r"]] + "·M"[each["m"]], each["hand"]] for each in frames}

    stops = page.evaluate("""viewer.press("Home"), Array.from({length: 20}, () => {
        viewer.press("f"); return viewer.cursor; })""")
    assert len(set(stops)) == sum(step["loaded"] for step in answer["steps"])


def test_the_hand_clears_each_r_that_it_passes_and_stops_at_a_frame_without(page, tmp_path):
    quire("hotscan", 12, 40, 2, frames=32, policy="clock", trace=tmp_path / "trace")
    events = events_in(tmp_path / "trace")
    del events[where(events, "tables_end")[0]:]  # An ending space's entries are not sent singly.
    show(page, tmp_path / "trace")
    r_of = """event => { const {run} = viewer, frame = viewer.frameMap.frameOf(event);
                         run.seek(event); return viewer.frameMap.bitsOf(frame)[0]; }"""
    evictions = where(events, "evict")
    clears = [i for i in where(events, "entry_write", changed=0x20) if not events[i]["low"] & 0x20]
    assert set(page.evaluate(f"{evictions}.map({r_of})")) == {"·"}
    for last, victim in zip([0] + evictions, evictions):
        passed = {events[i]["target"] for i in clears if last < i < victim}
        assert f"cleared {len(passed)} on" in events[victim]["text"]

    clear, frame = clears[0], events[clears[0]]["target"]
    do(page, f"viewer.seek({clear})")
    assert re.fullmatch(rf"Frame {frame}: .*R=0 M=\d, seen at event .*", page.text("frame-detail"))
    assert f"clear R of page {events[clear]['page'] << 12:#010x}" in page.text("events")
    do(page, "viewer.press('ArrowLeft')")
    assert page.evaluate(f"viewer.frameMap.bitsOf({frame})").startswith("R")


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    trace = tmp_path_factory.mktemp("busy") / "trace"
    quire("sh", "-c", "hotscan 12 40 2 | loop 20 3", frames=40, policy="clock", trace=trace)
    return trace


def test_each_slot_is_named_by_as_many_entries_as_the_kernel_counts(page, busy):
    events = events_in(busy)
    show(page, busy)
    moments = where(events, "fault_end")[::-7]
    counts = page.evaluate(f"""{moments}.map(event => {{
        viewer.run.seek(event);
        const {{slots, tables}} = viewer.run.machine;
        return [Array.from(slots, ([slot, it]) => [slot, it.references]).filter(pair => pair[1]),
                Array.from(tables.namers, ([slot, namers]) => [slot, namers.length])];
    }})""")

    def released(end):
        """A space's entries end at once, but its process may take a while over their slots."""
        own = [i for i in range(end, len(events)) if events[i]["pid"] == events[end]["pid"]]
        return next((i for i in own if events[i]["event"] == "fault"), own[-1])

    endings = [range(end, released(end)) for end in where(events, "tables_end")]
    for moment, (counted, named) in zip(moments, counts):
        assert dict(counted) == dict(named) or any(moment in each for each in endings), moment
    assert max(len(named) for _, named in counts) > 15
    do(page, "viewer.press('End')")
    assert page.text("slot-count").startswith("0 of ")


def type_keys(page, *keys):
    """Unlike `press`, this also has the browser act on the keys."""
    for key in keys:
        code = {"Tab": 9, "Enter": 13}.get(key, ord(key[0].upper()))
        text = {"Tab": "", "Enter": "\r"}.get(key, key)
        page.call("Input.dispatchKeyEvent", type="keyDown", key=key, text=text,
                  windowsVirtualKeyCode=code)
        page.call("Input.dispatchKeyEvent", type="keyUp", key=key, windowsVirtualKeyCode=code)
    page.press()


def test_the_panels_need_no_pointer(page, busy):
    show(page, busy)
    position, shown = page.text("position"), page.evaluate("[...viewer.frameMap.grid.shown]")
    for keys, frame in [("," * len(shown), shown[0]), ("..", shown[2]), (",", shown[1])]:
        page.press(*keys)
        assert page.text("frame-detail").startswith(f"Frame {frame}:")
    page.evaluate("document.getElementById('walk-space').focus()")
    type_keys(page, "Tab", *"0x0804ef10", "Enter")  # Here 0, e and f are not commands.
    assert "your choice: 0x0804ef10" in page.text("walk-title") and "table 78" in page.text("walk")
    page.evaluate("viewer.frameMap.section.querySelector('button').focus()")
    type_keys(page, " ")
    assert page.evaluate("document.getElementById('frames').clientHeight") == 0
    assert (page.text("position"), page.text("play")) == (position, "Play")


@pytest.mark.soak
@pytest.mark.parametrize("words", [
    ["run", "--mem", 8, "--set", "system=nt", "--", "demo", 8],
    ["run", "--swap", 0, "--", "sh", "-c", "segments; translate"],
    ["run", "--frames", 32, "--policy", "aging", "--", "tlb", "-r", "fifo", "loop", 40, 2],
    ["refs", "--summary", "1..9"], ["refs", "--frames", 20, "1..40 1..40"],
    ["refs", "--set", "trace_limit=700", "1..9 1..9"],
], ids=lambda words: " ".join(map(str, words)))
def test_any_moment_can_be_drawn_with_any_panel_folded(page, tmp_path, words):
    assert cli(words[0], "--trace", tmp_path / "trace", *words[1:]).returncode == 0
    show(page, tmp_path / "trace")
    texts = page.evaluate("""Array.from({length: 150}, (_, i) => {
        const folds = document.querySelectorAll(".fold");
        if (i % 4 === 0) folds[i / 4 % folds.length].click();
        viewer.seek(i * 7919 % viewer.run.trace.count);
        viewer.press("fmehr,.+-"[i % 9]);
        viewer.draw();
        return viewer.root.textContent;
    }).join()""")
    assert not re.findall(r".{0,30}(?:undefined|NaN|null|Infinity).{0,30}", texts)


def test_the_software_tlb_holds_the_pages_last_used(page, tmp_path):
    string = [1, 2, 3, 1, 4, 2, 1, 5, 4]
    result = quire("tlb", "-n", 3, "-r", "lru", *string, trace=tmp_path / "trace")
    events = events_in(tmp_path / "trace")
    show(page, tmp_path / "trace")
    references = where(events, "reference")[:len(string)]
    for count, reference in enumerate(references, 1):
        do(page, f"viewer.seek({next(i for i in where(events, 'fault_end') if i > reference)})")
        pages = [events[i]["page"] << 12 for i in references[:count]]
        held = {int(card[1], 16) for card in cells(page, "#tlb li") if card[1] != "empty"}
        assert held == set(list(dict.fromkeys(reversed(pages)))[:3])
        assert int(cells(page, "#tlb [aria-current=true]")[0][1], 16) == pages[-1]
    assert f" {len(string) - len(set(string))} hits" in page.text("summary")  # Of pages in memory.
    hits, soft, hard = re.search(r"lru +(\d+) +(\d+) +(\d+)", result.text).groups()
    assert page.text("tlb-totals") == (f"3 entries · {hits} hits · {soft} soft misses · "
                                       f"{hard} hard misses")


def test_a_trace_of_the_first_release_says_what_it_lacks(page, tmp_path):
    show(page, ROOT / "tests/promises/bee05d4/trace.jsonl.gz", tmp_path)
    assert all("This trace lacks" in page.text(part)
               for part in ("walk", "frame-bits", "slot-detail"))
    assert "R=" not in page.text("frame-detail") and "resolved" in page.text("steps")


@pytest.fixture(scope="module")
def string(tmp_path_factory):
    """The lines of a reference string's trace."""
    trace = tmp_path_factory.mktemp("string") / "trace"
    assert cli("refs", "--trace", trace, *CLOCK).returncode == 0
    return trace.read_text().splitlines()


def with_table(string, folder, **changes):
    end = json.loads(string[-1])
    end["table"].update(changes)
    (folder / "trace").write_text("\n".join([*string[:-1], json.dumps(end)]))
    return folder / "trace"


def test_a_table_is_whole_at_the_end_of_a_trace_that_stops_short_of_it(page, string, tmp_path):
    cut = next(i for i, line in enumerate(string) if '"reference_end"' in line) + 3
    (tmp_path / "trace").write_text("\n".join([*string[:cut], string[-1]]))
    show(page, tmp_path / "trace")
    for key, faults in [("Home", 0), ("r", 1), ("End", 9)]:
        page.press(key)
        assert page.text("textbook").count("F") == faults


def test_an_event_of_the_users_own_may_have_a_name_of_ours(page, string, tmp_path):
    own = {"event": "slot", "time": json.loads(string[-1])["time"], "pid": 1, "mine": 7}
    (tmp_path / "trace").write_text("\n".join([*string[:-1], *[json.dumps(own)] * 2, string[-1]]))
    show(page, tmp_path / "trace")
    page.press("End")
    assert page.text("events").count("slot mine=7") == 2


def test_a_page_name_is_text_and_fits_a_phone(page, string, tmp_path):
    row = {"label": HOSTILE, "rule": False, "is_detail": False, "cells": [HOSTILE] * 13,
           "hands": []}
    page.resize(360, 640)
    try:
        show(page, with_table(string, tmp_path, names=[HOSTILE] * 6, rows=[row], title=HOSTILE,
                              remarks=[HOSTILE * 3]))
        assert all(HOSTILE in page.text(part) for part in (
            "title", "textbook", "textbook-remarks", "walk", "steps", "frame-detail"))
        assert page.evaluate("document.images.length") == 0
        assert page.evaluate("(each => each.scrollWidth - each.clientWidth)"
                             "(document.documentElement)") == 0
    finally:
        page.resize(1280, 800)


@pytest.mark.parametrize("change, cause", [
    ({"version": 2}, "table is of version 2"), ({"names": [1]}, "`table` is damaged"),
    ({"rows": [{"label": "time"}]}, "`table` is damaged"), ({"preloaded": None}, "damaged")])
def test_a_bad_table_is_explained(string, tmp_path, change, cause):
    with pytest.raises(QuireError, match=cause):
        read_trace(with_table(string, tmp_path, **change))
