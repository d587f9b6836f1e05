"""Frame allocation, the frame lists and load control, measured by the kernel's counts."""
import csv
import functools
import json
import re

import pytest

from harness import cli, program, quire


def visit(jobs, **settings):
    return quire("visit", *jobs.split(), **settings)


@functools.cache
def visit_locally(jobs, quota):
    return visit(jobs, frames=512, scope="local", quota=quota)


def of_job(result, number):
    """Minor faults, major faults and the most pages resident, of the job's first process to end."""
    return tuple(map(int, re.search(
        rf"job {number}: (\d+) minor and (\d+) major faults, at most (\d+)", result.text).groups()))


def events(path, *names):
    with open(path) as trace:
        return [event for event in map(json.loads, trace) if event.get("event") in names]


SMALL = "pages=100 laps=8 pause=50 writes=50"
HOGS = ["pages=1500 laps=3 writes=100", "pages=1500 laps=1 order=random",
        "pages=1500 laps=2 memory=shared"]


@pytest.mark.parametrize("quota, hog, small", [
    *(("equal", hog, SMALL) for hog in HOGS), ("equal", HOGS[0], SMALL + " memory=shared"),
    ("trim", HOGS[0], SMALL), ("trim", HOGS[1], SMALL), ("pff", HOGS[0], SMALL)])
def test_local_replacement_shields_a_small_process_from_a_hog(quota, hog, small):
    alone, beside = (visit_locally(jobs, quota) for jobs in (small, f"{small} + {hog}"))
    assert beside.counters["swap_pages_out"] > 1000
    assert sum(of_job(beside, 1)[:2]) <= 1.1 * sum(of_job(alone, 1)[:2])


# pff sets quotas by the clock, so a busy host can change its count of faults.
@pytest.mark.parametrize("quota", ["equal", "trim", pytest.param("pff", marks=pytest.mark.soak)])
def test_a_hogs_wasted_clusters_do_not_crowd_its_neighbour(quota):
    alone, beside = (int(quire(program("neighbour"), 130, *hog, frames=512, scope="local",
                               quota=quota, fetch="cluster").text) for hog in ([], ["random"]))
    assert beside <= 1.1 * alone


def test_global_replacement_shields_nobody():
    result = visit(f"{SMALL} + {HOGS[0]}", frames=512, policy="clock")
    assert sum(of_job(result, 1)[:2]) > 180


@pytest.mark.parametrize("quota, lowest, highest", [("equal", 0.8, 1.25), ("proportional", 2, 4)])
def test_quotas_are_equal_or_follow_size(quota, lowest, highest):
    script = (b"visit pages=500 laps=9 pause=300 + pages=1500 laps=9 pause=300 &\n"
              b"sleep 1\nps\n")
    result = quire("sh", "/script", files={"/script": script}, frames=512, scope="local",
                   quota=quota)
    small, large = [int(line.split()[5]) for line in result.text.splitlines()
                    if line.endswith("visit")][1:]
    assert lowest <= large / small <= highest, result.text
    assert result.counters["evictions_local"] > 0 < result.counters["quota_changes"]


def test_page_fault_frequency_gives_frames_to_the_process_that_faults():
    jobs = "pages=300 laps=30 + pages=4 laps=30 pause=10 processes=3"
    equal, pff = (of_job(visit(jobs, frames=512, scope="local", quota=quota, policy="fifo"), 1)
                  for quota in ("equal", "pff"))
    assert pff[2] >= 300 > equal[2] and sum(pff[:2]) < sum(equal[:2]) / 3


def test_each_process_keeps_its_minimum():
    def faults(least):
        result = visit("pages=50 laps=6 pause=50 + pages=4000 laps=0 stride=8", frames=256,
                       scope="local", quota="proportional", min_frames=least)
        return sum(of_job(result, 1)[:2])
    assert faults(70) < 70 and faults(8) > 75


@pytest.mark.parametrize("quota", ["equal", "proportional", "pff", "trim"])
def test_above_its_maximum_a_process_takes_soft_faults(quota):
    result = visit("pages=200 laps=3", scope="local", quota=quota, max_frames=64, policy="fifo")
    minor, major, resident = of_job(result, 1)
    assert resident <= 64 + 16 and minor > 700 and major < 10
    assert result.counters["soft_faults_modified"] > 500 and result.counters["swap_writes"] == 0


def test_shared_memory_counts_against_the_quota():
    result = visit("pages=200 memory=shared", scope="local", max_frames=64)
    assert of_job(result, 1)[2] <= 64 + 16


def test_trimming_waits_for_a_shortage_and_spares_the_small():
    roomy = visit("pages=300 + pages=50", frames=512, system="nt")
    short = visit("pages=900 + pages=50 laps=4 pause=50", frames=512, system="nt")
    assert roomy.counters["frames_trimmed"] == 0 and short.counters["frames_trimmed"] > 400
    assert sum(of_job(short, 2)[:2]) < 70


