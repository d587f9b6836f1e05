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


def test_recency_returns_after_a_loop(quire, program):
    """Six windows get eight laps each. A policy stuck in dropping behind would miss most laps."""
    window = FRAMES * 6 // 10
    assert pages_read(quire, program, "recency", "windows") < 2 * 6 * window
