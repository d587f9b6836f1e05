"""What users stored with a release still opens whole."""
import gzip
import json
import lzma
import re
import tarfile

import pytest

import harness
import observe
from browser import chromium
from harness import ROOT
from observe import RELEASES, broken, quire

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def view(release, folder):
    """Returns the page, and the number of events in the trace."""
    quire(ROOT, "view", release / "trace.jsonl.gz", "-o", folder / "trace.html")
    lines = gzip.decompress((release / "trace.jsonl.gz").read_bytes()).splitlines()
    return folder / "trace.html", len(lines) - 2


def test_a_trace_becomes_a_page_with_every_event(release, tmp_path):
    page, events = view(release, tmp_path)
    assert re.search(rf'"count": ?{events}\b', page.read_text())


@pytest.mark.soak
def test_that_page_opens_in_a_browser(release, tmp_path):
    page, events = view(release, tmp_path)
    with chromium() as browser:
        browser.open(page)
        assert f"{events:,}" in browser.text("position") and not browser.errors


def test_a_kept_disk_keeps_its_files_and_swaps(release, tmp_path):
    image = tmp_path / "disk.img"
    image.write_bytes(lzma.decompress((release / "disk.img.xz").read_bytes()))
    result = harness.quire("sh", "-c", "cat /home/notes /added && editor && loop 100 2", disk=image,
                           files={"/added": b"and today\n"}, frames=48)
    assert result.text.startswith((release / "disk-notes.txt").read_text() + "and today\n")
    assert result.text.endswith("ok\n") and result.counters["swap_pages_in"]


def test_a_kept_disk_can_be_written(release, tmp_path):
    """The harness has e2fsck judge the disk afterwards."""
    image = tmp_path / "disk.img"
    image.write_bytes(lzma.decompress((release / "disk.img.xz").read_bytes()))
    script = b"mkdir /home/new - 0 0 0 rename /home/notes /home/new/notes 0 0 0 write /a - 0 4 0"
    result = harness.quire(harness.program("file_script"), "/script", files={"/script": script},
                           disk=image, fetch=["/home/new/notes", "/a"])
    assert result.files == {"/home/new/notes": (release / "disk-notes.txt").read_bytes(),
                            "/a": b"\1\0\0\0"}


@pytest.mark.parametrize("state", ["solved", pytest.param("unsolved", marks=pytest.mark.soak)])
def test_a_lab_folder_gets_the_marks_that_it_got(release, state, tmp_path):
    """Each compiles the release's whole kernel, so only one is among the quick tests."""
    harness.built()
    lab = tmp_path / "lab"
    with tarfile.open(release / "lab.tar.xz") as archive:
        archive.extractall(lab)
    if state == "solved":
        observe.run("git", "apply", release / "lab-solution.patch", cwd=lab)
    name = json.loads((lab / ".quire-lab").read_text())["lab"]
    output = quire(ROOT, "grade", name, lab, "--gradescope", tmp_path / "results.json",
                   status=int(state == "unsolved"))
    then = json.loads((release / "lab-grades.json").read_text())[state]
    assert not broken(then, observe.marks(tmp_path / "results.json"))
    assert ("() is missing: write it in" in output) == (state == "unsolved")
