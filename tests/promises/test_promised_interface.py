"""What was written against a release keeps working: today's interface holds all of the old."""
import gzip
import json
import shlex

import pytest

import observe
from harness import ROOT
from observe import RELEASES, broken, quire

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def promised(release, name):
    content = json.loads((release / "interface.json").read_text())[name]
    assert content
    return content


def then_and_now(release, name):
    return promised(release, name), observe.LISTS[name](ROOT)


@pytest.mark.parametrize(
    "name", ["system calls", "gdb commands", "make targets", "policies", "labs", "programs"])
def test_no_name_has_gone(release, name):
    then, now = then_and_now(release, name)
    assert set(then) <= set(now)


@pytest.mark.parametrize("name", ["commands", "events"])
def test_no_flag_or_field_has_gone(release, name):
    then, now = then_and_now(release, name)
    for key, members in then.items():
        assert set(members) <= set(now[key]), key


def test_boot_options_keep_their_defaults_and_take_all_that_they_took(release):
    then, now = then_and_now(release, "boot options")
    for name, option in then.items():
        assert now[name]["default"] == option["default"], name
        if "values" in option:
            assert set(option["values"]) <= set(now[name]["values"]), name
        else:
            assert now[name]["lowest"] <= option["lowest"], name
            assert now[name]["highest"] >= option["highest"], name


def test_the_machine_module_takes_the_same_arguments_in_the_same_order(release):
    then, now = then_and_now(release, "quirelib.machine")
    for name, thing in then.items():
        if not isinstance(thing, dict):
            assert now[name] == thing, name
            continue
        for member, parameters in thing.items():
            assert now[name][member][:len(parameters)] == parameters, (name, member)


def test_every_counter_is_still_written(release, tmp_path):
    now = observe.counters(ROOT, tmp_path)
    assert set(promised(release, "counters")) <= set(now)
    assert now["version"] == 1 and all(isinstance(value, int) for value in now.values())


@pytest.mark.soak
def test_exit_statuses(release):
    """system/test_run_endings.py is the quick test of these."""
    for words, status in promised(release, "exit statuses").items():
        quire(ROOT, *shlex.split(words), status=status)


def test_json_has_the_same_keys_and_answers(release):
    for words, then in map(json.loads, (release / "outputs.jsonl").read_text().splitlines()):
        assert not broken(then, json.loads(quire(ROOT, *shlex.split(words)))), words


def test_a_new_trace_has_the_keys_of_an_old_one(release, tmp_path):
    def keys(content):
        header, *events, end = map(json.loads, content.splitlines())
        return set(header), set.intersection(*map(set, events)), set(end)

    quire(ROOT, "run", "--trace", tmp_path / "trace.jsonl", "--", "echo")
    old = gzip.decompress((release / "trace.jsonl.gz").read_bytes())
    for then, now in zip(keys(old), keys((tmp_path / "trace.jsonl").read_bytes())):
        assert then <= now
