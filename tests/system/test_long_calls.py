"""No call holds the CPU, or slows down as mappings multiply.

Nothing here depends on the host's speed: under -icount the guest's clock counts instructions.
"""
import pytest

from harness import program, quire

COUNTED = ["-icount", "shift=6,sleep=off"]  # 64 ns an instruction, so 156,000 to a time slice.
SLICE_MS = 10


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("kind, count, mem", [
    ((), 12, 32), pytest.param(("proc",), 5, 512, marks=pytest.mark.soak)], ids=["calls", "proc"])
def test_others_run_during_every_long_call(kind, count, mem):
    """The audit is off, since it reads every table at each exit and does not yield."""
    result = quire(program("long_calls"), *kind, files={"/scratch": bytes(4096)}, audit=False,
                   mem=mem, emulator_arguments=COUNTED)
    calls = {name: (int(took), int(wait)) for name, took, wait in map(str.split,
                                                                      result.text.splitlines())}
    assert len(calls) == count and result.counters["yields_in_calls"] > 100
    assert not {name: times for name, times in calls.items()
                if not times[0] > 8 * SLICE_MS > 4 * SLICE_MS >= times[1]}


@pytest.mark.parametrize("call", ["mmap", "private", "shared"])
def test_twenty_times_the_mappings_cost_a_call_little_more(call):
    few, many = (float(quire(program("growth"), call, count, audit=False,
                             emulator_arguments=COUNTED).text.split("=")[1])
                 for count in (500, 10000))
    assert many < 1.6 * few
