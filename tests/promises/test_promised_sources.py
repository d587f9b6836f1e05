"""A user's policies, program and lab, written against a release, work in a copy of today's tree."""
import json
import lzma
import shlex
import shutil

import pytest

import harness
from observe import RELEASES, broken, quire


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def tree(release, tmp_path_factory):
    """It takes the objects with it, so that only the user's files are compiled."""
    copy = tmp_path_factory.mktemp("user") / "quire"
    built = harness.built()
    shutil.copytree(harness.ROOT, copy, ignore=shutil.ignore_patterns(".git", "build", "promises"))
    for folder in ("obj", "user"):
        shutil.copytree(built / folder, copy / built.relative_to(harness.ROOT) / folder)
    return shutil.copytree(release / "written", copy, dirs_exist_ok=True)


def test_policies_give_the_same_answers(release, tree):
    for words, then in map(json.loads, (release / "policy-outputs.jsonl").read_text().splitlines()):
        assert then["evicted"] and not then["policy_errors"]
        assert not broken(then, json.loads(quire(tree, *shlex.split(words)))), words


def test_policies_page_a_real_program(release, tree):
    names = [path.stem for path in (release / "written/mm/policy").glob("*.c")]
    script = " && ".join(f"set policy={name} && loop 60 2" for name in names)
    result = harness.quire("sh", "-c", script, tree=tree, frames=40, swap=8)
    assert result.text.count("ok\n") == len(names) and result.counters["evictions"] > 100
    assert not result.counters["policy_errors"]


def test_a_program_compiles_and_gets_the_same_answers(release, tree):
    assert quire(tree, "run", "--", "promised") == (release / "program-output.txt").read_text()


def test_the_binary_that_the_release_built_gets_the_same_answers(release):
    files = {"/bin/promised": lzma.decompress((release / "program.xz").read_bytes())}
    assert harness.quire("promised", files=files).text == (
        release / "program-output.txt").read_text()


def test_the_kernel_boots_with_the_same_defaults(release, tree):
    then = (release / "program-options.txt").read_text().splitlines()
    assert then and set(then) <= set(quire(tree, "run", "--", "promised", "options").splitlines())


def test_an_instructors_lab_is_listed_and_started(tree, tmp_path):
    assert "\npromised " in quire(tree, "lab", "list")
    quire(tree, "lab", "start", "promised", tmp_path / "lab")
    given = (tmp_path / "lab/mm/policy/promised-recency.c").read_text()
    assert "TODO: Return the page" in given and given.count("recency_oldest(pool)") == 2
    assert "has a planted bug" in given and "recency_newest" not in given


@pytest.mark.soak
def test_an_instructors_lab_is_graded(tree):
    assert "100/100" in quire(tree, "grade", "promised", tree)
