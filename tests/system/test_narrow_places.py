"""Mistakes that most runs would survive, each met on purpose: see programs/narrow.c."""
import json

import pytest

from harness import run_case

DATA = {"/data": b"".join(page.to_bytes(4, "little").ljust(4096, b"d") for page in range(1200))}


@pytest.mark.core
def test_the_tlb_is_told_when_only_the_accessed_bit_is_cleared():
    run_case("narrow", "accessed_bit_is_set_again", frames=64, policy="clock")


@pytest.mark.core
def test_the_tlb_is_told_when_only_the_dirty_bit_is_cleared():
    run_case("narrow", "dirty_bit_is_set_again", files=DATA)


@pytest.mark.core
def test_a_dirty_bit_that_a_policy_clears_is_remembered():
    run_case("narrow", "cleared_dirty_bit_is_remembered", frames=48, policy="cyclic")


@pytest.mark.core
def test_a_full_swap_area_takes_slots_back_from_mapped_pages():
    run_case("narrow", "spare_slots_are_taken_back", swap=1)


@pytest.mark.core
def test_a_cached_copy_goes_with_the_last_entry_that_names_its_slot():
    run_case("narrow", "unwanted_copies_are_dropped")


@pytest.mark.core
def test_a_page_that_two_processes_share_in_swap_is_copied_on_write():
    run_case("narrow", "swapped_pages_are_copied_on_write")


def test_a_slot_is_kept_while_its_write_is_in_flight(tmp_path):
    run_case("narrow", "evicted_again_during_its_write", trace=tmp_path / "trace",
             emulator_arguments=["-set", "drive.root.throttling.bps-write=65536"])
    events = [json.loads(line) for line in (tmp_path / "trace").read_text().splitlines()]
    started, ended = ([event["slot"] for event in events
                       if event.get("event") == name and event["write"]]
                      for name in ("io_start", "io_end"))
    assert started == ended and started[-1] == started[-2]


@pytest.mark.core
def test_a_frame_leaves_standby_before_its_page_table_is_allocated():
    result = run_case("narrow", "mapped_from_the_end_of_standby", mem=4, swap=8, files=DATA,
                      fetch="demand")
    assert result.counters["soft_faults_standby"] >= 4


def test_pages_are_sampled_again_once_their_watch_has_stopped():
    run_case("narrow", "sampled_after_a_watch", frames=128, policy="lru")


def test_a_watch_leaves_its_region_in_one_piece():
    run_case("narrow", "watching_leaves_one_region")


@pytest.mark.core
def test_an_offset_in_a_file_never_wraps_around():
    run_case("narrow", "offsets_do_not_wrap", files=DATA)
