"""Whatever runs out, the kernel refuses a call or kills the culprit, and then goes on."""
import pytest

from harness import CACHE, cli, compile_cached, machine, program
from quirelib.build import C_LIBRARIES, program_compiler
from survival import KILLED, POLICIES, survive

MAP_SHARED, MAP_PRIVATE = 1, 2


@pytest.mark.parametrize("flags, setup", [
    (MAP_PRIVATE, {"mem": 4, "swap": 2}),
    (MAP_SHARED, {"mem": 4, "swap": 2}),
    (MAP_PRIVATE, {"frames": 16, "swap": 1}),
    (MAP_PRIVATE, {"mem": 4, "swap": 2, "system": "unix"}),
    (MAP_PRIVATE, {"mem": 4, "swap": 2, "system": "nt"}),
    (MAP_PRIVATE, {"mem": 4, "swap": 0}),
], ids=str)
def test_a_hog_is_killed_when_ram_and_swap_are_full(flags, setup):
    result = survive("exhaust", "hog", flags, ending=KILLED, **setup)
    assert result.counters["oom_kills"] == 1
    assert ("so is swap" if setup["swap"] else "there is no swap") in result.log


@pytest.mark.core
@pytest.mark.parametrize("setup", [{"frames": 200}, {"mem": 4}], ids=str)
def test_a_hog_that_copies_file_pages_is_killed(setup):
    assert survive("exhaust", "copier", swap=0, ending=KILLED, **setup).counters["oom_kills"] == 1


@pytest.mark.core
def test_with_no_swap_a_program_that_fits_runs():
    result = survive("exhaust", "work", 100, swap=0, frames=200)
    assert result.counters["evictions_file"] and not result.counters["swap_writes"]


@pytest.mark.core
def test_nearly_all_of_ram_and_swap_can_be_used():
    """255 slots and 128 frames; the bystander takes 64 pages, and libc some in each process."""
    assert survive("exhaust", "work", 270, swap=1, frames=128).counters["oom_kills"] == 0


@pytest.mark.core
def test_with_no_disk_the_kernel_says_so_and_stops():
    result = machine("echo", no_disk=True).run()
    assert result.status == 127 and "panic" not in result.log
    assert "file system" in result.log


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("setup", [{"mem": 4}, {"mem": 8, "frames": 32, "scope": "local"}], ids=str)
def test_a_fork_bomb_is_refused(setup):
    result = survive("exhaust", "bomb", **setup)
    assert result.counters["forks"] >= 30 and result.counters["oom_kills"] == 0


@pytest.mark.core(soak=True)
def test_a_fork_bomb_does_not_stop_others_or_the_shutdown():
    assert survive("exhaust", "endless-bomb", mem=4).counters["forks"] >= 2


@pytest.mark.core
def test_page_tables_cost_their_owner_its_life_and_nobody_else():
    result = survive("exhaust", "tables", 1500, mem=4)
    assert result.counters["oom_kills"] == 1
    assert "the kernel's tables" in result.log


@pytest.mark.core(unless="shared tape", soak=True)
@pytest.mark.parametrize("resource", ["regions", "shared", "pipes", "tape", "files"])
def test_kernel_memory_is_refused_while_programs_can_still_run(resource):
    assert survive("exhaust", resource, mem=4).counters["oom_kills"] == 0


@pytest.mark.parametrize("setup", [{"frames": 64}, {"mem": 4}], ids=str)
def test_locking_stops_short_of_the_last_frames(setup):
    result = survive("exhaust", "lock", **setup)
    assert result.counters["pages_locked"] >= 48 and result.counters["oom_kills"] == 0


def test_a_locked_stack_that_outgrows_memory_ends_its_process():
    result = survive("exhaust", "lock-stack", frames=128, ending=KILLED)
    assert "(its stack is locked, and has outgrown RAM); it had locked " in result.log


@pytest.mark.core(unless="mru", soak=True)
@pytest.mark.parametrize("setup", [
    {"frames": 16}, {"frames": 16, "policy": "mru"}, {"frames": 16, "scope": "local"},
    {"frames": 16, "system": "bsd"}, {"frames": 16, "swap": "ram"}, {"mem": 4},
], ids=str)
def test_many_processes_finish_in_the_least_memory(setup):
    result = survive("exhaust", "crowd", 24 if "mem" in setup else 12, **setup)
    assert result.counters["frames_peak"] <= setup.get("frames", 1024)
    assert result.counters["evictions"] and result.counters["oom_kills"] == 0


def test_fewer_than_sixteen_frames_are_refused():
    done = cli("run", "--frames", 15, "--", "echo")
    assert done.returncode == 2 and b"16" in done.stderr
    assert machine(program("exhaust"), frames=15).run().status == 2


@pytest.mark.parametrize("setup", [
    {}, {"system": "nt"}, pytest.param({"system": "bsd"}, marks=pytest.mark.soak)], ids=str)
def test_processes_end_with_their_pages_in_flight(setup):
    result = survive("exhaust", "in-flight", 16, frames=96, **setup)
    assert result.counters["prefetch_wasted"]


@pytest.mark.parametrize("setup", [
    {}, {"scope": "local", "backing": "static", "policy": "car", "paged_tables": True},
    pytest.param({"paging": "pae"}, marks=pytest.mark.soak)], ids=str)
def test_each_kernel_allocation_may_fail(setup):
    dynamic = compile_cached(CACHE / "programs/inject-dynamic", program_compiler(),
                             ("tests/system/programs/inject.c",), C_LIBRARIES)
    files = {"/bin/script": b"#!/bin/inject nothing\n", "/bin/dynamic": dynamic}
    result = survive("inject", "all", mem=8, swap=1, files=files, **setup)
    tried = {name: int(count) for name, count in map(str.split, result.text.splitlines()[:-1])}
    assert tried["fork"] >= 20 and tried["exec"] >= 10 and min(tried.values()) >= 4, tried
    assert result.counters["failures_injected"] == sum(tried.values())


@pytest.mark.soak
@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_survives_a_hog_and_a_crowd(policy):
    survive("exhaust", "hog", MAP_PRIVATE, mem=4, swap=1, policy=policy, ending=KILLED)
    survive("exhaust", "crowd", 8, frames=16, policy=policy)


@pytest.mark.core(soak=True)
def test_ignored_children_leave_no_zombies(quire, program):
    assert quire(program("unwaited"), mem=4).text == "60\n"
