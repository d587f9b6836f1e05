"""The default policy resists loops and scans, and gives up little where recency is right."""
import pytest

CAP, FRAMES = 1100, 1000


def pages_read(quire, program, source, workload, **options):
    result = quire(program(source), workload, FRAMES, frames=CAP, **options)
    return result.counters["swap_pages_in"]


@pytest.mark.parametrize("source, workload, share", [
    ("vmbench", "loop", 0.6), ("vmbench", "stream", 0.85), ("vmbench", "scan", 0.95),
    ("recency", "zigzag", 1.0), ("recency", "moving", 1.1), ("recency", "drifting", 1.1),
    ("algorithms", "quicksort", 1.03)])
def test_against_clock(quire, program, source, workload, share):
    assert (pages_read(quire, program, source, workload)
            <= share * pages_read(quire, program, source, workload, policy="clock"))


@pytest.mark.soak
def test_quicksort_is_not_taken_for_a_loop(quire, program):
    """It takes a large memory to show: the array must outlast the policy's bets."""
    sweep, clock = (quire(program("algorithms"), "quicksort", 6000, frames=6560, mem=96, swap=256,
                          policy=policy).counters["swap_pages_in"] for policy in ("sweep", "clock"))
    assert sweep < 0.95 * clock


def test_pages_that_a_search_has_left_behind_are_dropped(quire, program):
    """It works on hundreds of pages at once, and never returns to them. LRU would keep them all."""
    sweep, clock = (quire(program("algorithms"), "search", 9000, frames=9840, mem=96, swap=256,
                          policy=policy).counters["swap_pages_in"] for policy in ("sweep", "clock"))
    assert sweep < 0.9 * clock


def test_recency_returns_after_a_loop(quire, program):
    """Six windows get eight laps each. A policy stuck in dropping behind would miss most laps."""
    window = FRAMES * 6 // 10
    assert pages_read(quire, program, "recency", "windows") < 2 * 6 * window
