"""Memory is refused before it starves others, or else counted against whoever holds it."""
import pytest

from harness import run_case
from quirelib.machine import DiskError
from survival import survive

DATA = {"/data": b"d" * 64 * 4096}


@pytest.mark.core(unless="arenas locks")
@pytest.mark.parametrize("hoard, shortage", [
    ("pipes", "the kernel's tables"), ("arenas", "the kernel's tables"),
    ("locks", "pages that cannot be evicted")])
def test_the_hog_dies_when_another_finds_no_room_for_its_tables(hoard, shortage):
    result = survive("blame", hoard, mem=4)
    assert result.counters["oom_kills"] == 1 and f"(RAM is full of {shortage})" in result.log


def test_a_tape_that_nobody_holds_goes_before_anybody_is_killed():
    result = survive("blame", "tape", mem=4)
    assert result.counters["oom_kills"] == 0 and "erasing the tape" in result.log


@pytest.mark.core(unless="unmapped aliases")
@pytest.mark.parametrize("hoard", ["unmapped", "zeros", "aliases"])
def test_the_hog_dies_when_another_finds_no_room_for_its_pages(hoard):
    result = survive("blame", hoard, frames=512, swap=0)
    assert result.counters["oom_kills"] == 1 and "there is no swap" in result.log


def test_the_kernel_does_not_grow_into_locked_frames():
    assert survive("blame", "lock-then-map", 500, mem=4).counters["oom_kills"] == 0


def test_a_locked_region_counts_once_while_it_moves():
    assert survive("blame", "move-locked", 1000, mem=8).counters["yields_in_calls"]


@pytest.mark.core
def test_pages_that_a_file_refuses_are_given_up_before_anybody_is_killed():
    result = survive("blame", "unwritable", 200, frames=64, files={"/data": b"d" * 200 * 4096},
                     disk_errors=[DiskError("root", "write")])
    assert result.counters["file_pages_lost"] > 16 and result.counters["oom_kills"] == 0
    assert "giving up" in result.log


@pytest.mark.parametrize("case", ["huge_in_used_ram", "huge_among_all_kinds"])
def test_a_block_is_cleared_for_a_huge_page(case):
    result = run_case("commitment", case, mem=16, swap=32, files=DATA)
    assert result.counters["frames_moved"] > 100


def test_a_huge_mapping_that_cannot_succeed_evicts_nothing():
    run_case("commitment", "hopeless_huge", mem=16, swap=32, bad_frames="1500,3500")


def test_two_processes_are_not_promised_the_same_last_frames():
    result = run_case("commitment", "two_ask_at_once", frames=2056, swap=32)
    assert result.counters["huge_pages"] == 1 and result.counters["oom_kills"] == 0


@pytest.mark.parametrize("mode", ["always", "heuristic", "never"])
def test_overcommit_has_linuxs_meanings(mode):
    result = run_case("commitment", mode, overcommit=mode, frames=2000, swap=8, files=DATA)
    assert bool(result.counters["commits_refused"]) == (mode != "always")
    assert result.counters["oom_kills"] == 0
