"""Each lab's skeleton builds and fails, the real source passes, and wrong solutions lose points."""
import json
import os
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from harness import ROOT, built, cli, make
from lab_support import (LONG, changed_files, each_assignment, edited, failures, git, grade,
                         lend_objects, real_kernel, start)
from quirelib.errors import QuireError
from quirelib.labs import derive, gaps
from quirelib.labs.description import INSTRUCTOR, Edit, assignments, find_lab, labs
from quirelib.labs.files import write_files
from quirelib.labs.marker import LAB_MARKER as MARKER


def test_the_list_has_a_line_and_a_handout_for_each_lab():
    names = [line.split()[0] for line in cli("lab", "list").stdout.decode().splitlines()]
    assert len(names) >= 7 and names == [lab.name for lab in labs()]
    for lab in assignments():
        assert sum(test.points for test in lab.tests) == 100
        handout = (ROOT / lab.handout).read_text()
        for heading in "Goal", "Background", "Where to look", "How to debug", "Questions":
            assert f"\n## {heading}\n" in handout, lab.name
        for name in [test.name for test in lab.tests] + [m.function for m in lab.missing if m.task]:
            assert f"`{name}" in handout
        for test in lab.tests:
            assert f"| `{test.name}` | {test.points} |" in handout
        questions = re.findall(r"^\d\. ", handout.partition("\n## Questions\n")[2], re.M)
        answers = (ROOT / lab.folder / INSTRUCTOR / "answers.md").read_text()
        assert questions and re.findall(r"^\d\. ", answers, re.M) == questions, lab.name


@pytest.mark.parametrize("lab", [
    pytest.param(lab, id=lab.name, marks=[] if lab.name == "swap" else [pytest.mark.soak])
    for lab in labs()])
def test_the_skeleton_builds_and_fails_and_the_real_source_passes(lab, tmp_path):
    built()
    tree = start(lab.name, tmp_path / "my lab")
    assert git(tree, "rev-list", "--all", "--count") == "1\n"
    assert json.loads((tree / MARKER).read_text())["version"] == 1
    output = grade(lab.name, tmp_path / "results", tree, edited(tmp_path / "real"))
    assert output.endswith(f"\n0/100  {lab.name}  {tree}\n100/100  {lab.name}  {tmp_path}/real\n")
    assert not git(tree, "status", "--porcelain", "--ignored")
    for problem in failures(tmp_path / "results/my lab").values():
        assert "hint: " in problem and "reproduce: " in problem and "hung" not in problem
        assert not lab.missing or re.search(r"\w+\(\) is missing: write it in \S+\.c", problem)
    make("WERROR=1", "TOOLCHAIN=gcc", "DEBUG=", "BUILD=build",
         *(f"build/obj/{name}.o" for name in changed_files(tree)), tree=tree)


@each_assignment
def test_a_students_tree_holds_no_solution(lab):
    files, real = derive.student_files(lab), derive.solution(lab)
    assert not [name for name in files if INSTRUCTOR in name or "secrets" in name]
    assert (lab.profile == "core") == ("mm/extra/audit.c" not in files)
    secrets = derive.telling_lines(real, files) | {edit.name for edit in lab.edits("wrong")}
    assert lab.missing or lab.hooks or lab.edits("bug")
    for missing in lab.missing:
        body = gaps.find_function(real[missing.file].decode(), missing)["body"]
        assert body not in files[missing.file].decode()
    for name, data in files.items():
        text = data.decode(errors="replace")
        assert not [line for line in secrets if line in text and not name.endswith(".c")], name
        assert not [bug for bug in lab.edits("bug") if bug.new in text and name != bug.file]
    for bug in lab.edits("bug"):
        assert bug.file not in (files[lab.handout] + files[f"{lab.folder}/lab.toml"]).decode()


def test_a_page_that_quotes_the_solution_is_censored():
    page = "Before.\n```c\nfirst();\n  secret(line);\n```\n```c\nother();\n```\n`secret(line);`\n"
    note = "*(Left out of this copy.)*"
    censored = derive.censor(page, {"secret(line);"})
    assert censored == f"Before.\n{note}\n```c\nother();\n```\n{note}\n"


@each_assignment
def test_the_wrong_solutions_still_match_the_source(lab):
    assert len(lab.edits("wrong")) >= 2
    for edit in lab.edits("right"):
        derive.solution(lab, edit)
    for edit in lab.edits("wrong") + lab.edits("bug"):
        derive.solution(lab, edit)
        assert edit.fails in [test.name for test in lab.tests]


@pytest.mark.parametrize("name, file, old, message", [
    ("cow", "mm/map.c", "page_share", r"defines page_share\(\) 0 times"),
    ("cow", "mm/fault.c", "original", "no longer has `original`"),
    ("bug-hunt", "mm/page_table.c", "old", "is in mm/page_table.c 0 times"),
])
def test_a_lab_that_no_longer_matches_the_source_fails_loudly(tmp_path, name, file, old, message):
    files = real_kernel()
    files[file] = files[file].replace(old.encode(), b"renamed")
    write_files(files, tmp_path)
    with pytest.raises(QuireError, match=f"tests/labs/{name} no longer matches.*{message}"):
        derive.student_files(find_lab(name), tmp_path)


def test_starting_never_overwrites_work(tmp_path):
    (tmp_path / ".notes").write_text("mine")
    for folder in tmp_path, tmp_path / ".notes":
        done = cli("lab", "start", "cow", folder)
        assert done.returncode == 2 and b"left alone" in done.stderr
    assert os.listdir(tmp_path) == [".notes"] and (tmp_path / ".notes").read_text() == "mine"
    (tmp_path / "empty").mkdir()
    assert cli("lab", "start", "cow", ".", cwd=tmp_path / "empty").returncode == 0


