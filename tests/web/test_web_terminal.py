"""The site's terminal and its live panels, in real Chromium."""
import re

import pytest

from browser import NEXT_PAINT
from harness import program, quire
from visitor import site

MARKUP = '<img src=x onerror="window.broken=1"><script>window.broken=1</script>'
# What docs/web.md says of this emulator.
UNCHECKED = "data-limit code-limit read-only-segment no-execute single-step".split()
CHECKED = "null-selector absent-segment read-only-page kernel-page privileged port kernel-gate"


def position(page):
    """The number of the event that the panels show, and how many there are."""
    page.evaluate(NEXT_PAINT)
    words = page.evaluate(page.in_panels("#position") + ".innerText").replace(",", "")
    return tuple(map(int, re.search(r"(\d+) of (\d+)", words).groups()))


def test_a_first_visit(page):
    """A browser is dear, so `make test` has this one tour, and the soak has the rest."""
    assert page.open(run=["demo 1", f"echo '{MARKUP}'"], frames=128, panels="off") == "ready"
    text = page.text("body")
    assert "All 1 MiB verified" in text and int(re.search(r"(\d+) KiB went to swap", text)[1])
    assert f"\n{MARKUP}\n" in text and not page.evaluate("window.broken")
    assert not [path for path, _ in page.server.requests if "pyodide" in path or "zip" in path]
    assert page.go(set="crash=null", panels="off") == "failed"
    assert "The kernel panicked" in page.text("#terminal-problem")

    assert page.go(refs="A B C A B D A D B C", policy="lru", frames=3) == "done"
    assert "5 faults in 10 references" in page.text("body")
    page.wait(page.in_panels("#textbook") + ".innerText.includes('frame 2')")
    page.browser.resize(360, 700)
    assert page.fits_width()


@pytest.mark.soak
def test_a_visit_by_keyboard_alone(page):
    assert page.open(run=f"echo '{MARKUP}' é", frames=64) == "ready"
    assert f"\n{MARKUP} é\n" in page.text("#transcript")
    assert page.evaluate("[window.broken, document.images.length]") == [None, 1]

    page.press(*"loopp", "Backspace", *" 80 2", "Enter")
    page.wait_for_text("#transcript", "2 laps of 80 pages: ok")
    assert page.settle() == "ready" and ["run", "loop 80 2"] in page.query
    page.press("Escape", "Tab")
    assert page.focused == "plain"

    page.press(*["Shift+Tab"] * 2, " ")
    assert page.focused == "step" and ["step", "on"] in page.query
    page.press("Tab", *"cow", "Enter")
    assert page.settle() == "paused"
    stops = [position(page)]
    for _ in range(3):
        page.evaluate(page.in_panels("[data-key=f]") + ".focus()")
        page.press("Enter")
        assert page.settle() == "paused"
        stops.append(position(page))
    assert stops == sorted(set(stops)) and stops[-1][1] > stops[0][1], "the kernel ran on demand"
    assert "the child writes" not in page.text("#transcript")
    page.click(expression=page.in_panels("#play"))
    page.wait_for_text("#transcript", "as it left them")

    page.browser.resize(360, 700)
    assert page.fits_width()


@pytest.mark.soak
def test_a_panic_and_a_missing_file_are_explained(page):
    assert page.open(set="crash=null") == "failed"
    assert "The kernel panicked: page fault in the kernel" in page.text("#terminal-problem")
    assert "crash_if_asked" in page.text("#transcript")
    assert page.go(mem="lots") == "failed" and "from 4 to 1024" in page.text("#terminal-problem")

    kernel = page.server.files.pop("quire.elf.pack")
    assert page.open() == "failed"
    assert page.text("#terminal-problem") == (
        "Could not load quire.elf.pack: the server answered 404.")
    page.browser.errors.clear()
    page.server.files["quire.elf.pack"] = kernel
    page.click("#restart")
    assert page.settle() == "ready"


@pytest.mark.soak
def test_the_demo_with_the_panels_on(page):
    assert page.open(run="demo 16", mem=8) == "ready"
    assert "All 16 MiB verified" in page.text("body")
    assert position(page)[0] > 100_000


@pytest.mark.soak
def test_the_controls_reach_the_kernel_and_the_link(page):
    page.open(run="free")
    for name, keys in ("mem", "12"), ("frames", "100"), ("policy", "fifo"), ("preset", "bsd"):
        page.evaluate(f"document.querySelector('#settings [name={name}]').focus()")
        page.press(*keys)
    page.click("#restart")
    assert page.settle() == "ready"
    link = page.query
    assert dict(link) == dict(run="free", mem="12", frames="100", policy="fifo", preset="bsd")
    page.wait(page.in_panels("#summary") + ".innerText.includes('fifo in 100 frames')")
    assert page.open(**dict(link)) == "ready"
    assert page.evaluate("document.getElementById('preset').value") == "bsd"
    page.click("#new-shell")
    assert page.settle() == "ready" and "free" not in page.text("#transcript")
    page.evaluate("history.back()")
    page.wait_for_text("#transcript", "quire$ free")


