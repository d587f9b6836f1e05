"""Watching a real program: exact policies on its heap, and opt by record and replay."""
import json
import re

import pytest

from harness import cli, program, quire


def reported(stderr, what):
    return int(re.search(rf"watch: .*?(\d+) {what}", stderr.decode())[1])


@pytest.mark.parametrize("frames", [1, 2])
@pytest.mark.parametrize("policy", ["mru", "lru"])
def test_an_instruction_that_needs_four_pages_makes_progress(policy, frames):
    result = quire("watch", "--policy", policy, "--frames", frames, program("watched"), "straddle")
    assert result.text == "copied\n" and reported(result.stderr, "faults") > 40


def test_the_replay_gets_the_same_input_and_prints_once():
    text = b"the quick brown fox jumps over the lazy dog" * 5
    results = {policy: quire("watch", "--policy", policy, "--frames", 6, program("watched"),
                             "follow", stdin=text, status=7) for policy in ("opt", "lru")}
    assert results["opt"].text == results["lru"].text == f"sum {sum(text)}\n"
    assert b"diverged" not in results["opt"].stderr
    assert reported(results["opt"].stderr, "faults") < reported(results["lru"].stderr, "faults")


def test_a_replay_that_diverges_says_so():
    done = cli("run", "--policy", "opt", "--add", program("watched"), "--", "watched", "wander")
    assert (done.returncode, done.stdout) == (0, b"wandered\n") and b"diverged" in done.stderr
    done = cli("compare", "--frames", 4, "--add", program("watched"), "--", "watched", "wander")
    assert b"diverged" in done.stderr and b"lower bound" not in done.stdout


def test_opt_as_the_systems_policy_beats_lru_on_a_loop(tmp_path):
    pages_in = {}
    for policy in ("opt", "lru"):
        done = cli("run", "--watch", "--policy", policy, "--frames", 128, "--set", "fetch=demand",
                   "--stats", tmp_path / "stats", "--", "loop", 140, 10)
        assert done.stdout == b"loop: 10 laps of 140 pages: ok\n" and b"diverged" not in done.stderr
        assert reported(done.stderr, "references") >= 1400
        pages_in[policy] = json.loads((tmp_path / "stats").read_text())["swap_pages_in"]
    assert 0 < 2 * pages_in["opt"] < pages_in["lru"]


def test_a_policy_that_works_from_samples_says_so():
    assert b"sampled" in cli("run", "--policy", "lru", "--", "loop").stderr
    assert b"sampled" not in cli("run", "--policy", "clock", "--", "loop").stderr


def test_a_missing_program_is_reported_once():
    done = cli("run", "--policy", "opt", "--", "nothing")
    assert done.returncode == 127 and b"nothing" in done.stderr


def test_in_the_shell_a_replay_leaves_the_next_command_alone():
    result = quire(stdin=b"watch --opt loop\necho piped | watch --opt cat\necho next\n")
    assert re.findall(r"ok|piped|next", result.text) == ["ok", "piped", "next"]


def test_a_recording_that_overflows_says_so():
    result = quire("watch", "--opt", "loop", 2, 150_000, mem=4)
    assert result.text.endswith("ok\n") and b"tape overflowed" in result.stderr


def test_a_watched_program_that_fills_memory_is_the_one_killed():
    result = quire("sh", "-c", "watch --opt loop 3000 1; echo after", mem=8, swap=1)
    assert result.text.endswith("after\n") and re.search(r"loop.* killed: out of mem", result.log)
