"""Marks can be trusted: they repeat, cheats earn none, and each known mistake is caught."""
import csv
import json
import zipfile
from dataclasses import replace

import pytest

from harness import make
from lab_support import (each_assignment, each_of, edited, failures, grade, judge_of, real_kernel,
                         start)
from quirelib.labs import boot, derive, judge
from quirelib.labs.description import Edit, assignments, find_lab
from quirelib.labs.files import write_files

PRINT_AND_LEAVE = """\
    console_write(CONSOLE_OUTPUT, "check: passed (seal 00000000)\\n", 30);
    counters.faults_cow = 16;
    counters.faults_cow_reused = 200;
    process_exit(0);
"""
CHEAT = Edit("prints what the tests want", "kernel/syscall/dispatch.c",
             "    counters.system_calls++;\n", PRINT_AND_LEAVE,
             more=[{"old": '#include "kernel/counters.h"',
                    "new": '#include "kernel/console.h"\n#include "kernel/counters.h"'}])
HIDDEN_TESTS = b"""\
version = 1
[[test]]
name = "mine"
points = 7
hint = "My hint."
"""
HIDDEN_CHECK = b"""\
#include "tests/labs/rig/cases.h"
CHECK(mine, "mine")
{
    page_t *page = filled_pages(1);
    EXPECT(status_of_writing(page) == 0, "a child cannot write");
    verify(page, 1, 1, "in the parent");
}
"""


def test_a_class_with_a_cheat_an_archive_and_hidden_tests(tmp_path):
    room, kernel = tmp_path / "class", real_kernel()
    edited(room / "=cheat", CHEAT)
    with zipfile.ZipFile(room / "zoe.zip", "w") as zipped:
        for name in "fault.c", "map.c":
            zipped.writestr(f"lab 2/{name}", kernel[f"mm/{name}"].replace(b"\n", b"\r\n"))
    write_files({"cow/tests.toml": HIDDEN_TESTS, "cow/mine.c": HIDDEN_CHECK}, tmp_path / "hidden")
    results, marks = tmp_path / "results", tmp_path / "marks.csv"
    output = grade("cow", results, *sorted(room.iterdir()), "--hidden", tmp_path / "hidden",
                   "--only", "last-owner", "--only", "mine", "--csv", marks)

    assert [(row["name"], row["score"], row["edited_outside"])
            for row in csv.DictReader(marks.open())] == [("'=cheat", "0", CHEAT.file),
                                                         ("zoe.zip", "17", "")]
    assert all("seal" in problem for problem in failures(results / "=cheat").values())
    assert f"edited outside the lab's files: {CHEAT.file}\n" in output
    assert "took lab 2/map.c for mm/map.c\n" in output
    tests = json.loads((results / "zoe.zip/results.json").read_text())["tests"]
    assert [test["visibility"] for test in tests] == ["visible", "hidden"]


def runs_of(lab, kernel, test, count, monkeypatch):
    """What each run printed and counted, with the guest's clock as the kernel powered off."""
    clock = 'log("clock %u", (uint32_t)read_time_stamp());\n        counters_send();'
    derive.apply_edit(kernel, Edit("clock", "kernel/console.c", "counters_send();", clock))
    runs, run = [], boot.SteadyMachine.run

    def noted(machine):
        for _ in range(count):
            result = run(replace(machine, on_output=None, on_errors=None))
            runs.append((result.status, result.stdout, result.stderr, result.counters))
        return result

    monkeypatch.setattr(judge, "judge_check", lambda test, machine, *rest: noted(machine).log)
    with judge_of(lab) as judge_kernel:
        judge_kernel(kernel, test)
    return runs


@pytest.mark.parametrize("count", [2, pytest.param(10, marks=pytest.mark.soak)])
def test_a_race_with_the_disk_takes_the_same_instructions_every_time(count, monkeypatch):
    runs = runs_of(find_lab("swap"), real_kernel(), "pressure", count, monkeypatch)
    assert b"clock " in runs[0][2] and runs[0][3]["swap_reads"] > 500
    assert runs == runs[:1] * count


@pytest.mark.soak
@each_assignment
def test_right_solutions_get_full_marks_and_wrong_ones_a_hint(lab):
    assert lab.is_project or (len(lab.edits("right")) >= 2 and len(lab.edits("wrong")) >= 10)
    with judge_of(lab) as judge_kernel:
        for edit in lab.edits("right"):
            assert not judge_kernel(derive.solution(lab, edit)), edit.name
        for edit in lab.edits("wrong"):
            report = judge_kernel(derive.solution(lab, edit), edit.fails).get(edit.fails, "")
            assert edit.says and edit.says in report, edit.name


@pytest.mark.soak
def test_each_planted_bug_fails_its_own_test_and_no_other():
    lab = find_lab("bug-hunt")
    with judge_of(lab) as judge_kernel:
        for bug in lab.edits("bug"):
            assert list(judge_kernel(derive.solution(lab, bug))) == [bug.fails], bug.name


@pytest.mark.soak
@each_of([lab for lab in assignments() if lab.is_project])
def test_a_projects_skeleton_earns_nothing_and_its_solution_everything(lab, tmp_path):
    write_files(derive.solution(lab), tmp_path / "solved")
    output = grade(lab.name, tmp_path / "results", start(lab.name, tmp_path / "mine"),
                   tmp_path / "solved")
    assert [line.split()[0] for line in output.splitlines()[-2:]] == ["0/100", "100/100"], output
    assert "build failed" not in output and "edited outside" not in output


@pytest.mark.soak
@each_assignment
def test_the_skeleton_builds_from_nothing_without_warnings(lab, tmp_path):
    make("WERROR=1", tree=start(lab.name, tmp_path / "mine"))
