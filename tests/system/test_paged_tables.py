"""Page tables go to swap and come back, and whatever happens meanwhile, nothing is lost."""
import functools
import re

import pytest

import harness
from quirelib import disk
from quirelib.machine import DiskError
from survival import BUS_ERROR, scenario, survive, survived

pytestmark = pytest.mark.pae(soak=True)
FEW_TABLES = 8
SECTORS_PER_SLOT = disk.PAGE // disk.SECTOR


def paged(*words, **keywords):
    return survive("paged_tables", *words, **{"paged_tables": True, **keywords})


@pytest.mark.parametrize("settings", [
    {"paged_tables": True},
    *(pytest.param({"system": name}, marks=pytest.mark.soak) for name in ("bsd", "nt"))], ids=str)
def test_two_processes_whose_tables_alone_would_fill_ram(settings):
    counters = survive("paged_tables", "two-sparse", mem=4, **settings).counters
    assert counters["tables_out"] > 500 and counters["faults_two_reads"] > 300
    assert counters["oom_kills"] == counters["tables_lost"] == 0


def test_without_the_option_they_do_not_fit():
    result = scenario("paged_tables", "two-sparse", mem=4).run()
    assert result.counters["oom_kills"] and not result.counters["tables_out"]
    assert "full of the kernel's tables" in result.log


def test_tables_that_name_only_the_page_of_zeros_are_given_up():
    counters = paged("two-sparse", 1, mem=4).counters
    assert counters["oom_kills"] == 0 and counters["page_tables_made"] > 1200


@pytest.mark.parametrize("name, tables, mem", [
    ("fork", FEW_TABLES, 32), ("endings", FEW_TABLES, 32), ("changes", 0, 32),
    *(pytest.param(name, tables, 4, marks=pytest.mark.soak)
      for name, tables in (("fork", 512), ("endings", 512), ("looking", 200)))])
def test_a_process_does_all_that_it_could_with_its_tables_in_memory(name, tables, mem):
    counters = paged(name, tables, mem=mem).counters
    assert counters["tables_in"] >= max(tables, FEW_TABLES) and counters["oom_kills"] == 0


def test_one_access_costs_two_reads_and_translate_foretells_it():
    result = paged("round-trip", fetch="demand")
    assert re.search(r"table-on-disk=1.*\ntable +on the disk, in slot \d+", result.text)
    assert f"{FEW_TABLES} more are on the disk" in result.text
    assert result.counters["faults_two_reads"] == FEW_TABLES
    assert result.counters["swap_reads"] == 2 * FEW_TABLES + 1 + 64  # The rest are the bystander's.


def slot_in(text):
    return int(re.search(r"on the disk, in slot (\d+)", text)[1])


@functools.cache
def first_tables_slot(paging):
    """With no pressure, every run gives that table the same slot."""
    return slot_in(paged("round-trip").text)


def bad_table(operation, once=False):
    sector = first_tables_slot(harness.paging) * SECTORS_PER_SLOT
    return [DiskError("swap", operation, sector, once)]


def test_a_table_whose_write_fails_goes_to_another_slot():
    result = paged("round-trip", disk_errors=bad_table("write"))
    assert result.counters["slots_retired"] == 1
    assert slot_in(result.text) != first_tables_slot(harness.paging)


def test_a_read_that_fails_once_loses_nothing():
    result = paged("round-trip", disk_errors=bad_table("read", once=True))
    assert result.counters["disk_errors"] == 1 and result.counters["tables_lost"] == 0


@pytest.mark.parametrize("forks", [0, 1])
def test_a_table_that_cannot_be_read_costs_only_its_process(forks):
    result = scenario("paged_tables", "round-trip", forks, paged_tables=True,
                      disk_errors=bad_table("read")).run()
    survived(result, BUS_ERROR)
    assert result.counters["tables_lost"] == result.counters["slots_recovered"] == 1
    assert "and with it the page table of process" in result.log


@pytest.mark.parametrize("checksums", [True, False])
def test_a_table_changed_on_disk_never_reaches_the_mmu(checksums):
    with scenario("paged_tables", "round-trip", paged_tables=True,
                  checksums=checksums).start() as session:
        slot = slot_in(session.read_until(b"paged out\n").decode())
        image = session.image("swap" if "swap" in session.media.disks else "root")
        kernels_page = (0x100007).to_bytes(4, "little")
        disk.write_at(image, disk.swap_partition(image).offset + slot * disk.PAGE, kernels_page)
        session.close_input()
        assert survived(session.wait(), BUS_ERROR).counters["tables_lost"] == 1


def test_an_exit_that_finds_no_frame_for_a_table_still_frees_its_slots():
    counters = paged("exit", 2).counters
    assert counters["failures_injected"] == counters["slots_recovered"] == 1


def test_when_swap_is_full_too_the_hog_is_killed():
    result = harness.check(scenario("paged_tables", "two-sparse", mem=4, swap=2,
                                    paged_tables=True).run())
    assert result.counters["oom_kills"] == 1 and "the bystander is whole" in result.text
