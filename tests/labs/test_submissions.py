"""Submissions are read as they arrive, and marks are written so that other programs read them."""
import codecs
import csv
import io
import json
import tarfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from harness import ROOT
from quirelib.errors import QuireError
from quirelib.labs import derive, reports, submission
from quirelib.labs.description import find_lab, with_hidden_tests
from quirelib.labs.files import kernel_of, read_files, write_files
from quirelib.labs.grader import Grade
from quirelib.labs.judge import Outcome

COW = find_lab("cow")
MINE = "/* Zoë's */\nint mine;\n"


@pytest.fixture(scope="module")
def skeleton():
    return kernel_of(derive.student_files(COW))


def pack(path, files):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, data in files.items():
                zipped.writestr(name, data)
    elif path.suffix:
        with tarfile.open(path, "w:gz" if path.suffix != ".tar" else "w") as tar:
            for name, data in files.items():
                member = tarfile.TarInfo(name)
                member.size = len(data)
                tar.addfile(member, io.BytesIO(data))
    else:
        write_files(files, path)
    return path


def kernel_in(path, skeleton):
    read = submission.read_submission(path)
    return read.sources if read.is_whole else submission.complete(read, COW, skeleton)


@pytest.mark.parametrize("wrapping, top", [("folder", "my lab/"), ("a.zip", ""), ("b.zip", "a/b/"),
                                           ("c.tar", "./"), ("d.tar.gz", "cow/")])
def test_a_whole_tree_is_found(tmp_path, skeleton, wrapping, top):
    tree = {**skeleton, "mm/fault.c": MINE.encode()}
    litter = {f"__MACOSX/{top}mm/._fault.c": b"\0", f"{top}mm/.#fault.c": b"", "notes.pdf": b"%"}
    files = {**{top + name: data for name, data in tree.items()}, **litter}
    assert kernel_in(pack(tmp_path / wrapping, files), skeleton) == tree


@pytest.mark.parametrize("name", ["fault.c", "mm/fault.c", "zoe/fault.c", "zoe/lab/mm/fault.c"])
@pytest.mark.parametrize("wrapping", ["folder", "a.zip"])
def test_an_edited_file_is_laid_over_the_skeleton(tmp_path, skeleton, wrapping, name):
    kernel = kernel_in(pack(tmp_path / wrapping, {name: MINE.encode()}), skeleton)
    assert kernel == {**skeleton, "mm/fault.c": MINE.encode()}
    assert b"page_share() is missing" in b"".join(kernel.values())


@pytest.mark.parametrize("saved", [
    MINE.replace("\n", "\r\n").encode(), MINE.replace("\n", "\r").encode(),
    codecs.BOM_UTF8 + MINE.encode(), MINE.replace("\n", "\r\n").encode("utf-16")])
def test_an_editors_way_of_saving_makes_no_difference(tmp_path, skeleton, saved):
    (tmp_path / "fault.c").write_bytes(saved)
    assert kernel_in(tmp_path / "fault.c", skeleton)["mm/fault.c"] == MINE.encode()


def test_a_checkout_with_crlf_gives_the_same_lab(tmp_path):
    real = read_files(ROOT, (*derive.HANDED_OUT, COW.folder))
    write_files({name: data if b"\0" in data else data.replace(b"\n", b"\r\n")
                 for name, data in real.items()}, tmp_path)
    assert derive.student_files(COW, tmp_path) == derive.student_files(COW)


