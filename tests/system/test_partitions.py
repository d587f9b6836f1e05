"""The placement strategies, through `quire fit` and the job queue."""
import json
import re

from harness import cli, quire

TEXTBOOK = ("--holes", "100, 500, 200, 300 and 600 K", "212, 417, 112 and 426 K")


def fit(*arguments, **keywords):
    done = cli("fit", "--json", *arguments, **keywords)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["strategies"]


def test_only_best_fit_places_all_four():
    found = fit(*TEXTBOOK)
    assert [found[name]["failed"] for name in ("first", "best", "worst")] == [["P4"], [], ["P4"]]
    assert [hole["size"] for hole in found["best"]["holes"]] == [100, 83, 88, 88, 174]
    assert (found["first"]["free"], found["first"]["external"]) == (959, 659)


def test_after_compaction_they_all_do():
    found = fit("--compact", *TEXTBOOK)
    assert len(found) == 7
    for name, replay in found.items():
        assert replay["placed"] == 4 and (replay["moved"] > 0) == (name != "best")


def test_fixed_partitions_waste_memory_inside():
    best = fit("--fixed", *TEXTBOOK)["best"]
    assert [step["address"] for step in best["steps"]] == [800, 100, 600, 1100]
    assert best["internal"] == 88 + 83 + 88 + 174


def test_buddy_splits_and_merges():
    steps = b"A 100K, B 240K, C 64K, D 256K, free B, free A, E 75K, free C, free E, free D"
    buddy = fit("--strategy", "buddy", "--file", "-", stdin=steps)["buddy"]
    assert [step["address"] for step in buddy["steps"] if step["units"]] == [0, 256, 128, 512, 0]
    assert buddy["holes"] == [{"address": 0, "size": 1024}]


def test_the_holes_are_drawn():
    text = cli("fit", "--memory", "560K", "--strategy", "first",
               "A 100K, B 240K, free A, C 300K, free C").stdout.decode()
    assert "|.100......[B======================.220..................|" in text
    assert "DOES NOT FIT" in text and "it was never placed" in text
    assert "holes: 100K at 0K, 220K at 340K" in text


def test_compaction_lets_a_waiting_job_in():
    result = quire("sh", "-c", "jobs && jobs -c")
    assert re.findall(r"(\d+)  job 5 \(500K\) starts at (\d+)K", result.text) == [
        ("10", "0"), ("5", "1600")]
    assert result.text.count("data intact") == 2 and result.counters["arena_moves"] == 1


def test_jobs_queue_for_fixed_partitions():
    text = quire("jobs", "-s", "best", "300K,100K", "90K:2", "250K:1", "80K:1", "400K:1",
                 status=1).text
    assert re.findall(r"(\d+)  job (\d) \S+ gets partition (\d)", text) == [
        ("0", "1", "2"), ("0", "2", "1"), ("1", "3", "1")]
    assert re.search(r"job 2 .* 0K +0 +60K", text) and "job 4 (400K) can never fit" in text


def test_each_request_is_told_its_hole():
    arguments = ("--strategy", "first", "--holes", "100 500 200 300 600", "212 417 112")
    assert [step["hole"] for step in fit(*arguments)["first"]["steps"]] == [2, 5, 2]
    assert "in hole 2 (500K), 176K left" in cli("fit", *arguments).stdout.decode()


def test_numbered_jobs():
    first = fit("--strategy", "first", "--memory", "1000K", "Job 1 200K, Job 2 350K, Job 3 300K")
    assert [step["address"] for step in first["first"]["steps"]] == [0, 200, 550]


def test_holes_that_do_not_coalesce_until_compaction():
    found = fit("--no-coalesce", "--memory", 100,
                "A 30, B 30, C 30, free A, free B, D 50, E 20, compact, F 50, free F, free C")
    assert list(found) == ["first", "next", "best", "worst", "quick"]
    for replay in found.values():
        assert replay["failed"] == ["D"]
        assert [hole["size"] for hole in replay["holes"]] == [30, 50]