def test_a_clean_page_comes_back_from_standby():
    counters = visit("pages=200 laps=3 memory=/data", files={"/data": b"d" * 200 * 4096},
                     scope="local", max_frames=64, policy="fifo").counters
    assert counters["soft_faults_standby"] >= 400 and counters["file_pages_in"] < 250


@pytest.mark.parametrize("zeroing", [True, False])
def test_idle_time_fills_the_zeroed_list(zeroing):
    counters = quire("sh", "/script", files={"/script": b"sleep 0.2\nvisit pages=200\n"},
                     zeroing=zeroing).counters
    for name in ("frames_zeroed_idle", "zeroed_frames_used"):
        assert counters[name] >= 100 if zeroing else counters[name] == 0


def test_bad_frames_are_never_used(tmp_path):
    result = visit("pages=1000 laps=0", mem=4, memtest=True, stuck_bit=900,
                   bad_frames="700,800-803", trace=tmp_path / "trace")
    assert result.counters["frames_bad"] == 6 and result.counters["frames_tested"] > 500
    used = {event["frame"] for event in events(tmp_path / "trace", "map")}
    assert len(used) > 400 and not used & {700, 800, 801, 802, 803, 900}


def test_a_policy_that_needs_samples_and_early_writes_gets_them():
    counters = visit("pages=400 laps=4 order=random writes=50 pause=30", frames=256,
                     policy="wsclock", window=1).counters
    assert counters["samples"] > 0 and counters["early_writes"] > 0


@pytest.mark.parametrize("jobs", [
    "processes=6 pages=128 laps=25 order=random writes=25",
    pytest.param("processes=4 pages=192 laps=80 writes=100", marks=pytest.mark.soak),
    pytest.param("processes=16 pages=48 laps=25 order=random", marks=pytest.mark.soak),
    pytest.param("processes=6 pages=128 laps=25 order=random memory=shared",
                 marks=pytest.mark.soak)])
def test_load_control_cuts_major_faults_fivefold_at_three_times_memory(jobs):
    thrashing, controlled = (visit(jobs + " pause=5", frames=256, swapper=swapper).counters
                             for swapper in ("off", "thrashing"))
    assert controlled["faults_major"] * 5 <= thrashing["faults_major"]
    assert controlled["suspensions"] == controlled["resumptions"] > 0 == thrashing["suspensions"]
    assert controlled["thrashing_seen"] > 0


def test_processes_that_fit_are_left_alone():
    counters = visit("processes=3 pages=100 laps=20 pause=5", frames=512,
                     swapper="thrashing").counters
    assert counters["suspensions"] == 0


def test_a_long_idle_process_goes_first(tmp_path):
    result = visit("pages=100 pause=4000 + processes=2 pages=160 laps=10 pause=5 delay=1500",
                   frames=256, swapper="thrashing", policy="mru", trace=tmp_path / "trace")
    assert "idle" in str(events(tmp_path / "trace", "suspend")[0])
    assert result.counters["suspensions_idle"] > 0


@pytest.mark.parametrize("swapper", ["thrashing", "shortage"])
def test_nobody_starves_behind_processes_that_never_end(swapper):
    script = (b"visit processes=2 pages=200 laps=4000000000 pause=5 order=random &\n"
              b"visit pages=200 laps=30 pause=5 order=random\n")
    result = quire("sh", "/script", files={"/script": script}, frames=256, swapper=swapper,
                   turn_ms=100)
    assert "visit: ok" in result.text and result.counters["resumptions"] > 2


def test_prepaging_spares_a_resumed_process_its_faults():
    on, off = (visit("processes=3 pages=200 laps=30 pause=5 order=random", frames=256, turn_ms=100,
                     swapper="shortage", fetch="demand", prepage=prepage).counters
               for prepage in (True, False))
    assert on["prepaged"] > 200 and off["prepaged"] == 0
    assert on["faults_major"] / on["resumptions"] < off["faults_major"] / off["resumptions"] / 2


def test_thrash_measures_and_plots_the_curve(tmp_path):
    done = cli("thrash", "--processes", "1,6", "--frames", 128, "--pages", 64, "--csv",
               "--iops", 0, "--plot", tmp_path / "curve.svg")
    assert done.returncode == 0, done.stderr
    faults = {(row["processes"], row["swapper"]): int(row["major_faults"])
              for row in csv.DictReader(done.stdout.decode().splitlines())}
    assert faults["6", "off"] > 3 * faults["6", "thrashing"] > 3 * faults["1", "off"]
    assert "no load control" in (tmp_path / "curve.svg").read_text()
    assert re.search(rb"\n +1 +25% +\d+ +\d+", cli("thrash", "--processes", 1).stdout)


@pytest.mark.parametrize("arguments, complaint", [
    ("--processes 65", "1 to 64"), ("--set swapper=off", "always measured"),
    ("--policy best", "unknown policy"), ("--plot curve.txt", ".png")])
def test_thrash_refuses_bad_input(arguments, complaint):
    done = cli("thrash", *arguments.split())
    assert done.returncode == 2 and complaint in done.stderr.decode()