@pytest.mark.soak
def test_the_terminal_edits_lines_for_a_program_and_interrupts_it(page):
    page.open(panels="off")
    page.enter("echo begin; cat | grep -c one")
    page.wait_for_text("#transcript", "\nbegin")
    page.press(*"onx", "Backspace", "e", "Enter", *"one", "Ctrl+u", *"two", "Enter", "Ctrl+d")
    assert page.settle() == "ready" and "\n1\n" in page.text("#transcript")
    page.enter("echo asleep; sleep 1000")
    page.wait_for_text("#transcript", "\nasleep")
    page.evaluate("new Promise(done => setTimeout(done, 1000))")
    page.press("Ctrl+c")
    assert page.settle() == "ready"
    page.enter("echo -n unfinished")
    page.wait_for_text("#transcript", "\nunfinishedquire$")
    page.press(*"slabi", "Tab", "Enter")
    page.wait("location.search.includes('run=slabinfo')")
    page.settle()
    page.enter("exit 3")
    assert page.settle() == "done" and "status 3" in page.text("#terminal-status")


@pytest.mark.soak
@pytest.mark.parametrize("name, expected", [
    ("Demand paging", r"\d\d+ minor and [1-9]\d+ major"),
    ("Copy-on-write", r"reads +32 +0\n.*writes +8 +8\n.*again +8 +0\n"),
    ("Swapping", "All 16 MiB verified"),
    ("Belady’s anomaly", r"fifo +9 +!10"),
    ("Thrashing", r"(and \d major.*\n.*){2}(.*\n)*(.*and \d\d+ major.*\n){4}"),
    ("A translation", r"physical +0x\w+123")])
def test_each_experiment_shows_what_it_says(page, name, expected):
    page.open()
    page.click(expression=f"[...document.links].find(link => link.innerText === '{name}')")
    assert page.settle() in ("ready", "done")
    assert re.search(expected, page.text("body")), page.text("body")
    assert len(re.findall(r"\.( |$)", page.text("#advice"))) == 2 and name in page.text("title")
    page.browser.resize(360, 700)
    assert page.fits_width()


@pytest.mark.soak
def test_a_bad_link_is_refused_with_its_cause(page):
    page.open()
    for link, cause in [
            ({"frames": "3"}, "16 to"), ({"policy": MARKUP}, "clock"), ({"preset": "vms"}, "bsd"),
            ({"mem": "8.5"}, "mem=8.5"), ({"frmes": 64}, "frmes"), ({"set": "audit"}, "KEY=VALUE"),
            ({"set": "link=off"}, "cannot be set"), ({"set": "no=such"}, "unknown option"),
            ({"run": "ls\x1b[A"}, "control character"), ({"panels": "no"}, "on or off"),
            ({"mem": [8, 16]}, "more than once"), ({"set": "init=/bin/none"}, "not found"),
            ({"set": "crash=stack"}, "double or triple fault"),
            ({"frames": "9" * 9000}, "frames")]:
        assert page.go(**link) == "failed" and cause in page.text("#terminal-problem"), link
    assert page.go(run="echo fine", utm_source="mail") == "ready"
    assert not page.text("#terminal-problem") and not page.evaluate("window.broken")


@pytest.mark.soak
@pytest.mark.parametrize("name", ["vendor/v86.wasm.pack", "vendor/v86.js", "vendor/xterm.js",
                                  "disk.bin.pack", "site.json", "machine-worker.js", "main.js"])
def test_each_file_that_fails_to_load_is_named(page, name):
    whole = page.server.files.pop(name)
    page.load()
    page.wait_for_text("body", f"{name}: the server answered 404")
    if not name.endswith(".js"):
        page.server.files[name] = whole[:len(whole) // 2]
        assert page.open() == "failed" and f"{name}: it is damaged" in page.text("body")
    page.browser.errors.clear()


@pytest.mark.soak
@pytest.mark.parametrize("paging", ["two-level", "pae"])
def test_the_emulator_checks_what_the_manual_says(page, paging):
    checks, rules = program("cpu_checks"), [*UNCHECKED, *CHECKED.split()]
    page.server.files = dict(site(checks, paging=paging))
    page.open(run=[f"cpu_checks {' '.join(rules)}", "demo 8", "relocate"], mem=6, panels="off")
    text = page.text("#transcript")
    assert re.findall(r"(?m)^(\S+): not caught", text) == UNCHECKED
    assert re.findall(r"(?m)^(\S+): caught", text) == CHECKED.split()
    assert "All 8 MiB verified" in text and "this emulator checks no limit" in text
    elsewhere = quire(checks, *UNCHECKED, emulator="bochs", paging="pae", mem=8).text
    assert elsewhere.count(": caught") == len(UNCHECKED), "the program does break each rule"
