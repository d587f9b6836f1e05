"""The site's homework box gives the answers that the command gives on QEMU."""
import json
import random
import shlex
import sys

import pytest

from harness import ROOT, cli, program
from visitor import site

sys.path.insert(0, str(ROOT / "tests/system"))
from test_policy_answers import BELADY, KNOWN_ANSWERS, TWENTY, random_string  # noqa: E402

SEGMENTS = "0:4000:300:rx 1:700:50:rw 2:0x500000:0x100005"


def same_as_on_qemu(page):
    """Runs the command line that the page shows, and returns the output of both."""
    answer = page.evaluate("document.getElementById('answer').textContent")
    assert answer == cli(*shlex.split(page.text("#line"))[1:]).stdout.decode()
    return answer


@pytest.mark.soak
def test_each_kind_of_question(page):
    assert page.open(refs=TWENTY[0], policy="lru", frames=3) == "done"
    assert same_as_on_qemu(page).strip() in page.text("body")
    assert "12 faults in 20 references" in page.text("body")
    page.wait(page.in_panels("#textbook") + ".innerText.includes('frame 2')")
    page.browser.resize(360, 700)
    assert page.fits_width()

    page.click("#choose-compare")
    page.evaluate("document.querySelector('[name=compare]').select()")
    page.press(*BELADY[0], "Tab", *"fifo", "Tab", *"3,4", "Enter")
    assert page.settle() == "done" and "Belady" in same_as_on_qemu(page)
    assert dict(page.query) == {"compare": BELADY[0], "policy": "fifo", "frames": "3,4"}

    page.go(translate="0:299 0:300 0:10:w 2:0x100004 2:0x100005", segments=SEGMENTS, json="")
    results = json.loads(page.text("#answer"))["results"]
    assert [each["fault"] or each["physical"] for each in results] == [
        4299, "limit", "protection", 0x600004, "limit"]
    assert results[1]["trap"] == "lsl"

    for link, cause in [({"policy": "<i>lur</i>"}, "unknown policy '<i>lur</i>'"),
                        ({"frames": "0"}, "from 1 to"), ({"polcy": "lru"}, "polcy"),
                        ({"run": "ls"}, "only one of"), ({"options": "'"}, "quotation")]:
        assert page.go(refs="a b", **link) == "failed" and cause in page.text("#homework-problem")


@pytest.mark.soak
def test_every_known_answer_equals_qemus(page):
    page.load("?refs=")
    for (string, preload), setup, faults, victims in KNOWN_ANSWERS:
        link = {"policy": setup.policy, "frames": setup.frames, "preload": preload,
                "window": setup.window, "tick": setup.tick, "load-r": "0" * setup.load_clear,
                "set": "ties=first" * setup.ties_first, "format": "json"}
        assert page.go(refs=string, **{name: value for name, value in link.items() if value}
                       ) == "done", page.text("#homework-problem")
        answer = json.loads(same_as_on_qemu(page))
        assert answer["faults"] == faults and (not victims or answer["evicted"] == victims.split())


@pytest.mark.soak
@pytest.mark.parametrize("paging", ["two-level", "pae"])
def test_other_questions_equal_qemus(page, paging):
    page.server.files = dict(site(paging=paging))
    page.load("?refs=")
    string = random_string(random.Random(1), 12, 150)[0]
    for link in [
            dict(compare=string, policy="all", frames="3,7"),
            dict(compare="", frames=8, options="-- loop 10 5"),
            dict(refs=string, policy="wsclock", frames=5, explain=""),
            dict(refs="1..2000 1..9", policy="clock", frames=1995, summary=""),
            dict(refs="P1:3 P2:3* P1:4 P2:5 P1:3", scope="local", frames="P1=1,P2=2"),
            dict(refs="é ü* é <b> ü", frames=2, options="--latex"),
            dict(refs="7 0 1 2 0 3 0", policy="clock", answer="F F F F F F H"),
            dict(refs="7", policy="clock", state="page loaded R\n1 10 1\n2 20 0"),
            {"translate": "1500 2048 9:w 1500", "page-size": "1K", "pages": "0:5:r 1:2", "tlb": 2}]:
        assert page.go(**link) in ("done", "failed")
        if page.text("#homework-problem"):
            assert "<b>" in link["refs"] and "<b>" in page.text("#homework-problem")
        else:
            assert same_as_on_qemu(page)


@pytest.mark.soak
def test_what_the_page_cannot_answer_is_explained(page):
    page.server.files = dict(site(program("straddle")))
    archive = page.server.files.pop("vendor/python_stdlib.zip")
    assert page.open(refs="a b") == "failed"
    assert "python_stdlib.zip: the server answered 404" in page.text("#homework-problem")
    page.browser.errors.clear()
    page.server.files["vendor/python_stdlib.zip"] = archive
    for link, cause in [
            (dict(refs="a b", set="crash=null"), "The kernel panicked"),
            (dict(refs="1..60000", timeout="0.1"), "timed out"),
            (dict(refs="1..60000 " * 20, summary=""), "has room for"),
            (dict(refs="a b", trace="mine"), "cannot write files"),
            (dict(refs="", file="absent"), "absent"),
            (dict(translate="1", base=0, limit=9, emulator="bochs"), "no bochs"),
            (dict(compare="", frames=4, options="-- straddle"), "single-step")]:
        assert page.go(**link) == "failed" and cause in page.text("#homework-problem"), link

    # An option that is left from a link above would end the run before it can be stopped.
    page.evaluate("document.querySelector('#refs-form').reset();"
                  "document.querySelector('[name=refs]').value = '1..60000'")
    page.click("#choose-refs")
    page.click("#refs-form button")
    page.click("#stop")
    assert page.settle() == "idle" and page.go(refs="a b") == "done"