@pytest.mark.parametrize("wrapping, files, message", [
    ("a.zip", {"../mm/fault.c": b""}, "outside the archive's folder"),
    ("a.zip", {"..\\fault.c": b""}, "outside the archive's folder"),
    ("a.tar", {"/tmp/fault.c": b""}, "outside the archive's folder"),
    ("a.zip", {"fault.c": bytes(2 << 20)}, "fault.c is too large"),
    ("a.tgz", {f"{n}.c": bytes(1 << 20) for n in range(33)}, "32 MiB for them all"),
    ("a.zip", {"old/fault.c": b"", "new/fault.c": b""}, "both old/fault.c and new/fault.c"),
    ("a.zip", {"essay.pdf": b""}, "does not hold Quire's source"),
    ("a.zip", {"a/.quire-lab": b"", "b/.quire-lab": b""}, "several trees"),
    ("folder", {"a.zip": b"no archive"}, "a.zip cannot be read"),
])
def test_what_cannot_be_graded_is_refused_with_the_reason(tmp_path, skeleton, wrapping, files,
                                                          message):
    with pytest.raises(QuireError, match=message):
        kernel_in(pack(tmp_path / wrapping, files), skeleton)
    assert [path.name for path in tmp_path.iterdir()] == [wrapping]


def test_a_link_is_not_followed_out_of_a_submission(tmp_path, skeleton):
    write_files({"fault.c": MINE.encode()}, tmp_path / "zoe")
    (tmp_path / "zoe/map.c").symlink_to(ROOT / "mm/map.c")
    with tarfile.open(tmp_path / "zoe.tar", "w") as tar:
        tar.add(tmp_path / "zoe", "zoe")
    for path in tmp_path / "zoe", tmp_path / "zoe.tar":
        assert kernel_in(path, skeleton) == {**skeleton, "mm/fault.c": MINE.encode()}


def grade_with(lab, problem="", **fields):
    outcomes = [Outcome(test, problem * (number == 0)) for number, test in enumerate(lab.tests)]
    return Grade(lab, Path("class/zoe"), outcomes, **fields)


def test_names_stay_text_in_the_spreadsheet():
    names = {"Zoë, B": "Zoë, B", "=1+1": "'=1+1", "@x": "'@x", "-2": "'-2", "007": "'007",
             "1e5": "'1e5", "3-4": "'3-4", "12_zoe": "12_zoe", 'a"b': 'a"b'}
    sheet = reports.as_csv([grade_with(COW, "wrong")] * len(names), list(names))
    rows = list(csv.DictReader(io.StringIO(sheet.decode("utf-8-sig"))))
    assert [row["name"] for row in rows] == list(names.values())
    assert rows[0]["score"] == str(100 - COW.tests[0].points) and rows[0][COW.tests[0].name] == "0"


def test_the_junit_file_has_what_ants_schema_asks_for_and_no_more():
    root = ElementTree.fromstring(reports.as_junit([grade_with(COW, "a\nb"),
                                                    grade_with(COW, "not run", error="broken")]))
    assert not root.attrib and [suite.get("id") for suite in root] == ["0", "1"]
    for suite, kind in zip(root, ("failure", "error")):
        assert {*suite.attrib} == {"name", "package", "id", "hostname", "timestamp", "tests",
                                   "failures", "errors", "time"}
        assert [part.tag for part in suite] == ["properties", *["testcase"] * len(COW.tests),
                                                "system-out", "system-err"]
        assert all({*case.attrib} == {"name", "classname", "time"}
                   for case in suite.iter("testcase"))
        assert [(part.tag, {*part.attrib}) for part in suite.findall("testcase/*")] == [
            (kind, {"type", "message"})]


def test_hidden_tests_keep_their_visibility(tmp_path):
    def hide(*tests):
        text = "version = 1\n" + "".join(f'[[test]]\npoints = 5\nhint = ""\n{each}\n'
                                         for each in tests)
        write_files({"cow/tests.toml": text.encode()}, tmp_path)
        return with_hidden_tests(COW, tmp_path)

    lab = hide('name = "a"', 'name = "b"\nvisibility = "after_due_date"')
    tests = json.loads(reports.as_gradescope(grade_with(lab)))["tests"]
    assert [test["visibility"] for test in tests[-3:]] == ["visible", "hidden", "after_due_date"]
    with pytest.raises(QuireError, match="visibility of a must be one of"):
        hide('name = "a"\nvisibility = "secret"')
    with pytest.raises(QuireError, match="already has a test named isolation"):
        hide('name = "isolation"')
