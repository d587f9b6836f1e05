"""Random changes to several address spaces, against a shadow copy: see programs/model.c."""
import os

import pytest

from harness import program, quire
from survival import POLICIES

SETUPS = [
    *({"policy": policy} for policy in POLICIES),
    *({"system": system} for system in ("unix", "bsd", "linux", "nt")),
    *({"scope": "local", "quota": quota} for quota in ("equal", "proportional", "pff")),
    {"backing": "static"}, {"swap": "file"}, {"swap": "ram"}, {"fetch": "demand"},
    {"frames": 16}, {"frames": 0, "mem": 4},
]
CORE_SETUPS = [{}, {"policy": "fifo"}, {"swap": "file"}, {"frames": 16}, {"frames": 0, "mem": 4}]
FILES = {"/data": bytes(9 * 32 * 4096), "/scratch": bytes(16 * 4096)}
SOAK_EVICTIONS = 1_000_000
SEED = int(os.environ.get("QUIRE_SEED", 0))


def name_of(setup):
    return ",".join(f"{name}={value}" for name, value in setup.items())


def seed_of(setup):
    return SEED * 1000 + SETUPS.index(setup)


def run_model(setup, seed, steps, *alongside, **keywords):
    workers = 6 if "mem" in setup else 3  # More would fill named memory's share of 4 MiB.
    options = {"frames": 96, **setup}
    mem = options.pop("mem", 36 if options.get("swap") == "ram" else 16)
    result = quire(program("model"), seed, workers, steps, *alongside, files=FILES,
                   options=options, mem=mem, swap=16, **keywords)
    assert result.text.endswith("every byte was right\n")
    assert result.counters["checksum_errors"] == 0  # A second try would hide a wrong read.
    return result.counters


def each_setup(is_quick):
    return pytest.mark.parametrize("setup", [
        pytest.param(setup, marks=[] if is_quick(setup) else pytest.mark.soak) for setup in SETUPS],
        ids=name_of)


@each_setup(lambda setup: setup.get("policy", "sweep") in ("sweep", "clock", "fifo", "clock-pro"))
def test_every_byte_is_right(setup):
    counters = run_model(setup, seed_of(setup), 70)
    assert counters["evictions"] >= 500 and counters["oom_kills"] == 0
    for reached in ("swap_pages_in", "file_pages_out", "faults_shared_memory", "regions_moved",
                    "files_created", "named_memories"):
        assert counters[reached], reached


@each_setup(lambda setup: setup == {"system": "linux"})
def test_every_byte_is_right_with_three_levels(setup):
    assert run_model(setup, seed_of(setup), 70, paging="pae")["evictions"] >= 500


@pytest.mark.parametrize("steps", [100, pytest.param(2000, marks=pytest.mark.soak)])
def test_every_byte_is_right_while_page_tables_come_and_go(steps):
    counters = run_model({"paged_tables": True, "frames": 48}, SEED, steps, timeout=600)
    assert counters["tables_in"] >= 3 and counters["faults_two_reads"]


@pytest.mark.parametrize("steps", [120, pytest.param(900, marks=pytest.mark.soak)])
@pytest.mark.parametrize("setup", CORE_SETUPS, ids=name_of)
def test_every_byte_is_right_on_the_core_profile(setup, steps):
    counters = run_model(setup, SEED * 1000 + CORE_SETUPS.index(setup), steps, profile="core",
                         timeout=600)
    assert counters["evictions"] >= 500 and counters["oom_kills"] == 0
    for reached in ("swap_pages_in", "file_pages_out", "faults_cow", "regions_moved"):
        assert counters[reached], reached


@pytest.mark.soak
@pytest.mark.parametrize("setup", SETUPS, ids=name_of)
def test_every_byte_is_right_beside_random_calls(setup, record_property):
    """Each setup takes new seeds until it has made its share of a million evictions."""
    evictions, seed = 0, seed_of(setup)
    while evictions < SOAK_EVICTIONS / len(SETUPS):
        evictions += run_model(setup, seed, 900, program("hostile_calls"), "random", seed,
                               timeout=600)["evictions"]
        seed += len(SETUPS)
    record_property("evictions", evictions)
