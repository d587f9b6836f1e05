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
from quirelib.errors import QuireError
from quirelib.labs import derive
from quirelib.labs.description import MARKER, find_lab, labs

LONG = 600
each_lab = pytest.mark.parametrize("lab", labs(), ids=lambda lab: lab.name)


def real_kernel():
    return derive.read_files(ROOT, derive.KERNEL_FOLDERS)


def start(name, folder):
    done = cli("lab", "start", name, folder)
    assert done.returncode == 0, done.stderr
    return folder


def edited(folder, *edits):
    files = real_kernel()
    for edit in edits:
        derive.apply_edit(files, edit)
    derive.write_files(files, folder)
    return folder


def git(tree, *words):
    return subprocess.check_output(["git", "-C", tree, *words], text=True)


def grade(name, results, *trees_and_options, status=1):
    done = cli("grade", name, *trees_and_options, "--gradescope", results, timeout=LONG)
    assert done.returncode == status, (done.stdout + done.stderr).decode()
    return done.stdout.decode()


def failures(results):
    tests = json.loads((results / "results.json").read_text())["tests"]
    return {test["name"]: test["output"] for test in tests if test["score"] < test["max_score"]}


def changed_files(tree):
    return [name for name, data in real_kernel().items() if (tree / name).read_bytes() != data]


def test_the_list_has_a_line_and_a_handout_for_each_lab():
    names = [line.split()[0] for line in cli("lab", "list").stdout.decode().splitlines()]
    assert len(names) >= 7 and names == [lab.name for lab in labs()]
    for lab in labs():
        assert sum(test.points for test in lab.tests) == 100
        handout = (ROOT / lab.handout).read_text()
        for heading in "Goal", "Background", "Where to look", "How to debug", "Questions":
            assert f"\n## {heading}\n" in handout, lab.name
        for name in [test.name for test in lab.tests] + [m.function for m in lab.missing if m.task]:
            assert f"`{name}" in handout


@each_lab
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


@each_lab
def test_a_students_tree_holds_no_solution(lab):
    files, real = derive.student_files(lab), real_kernel()
    secrets = derive.telling_lines(real, files) | {edit.name for edit in lab.edits("wrong")}
    assert lab.missing or lab.edits("bug")
    for missing in lab.missing:
        body = derive.find_function(real[missing.file].decode(), missing)["body"]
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


@each_lab
def test_the_wrong_solutions_still_match_the_source(lab):
    assert len(lab.edits("wrong")) >= 2
    real = real_kernel()
    for edit in lab.edits("wrong"):
        derive.apply_edit(dict(real), edit)
        assert edit.fails in [test.name for test in lab.tests]


@pytest.mark.parametrize("name, file, old, message", [
    ("cow", "mm/map.c", "page_share", r"defines page_share\(\) 0 times"),
    ("cow", "mm/fault.c", "original", "no longer has `original`"),
    ("bug-hunt", "mm/page_table.c", "old", "is in mm/page_table.c 0 times"),
])
def test_a_lab_that_no_longer_matches_the_source_fails_loudly(tmp_path, name, file, old, message):
    files = real_kernel()
    files[file] = files[file].replace(old.encode(), b"renamed")
    derive.write_files(files, tmp_path)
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
    ("grade cow --jobs 0", "positive"), ("grade cow --junit .", "cannot write"),
])
def test_wrong_usage_is_explained(tmp_path, words, message):
    done = cli(*words.split(), cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr.decode() and not os.listdir(tmp_path)


def test_a_class_with_every_kind_of_accident(tmp_path):
    built()
    lab, room = find_lab("clock"), tmp_path / "class"
    edit = lab.edits("wrong")[0]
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
    for folder in "obj", "user":  # Newer than the sources, to spare this test a clean build.
        shutil.copytree(built() / folder, tree / built().relative_to(ROOT) / folder,
                        copy_function=shutil.copy)
    for name in changed_files(tree):
        (tree / name).touch()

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


@pytest.mark.soak
@each_lab
def test_wrong_solutions_lose_points(lab, tmp_path):
    wrong = lab.edits("wrong")
    grade(lab.name, tmp_path / "results",
          *(edited(tmp_path / str(number), edit) for number, edit in enumerate(wrong)))
    for number, edit in enumerate(wrong):
        failed = failures(tmp_path / f"results/{number}")
        assert edit.fails in failed and "not run" not in failed[edit.fails], edit.name


@pytest.mark.soak
def test_each_planted_bug_fails_its_own_test_and_no_other_every_time(tmp_path):
    bugs = find_lab("bug-hunt").edits("bug")
    trees = {edited(tmp_path / f"{bug.fails}-{n}", bug): bug for bug in bugs for n in range(3)}
    grade("bug-hunt", tmp_path / "results", *trees)
    for tree, bug in trees.items():
        assert list(failures(tmp_path / "results" / tree.name)) == [bug.fails]


@pytest.mark.soak
@each_lab
def test_the_skeleton_builds_from_nothing_without_warnings(lab, tmp_path):
    make("WERROR=1", tree=start(lab.name, tmp_path / "mine"))
