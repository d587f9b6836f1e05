"""A term's tree runs on its stand-ins, holds no answers, and earns no marks by them."""
import re
import subprocess
import tarfile

import pytest

from harness import ROOT, cli, make
from lab_support import LONG, git, grade, lend_objects, real_kernel
from quirelib.labs import derive, gaps
from quirelib.labs.description import assignments, find_lab, labs
from quirelib.labs.files import read_files

WITH_GAPS = [lab for lab in labs() if lab.missing]


def start_course(tree, *options, quire=ROOT / "tools/quire"):
    subprocess.run([quire, "course", "start", tree, *options], check=True, timeout=LONG)
    return tree


def in_tree(tree, *words):
    return subprocess.run([tree / "tools/quire", *words], cwd=tree, text=True, timeout=LONG,
                          stdin=subprocess.DEVNULL, capture_output=True)


def assert_holds_no_answers(files, chosen):
    real = real_kernel()
    answers = derive.telling_lines(real, derive.with_gaps(real, chosen))
    answers |= {edit.name for lab in assignments() for edit in lab.edits("wrong")}
    assert len(answers) > 100
    for name, data in files.items():
        text = data.decode(errors="replace")
        assert not re.search("secrets|instructor|test_", name)
        lines = {line.strip() for line in text.splitlines()}  # Others' code may hold a like call.
        assert not [line for line in answers
                    if line in (lines if name.endswith(".c") else text)], name


def write_function(tree, missing, definition):
    text = (tree / missing.file).read_text()
    found = gaps.find_function(text, missing)
    (tree / missing.file).write_text(text[:found.start()] + definition + text[found.end():])


def test_a_term_from_its_first_day(tmp_path):
    tree = start_course(tmp_path / "term")
    assert git(tree, "rev-list", "--all", "--count") == "1\n"
    assert_holds_no_answers({name: (tree / name).read_bytes()
                             for name in git(tree, "ls-files").splitlines()}, WITH_GAPS)
    assert not [path for path in tree.glob("stand-ins/*.o") if b".debug" in path.read_bytes()]
    lend_objects(tree)
    assert "ok" in in_tree(tree, "run", "--frames", "32", "--", "loop", "48", "2").stdout

    only = "--only", "isolation"
    assert "is missing: write it" in in_tree(tree, "grade", "cow", *only).stdout
    for missing in find_lab("cow").missing:
        write_function(tree, missing, gaps.find_function((ROOT / missing.file).read_text(),
                                                         missing)[0])
    write_function(tree, find_lab("demand-zero").missing[0],
                   "static enum fault_result fill_with_zeros(struct region *region, vaddr_t page,\n"
                   "    enum access access) { return map(region, page, NULL); }\n")
    assert "edited outside" not in grade("cow", tmp_path / "results", tree, *only, status=0)


@pytest.mark.soak
def test_stand_ins_pass_every_check_and_earn_no_marks(tmp_path):
    tree = start_course(tmp_path / "term")
    lend_objects(tree)
    make("WERROR=1", tree=tree)
    for lab in WITH_GAPS:
        assert grade(lab.name, tmp_path / "results", tree).endswith("Score: 0/100\n")
    for case in "zeros", "isolation", "round-trip", "whole-kernel", "absent-segment":
        assert "check: passed" in in_tree(tree, "run", "--", "check", case).stdout


@pytest.mark.soak
def test_a_project_has_stand_ins_for_whole_files(tmp_path):
    tree = start_course(tmp_path / "term", "--labs", "cow,swapping")
    lend_objects(tree)
    assert_holds_no_answers(read_files(tree, ["mm", "docs", "tests", "tools", "stand-ins"]),
                            [find_lab("cow"), find_lab("swapping")])
    assert "ok" in in_tree(tree, "run", "--frames", "32", "--", "loop", "48", "2").stdout
    assert in_tree(tree, "grade", "swapping").stdout.endswith("Score: 0/100\n")
    header = tree / "mm/swap_slot.h"
    header.write_text(header.read_text().replace("struct slot {", "struct slot {\n    int mine;"))
    assert "built for the old layout" in in_tree(tree, "run", "--", "echo").stderr


@pytest.mark.soak
def test_the_students_packages_hold_no_answers_and_work(tmp_path):
    for name in "students.tar.gz", "students.deb":
        assert cli("course", "package", tmp_path / name, timeout=LONG).returncode == 0
    with tarfile.open(tmp_path / "students.tar.gz") as tar:
        assert_holds_no_answers({each.name: tar.extractfile(each).read() for each in tar
                                 if each.isfile() and "/.git/" not in each.name}, WITH_GAPS)
    root = tmp_path / "root"
    subprocess.run(["dpkg-deb", "-x", tmp_path / "students.deb", root], check=True)
    assert_holds_no_answers({str(path.relative_to(root)): path.read_bytes()
                             for path in root.rglob("*") if path.is_file()}, WITH_GAPS)
    tree = start_course(tmp_path / "mine", quire=root / "usr/bin/quire")
    done = subprocess.run([root / "usr/bin/quire", "grade", "cow", "--only", "isolation"], cwd=tree,
                          text=True, capture_output=True, timeout=LONG)
    assert "is missing: write it" in done.stdout, done.stderr
    assert in_tree(tree, "run", "--", "echo", "hello").stdout == "hello\n"
