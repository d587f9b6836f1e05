"""What the tests of the labs share."""
import json
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from harness import ROOT, built, cli
from quirelib.labs import reports
from quirelib.labs.description import assignments
from quirelib.labs.files import KERNEL_FOLDERS, in_profile, read_files, write_files
from quirelib.labs.gaps import apply_edit
from quirelib.labs.grader import Grade, Grader
from quirelib.labs.workspace import base_for

LONG = 600


def each_of(some):
    return pytest.mark.parametrize("lab", some, ids=lambda lab: lab.name)


each_assignment = each_of(assignments())


def real_kernel():
    return read_files(ROOT, KERNEL_FOLDERS)


def start(name, folder, *options):
    done = cli("lab", "start", name, folder, *options)
    assert done.returncode == 0, done.stderr
    return folder


def edited(folder, *edits):
    files = real_kernel()
    for edit in edits:
        apply_edit(files, edit)
    write_files(files, folder)
    return folder


def changed_files(tree):
    return [name for name, data in real_kernel().items()
            if (tree / name).exists() and (tree / name).read_bytes() != data]


def lend_objects(tree):
    """Ours, newer than the tree's unchanged sources, to spare a test a clean build."""
    for folder in "obj", "user":
        shutil.copytree(built() / folder, tree / built().relative_to(ROOT) / folder,
                        copy_function=shutil.copy)
    for name in changed_files(tree):
        (tree / name).touch()


def git(tree, *words):
    return subprocess.check_output(["git", "-C", tree, *words], text=True)


def grade(name, results, *trees_and_options, status=1):
    done = cli("grade", name, *trees_and_options, "--gradescope", results, timeout=LONG)
    assert done.returncode == status, (done.stdout + done.stderr).decode()
    return done.stdout.decode()


def failures(results):
    tests = json.loads((results / "results.json").read_text())["tests"]
    return {test["name"]: test["output"] for test in tests if test["score"] < test["max_score"]}


@contextmanager
def judge_of(lab):
    """Yields a function that gives a kernel's failures, with their hints, on some tests or all."""
    def judge(kernel, *names):
        tests = [test for test in lab.tests if test.name in names or not names]
        grade = Grade(lab, ROOT, grader.run(in_profile(kernel, lab.profile), tests))
        return {outcome.test.name: " ".join(reports.explanation(grade, outcome).split())
                for outcome in grade.outcomes if outcome.problem}

    with base_for(lab) as base:
        grader = Grader(lab, base)
        yield judge
