"""A healthy disk loses nothing, however late its answers are, and its cache is flushed."""
import errno
import signal
import time

import pytest

from harness import quire
from survival import scenario, survive, survived

TIMEOUT_MS = 20
DATA = {"/data": bytes(4096)}
both_ways = pytest.mark.parametrize("dma", [True, False], ids=["dma", "pio"])


def nothing_was_blamed(result):
    for name in ("disk_errors", "swap_read_errors", "swap_write_errors", "slots_retired"):
        assert result.counters[name] == 0, name
    assert result.counters["swap_pages_in"]


def throttle(session, bytes_a_second):
    """Limits the swap disk; 0 lifts the limit. QEMU delays the request after the one too many."""
    assert session.monitor(f"block_set_io_throttle swap {bytes_a_second} 0 0 0 0 0") == ""


def start_slow_paging(session, bytes_a_second):
    session.read_until(b"ready\n")
    throttle(session, bytes_a_second)
    session.send(b"x")
    session.read_until(b"paging\n")


@pytest.mark.parametrize("dma", [True, pytest.param(False, marks=pytest.mark.soak)])
def test_long_system_calls_cost_another_process_no_page(dma):
    result = survive("disk_delays", "long-calls", 64, dma=dma)
    nothing_was_blamed(result)


@pytest.mark.parametrize("poll", [True, False])
def test_the_idle_cpu_tries_staying_awake_for_the_disk(poll):
    result = quire("loop", 200, 10, frames=64, swap=8, fetch="demand", disk_poll=poll)
    nothing_was_blamed(result)
    assert bool(result.counters["disk_polls"]) == poll


def pause_the_emulator(session, seconds):
    session.monitor("stop")
    time.sleep(seconds)
    session.monitor("cont")


def stall_the_host(session, seconds):
    session.emulator.process.send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    session.emulator.process.send_signal(signal.SIGCONT)


@both_ways
@pytest.mark.core(soak=True)
@pytest.mark.parametrize("hold", [pause_the_emulator, stall_the_host])
def test_a_machine_held_with_a_request_in_flight_loses_nothing(hold, dma):
    """The throttle keeps a request in flight. More holds than a slot has attempts."""
    with scenario("disk_delays", "when-told", 100, block_stats=True, dma=dma).start() as session:
        start_slow_paging(session, 16384)
        for _ in range(4):
            time.sleep(0.03)
            hold(session, 0.15)
        throttle(session, 0)
        result = survived(session.wait())
    nothing_was_blamed(result)
    if hold is stall_the_host:  # A pause stops the guest's clock too.
        assert result.counters["disk_timeouts"]


@both_ways
def test_a_disk_far_slower_than_the_time_out_is_reset_and_loses_nothing(dma):
    with scenario("disk_delays", "when-told", TIMEOUT_MS, block_stats=True,
                  dma=dma).start() as session:
        start_slow_paging(session, 512)
        while b"resetting" not in session.log and session.status is None:
            session.step()
        throttle(session, 0)
        result = survived(session.wait())
    nothing_was_blamed(result)
    assert result.counters["disk_timeouts"] >= 3 * result.counters["disk_resets"] > 0


@pytest.mark.soak
def test_processes_end_before_a_slow_disk_has_answered():
    result = survive("exhaust", "in-flight", 16, frames=96, block_stats=True,
                     emulator_arguments=["-set", "drive.swap.throttling.iops-total=400"])
    nothing_was_blamed(result)
    assert result.counters["prefetch_wasted"]


@both_ways
@pytest.mark.core(soak=True)
def test_each_way_to_sync_flushes_the_disks_cache(dma):
    result = survive("disk_delays", "sync", files=DATA, block_stats=True, dma=dma)
    flushes = {role: stats["flush_operations"] for role, stats in result.block_stats.items()}
    assert flushes == {"root": 4 + 1, "swap": 1}  # The last of each is at power-off.
    assert result.counters["disk_flushes"] == 6


def test_a_flush_that_fails_is_reported(tmp_path):
    image, rules = tmp_path / "disk.img", tmp_path / "rules"
    survive("disk_delays", "sync", files=DATA, disk=image)
    rules.write_text(f'[inject-error]\nevent = "flush_to_os"\nerrno = "{errno.EIO}"\n'
                     'iotype = "flush"\n')
    drive = f"file=blkdebug:{rules}:{image},if=ide,format=raw,werror=report"
    result = survive("disk_delays", "sync", errno.EIO, no_disk=True,
                     emulator_arguments=["-drive", drive])
    assert result.counters["disk_errors"] == result.log.count("cannot write out its cache") == 5


@pytest.mark.soak
def test_bochs_swaps_and_flushes():
    result = quire("loop", 40, 2, frames=24, swap=8, mem=8, emulator="bochs")
    nothing_was_blamed(result)
    assert result.counters["disk_flushes"] == 1 and result.counters["disk_timeouts"] == 0
