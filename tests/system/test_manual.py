"""The manual's commands run, and its links and file names lead somewhere."""
import os
import re
import subprocess

import pytest

import harness
from needs import need_for

PAGES = [harness.ROOT / "README.md", *sorted((harness.ROOT / "docs").rglob("*.md"))]
SOURCE_PATH = re.compile(r"`((?:boot|kernel|mm|drivers|user|tools|tests|web)/[\w./-]*)`")
# These print the same every time, so what the manual shows of their output must be true.
REPEATABLE = re.compile(r"tools/quire (refs|fit|translate|calc|quiz|policies|lab list)\b")
MOST_PAGES = 24  # Lab handouts aside. A new subject goes in a section, or two pages are merged.

pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(harness.ROOT)))


def examples(page):
    """Each command, and the lines of output shown under it."""
    text = page.read_text()
    for block in re.findall(r"^```console\n(.*?)^```", text, re.M | re.S):
        for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.M)[1:]:
            command, *shown = example.splitlines()
            yield command, shown
    if page.name == "topics.md":
        for row in re.findall(r"\| `([^`]*)` \| \[", text):
            yield f"tools/quire {row}", []


@pytest.mark.parametrize("page", [
    pytest.param(page, id=page.stem, marks=pytest.mark.soak if page.stem == "topics" else [])
    for page in PAGES if any(examples(page))])
def test_commands_run(page, tmp_path):
    harness.built()
    for entry in harness.ROOT.iterdir():  # So that files which the commands write land elsewhere.
        (tmp_path / entry.name).symlink_to(entry)
    # Tables fold to fit COLUMNS, which readline sets when pytest loads it.
    environment = {name: value for name, value in os.environ.items() if name != "COLUMNS"}
    for command, shown in examples(page):
        need_for(command.split())
        done = subprocess.run(["bash", "-c", command], cwd=tmp_path, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True, timeout=harness.TIMEOUT,
                              env=environment)
        assert done.returncode == 0, f"{command}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
        if REPEATABLE.match(command):
            printed = [line.rstrip() for line in (done.stdout + done.stderr).splitlines()]
            missing = [line for line in shown if line not in ("", "...", *printed)]
            assert not missing, f"{command}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"


@pages
def test_links_and_paths_exist(page):
    text = page.read_text()
    links = [page.parent / target for target in re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", text)]
    given = harness.ROOT / "tests/labs" / page.stem / "given"  # What a project adds to the tree.
    paths = [harness.ROOT / path for path in SOURCE_PATH.findall(text)
             if "NAME" not in path and not (given / path).exists()]
    assert not [str(path) for path in links + paths if not path.exists()]


def anchors(page):
    """What GitHub makes of each heading."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose, re.M)}


@pages
def test_anchors_name_headings(page):
    links = re.findall(r"\]\(([^):#]*)#([^)]*)\)", page.read_text())
    assert not [f"{target}#{anchor}" for target, anchor in links
                if anchor not in anchors(page.parent / (target or page.name))]


def test_the_manual_stays_short():
    assert len(list((harness.ROOT / "docs").glob("*.md"))) <= MOST_PAGES


def test_readme_leads_to_every_page():
    readme = PAGES[0].read_text()
    assert not [page.name for page in (harness.ROOT / "docs").glob("*.md")
                if f"(docs/{page.name})" not in readme]