@pytest.mark.parametrize("words, message", [
    ("lab start nothing here", "the labs are: demand-zero, "), ("lab start cow", "NAME DIR"),
    ("grade cow absent", "absent is not a folder"), ("grade cow --only x", "it has: private-file"),
    ("lab start cow here --seed 1", "has none"), ("grade cow --hidden here", "there is no here/"),
    ("course start here --labs cow,none", "unknown lab 'none'"), ("course start", "start DIR"),
    ("course start here --labs swap,swapping", "cannot have both"),
    ("course package here.rar", "should end in .zip"),
    ("grade cow --jobs 0", "positive"), ("grade cow --junit .", "cannot write"),
])
def test_wrong_usage_is_explained(tmp_path, words, message):
    done = cli(*words.split(), cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr.decode() and not os.listdir(tmp_path)


def test_a_class_with_every_kind_of_accident(tmp_path):
    built()
    room = tmp_path / "class"
    edit = Edit("FIFO", "mm/policy/clock.c", "if (!page_clear_referenced(page))", "if (true)")
    edited(room / "good")
    edited(room / "wrong", edit)
    edited(room / "hangs", replace(edit, new='__asm__("cli; hlt");'))
    edited(room / "panics", replace(edit, new='panic("<\\1&>");'))
    edited(room / "broken", replace(edit, new="no C at all"))
    (room / "empty").mkdir()
    (edited(room / "other") / MARKER).write_text('{"version": 1, "lab": "cow"}')
    (edited(room / "newer") / MARKER).write_text('{"version": 2, "lab": "clock"}')
    cheat = start("clock", room / "cheat")
    (cheat / "tests/labs/clock/lab.toml").write_text("version = 1")
    (cheat / "Makefile").write_text(f"$(shell touch {tmp_path}/ran)")
    (cheat / "user/bin/refs.c").write_text("not used")

    results, junit = tmp_path / "results", tmp_path / "junit.xml"
    grade("clock", results, *room.iterdir(), "--only", "clock", "--junit", junit)
    suites = {os.path.basename(suite.get("name")): suite
              for suite in ElementTree.parse(junit).getroot()}
    assert not failures(results / "good") and suites["good"].get("failures") == "0"
    for name, kind, words in [
            ("wrong", "failure", "expected: "), ("hangs", "failure", "timed out"),
            ("panics", "failure", "panic: <?&>"), ("cheat", "failure", "victim() is missing"),
            ("broken", "error", "mm/policy/clock.c:"), ("empty", "error", "does not hold"),
            ("other", "error", "for the lab cow"), ("newer", "error", "has version 2")]:
        assert words in suites[name].find(f"testcase/{kind}").text, name
        assert list(failures(results / name)) == ["clock"]
    assert not (tmp_path / "ran").exists()


def test_a_student_reproduces_a_failure_and_mends_it(tmp_path):
    tree = start("cow", tmp_path / "mine")
    lend_objects(tree)

    def run(command):
        return subprocess.run(shlex.split(command), cwd=tree, text=True, timeout=LONG,
                              stdin=subprocess.DEVNULL, capture_output=True)

    first = run("tools/quire grade cow --only private-file")
    commands = dict(re.findall(r"(reproduce|debug): (.*)", first.stdout))
    assert first.returncode == 1 and "copy_on_write() is missing" in run(commands["debug"]).stderr
    shutil.copyfile(ROOT / "mm/fault.c", tree / "mm/fault.c")
    assert run(commands["reproduce"]).returncode == 0
    assert git(tree, "status", "--porcelain") == " M mm/fault.c\n"
    assert "a student's tree" in run("tools/quire lab start cow again").stderr


def test_a_seed_draws_one_bug_of_each_kind_from_the_pool(tmp_path):
    lab = find_lab("bug-hunt")
    draws = [gaps.bugs_for(lab, seed) for seed in range(40)]
    assert all([bug.fails for bug in bugs] == [test.name for test in lab.tests] for bugs in draws)
    assert len({bug.name for bugs in draws for bug in bugs}) == len(lab.edits("bug")) >= 12
    tree = start("bug-hunt", tmp_path / "hunt", "--seed", 7)
    assert draws[7] != draws[0] and changed_files(tree) == sorted({bug.file for bug in draws[7]})
    assert all(bug.new in (tree / bug.file).read_text() for bug in draws[7])


def test_the_readmes_first_experiment_prints_and_is_an_error_without_its_header(tmp_path):
    include, line = re.findall(r"```c\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    tree, handler = tmp_path / "quire", "mm/fault.c"
    write_files(derive.read_files(ROOT, derive.HANDED_OUT), tree)
    text = re.sub(r"\bhandle_fault\(struct.*\n\{\n", lambda opening: opening[0] + line,
                  (tree / handler).read_text())
    (tree / handler).write_text(text)
    lend_objects(tree)

    def run():
        return subprocess.run([tree / "tools/quire", "run", "--", "echo", "hello"], text=True,
                              stdin=subprocess.DEVNULL, capture_output=True, timeout=LONG)

    refused = run()
    assert refused.returncode == 2 and re.search("error: .*declar.*log", refused.stderr)
    (tree / handler).write_text(include + text)
    done = run()
    assert done.stdout == "hello\n" and "read fault at 0x804" in done.stderr
