"""The fault path, swapping and the last resorts, as a real process meets them."""
import re
import subprocess

import pytest

from harness import built, machine, program, quire, run_case

PAGE = 4096
SLOW_DISK = ["-set", "drive.root.throttling.iops-total=100"]


def paging(case, status=0, **settings):
    return run_case("paging", case, status, files={"/data": b"d" * 64 * PAGE}, **settings)


@pytest.mark.core
@pytest.mark.parametrize("case", [
    "no_region", "stack_growth", "forbidden", "copy_on_write", "swapped", "swap_cache", "zero_page",
    "zero_fill", "file_pages", "past_the_file"])
def test_each_row_of_the_fault_handlers_table(case):
    paging(case)


@pytest.mark.core(unless="shared_text will_need huge_pages straddling preemption")
@pytest.mark.parametrize("case, counter", [
    ("page_tables", "buddy_merges"), ("copying_faults", "system_calls"),
    ("generated_code", "swap_reads"), ("shared_text", "mapped_around"), ("dropped_text", "execs"),
    ("preemption", "context_switches"),
    ("will_need", "prefetch_used"), ("write_back", "disk_writes"), ("huge_pages", "huge_pages"),
    ("straddling", "instructions_held")])
def test_a_mechanism_does_what_its_case_expects(case, counter):
    assert paging(case).counters[counter] > 0


def test_other_processes_run_while_one_waits_for_the_disk():
    paging("overlap", emulator_arguments=SLOW_DISK)


@pytest.mark.core
def test_processes_that_fault_on_one_page_share_one_read():
    paging("shared_reads", emulator_arguments=SLOW_DISK)


def test_a_huge_page_pushes_small_ones_out_to_stay_within_the_cap():
    assert paging("huge_after_small", frames=1400).counters["frames_peak"] <= 1400


@pytest.mark.core
@pytest.mark.parametrize("settings", [{}, {"backing": "static"}, {"scope": "local"}], ids=str)
def test_reading_swapped_data_again_writes_nothing(settings):
    assert paging("rereading", frames=256, **settings).counters["evictions_clean"] > 2048


def test_a_watched_region_reports_each_change_of_page():
    assert quire("watch", "loop", 10, 5).counters["watched_references"] >= 50


def test_locked_pages_stay_and_the_limit_holds():
    paging("locked_pages", frames=256, mlock_limit=100)


@pytest.mark.core(soak=True)
def test_empty_slabs_are_given_back_under_pressure():
    paging("slab_pressure", mem=8)


@pytest.mark.core
@pytest.mark.parametrize("settings", [{"swap": 4}, {"swap": 0}, {"swap": 4, "system": "nt"},
                                      {"swap": 4, "system": "unix"}], ids=str)
def test_when_everything_is_full_the_largest_is_killed_and_the_rest_go_on(settings):
    result = paging("out_of_memory", mem=4, **settings)
    assert result.counters["oom_kills"] == result.log.count("killed: out of memory") == 2


@pytest.mark.core
def test_a_bad_access_is_explained_in_one_line():
    line, = paging("bad_write", status=139).log.splitlines()
    assert "write to 0x50001234" in line and "nearest region 0x50000000-0x50001000 rw-p" in line
    instruction = re.search(r"instruction at (0x\w+)", line)[1]
    assert "bad_write" in subprocess.check_output(
        ["i686-linux-gnu-addr2line", "-f", "-e", program("paging"), instruction], text=True)


@pytest.mark.core
def test_the_stack_stops_at_8_mib():
    assert "region 0xbf800000-0xc0000000 rw-p stack" in paging("endless_stack", status=139).log


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("crash, cause", [("null", "page fault in the kernel"),
                                          ("stack", "stack overflow")])
def test_a_crash_ends_in_a_panic_with_a_named_backtrace(crash, cause):
    result = machine("echo", crash=crash).run()
    assert result.status == 125 and cause in result.log and "triple" not in result.log
    names = re.findall(r"^ +0x[0-9a-f]{8} ([\w.]+)\+0x", result.log, re.MULTILINE)
    symbols = subprocess.check_output(["nm", built() / "quire.elf"], text=True).split()
    assert names and set(names) <= set(symbols), result.log


def assert_counters_are_qemus(result):
    counters, swap = result.counters, result.block_stats["swap"]
    assert swap["wr_operations"] == counters["swap_writes"] > 0
    assert swap["wr_bytes"] == counters["swap_pages_out"] * PAGE
    # The firmware, the partition table and the swap header account for a few more reads.
    assert 0 <= swap["rd_operations"] - counters["swap_reads"] <= 4
    assert 0 <= swap["rd_bytes"] - counters["swap_pages_in"] * PAGE <= 2 * PAGE
    assert counters["disk_sectors_written"] * 512 == swap["wr_bytes"]
    assert counters["disk_reads"] > counters["swap_reads"]
    assert counters["disk_sectors_read"] * 512 > swap["rd_bytes"]


def test_64_mib_runs_in_8_and_the_counters_are_qemus():
    result = quire("visit", "pages=16384", "writes=50", mem=8, block_stats=True)
    assert result.counters["swap_pages_in"] > 16384
    assert_counters_are_qemus(result)
    for counter in ("daemon_wakeups", "audits", "buddy_splits"):
        assert result.counters[counter] > 0, counter


@pytest.mark.core(soak=True)
def test_without_dma_the_disk_is_driven_by_pio():
    """QEMU counts a request for each block of sectors that PIO moves, but only one for DMA."""
    result = quire("visit", "pages=1024", "writes=50", frames=512, dma=False, block_stats=True)
    swap = result.block_stats["swap"]
    assert swap["wr_bytes"] == result.counters["swap_pages_out"] * PAGE
    assert swap["wr_operations"] > result.counters["swap_writes"] > 0


def test_a_process_reclaims_directly_when_the_daemon_falls_behind():
    counters = quire("visit", "memory=locked", "pages=200", "+", "pages=600", "processes=3",
                     frames=256, low_watermark=1, high_watermark=2).counters
    assert counters["direct_reclaims"] > 0 and counters["memory_waits"] > 0
