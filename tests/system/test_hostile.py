"""No argument, register or instruction harms the kernel, or shows a process another's data."""
import re

import pytest

from harness import machine, program
from quirelib.versions import says
from survival import survive, survived

SCRATCH = {"/scratch": bytes(200 * 4096), "/haystack": bytes(1235 * 4096)}


@pytest.mark.core
def test_bad_pointers_give_efault():
    survive("hostile_calls", "pointers", files=SCRATCH)


@pytest.mark.core(soak=True)
def test_every_call_takes_a_bad_value_in_each_argument(profile):
    result = survive("hostile_calls", "every", files=SCRATCH, mem=8, swap=1)
    assert int(re.search(r"of (\d+) kinds", result.text)[1]) >= {"full": 90, "core": 85}[profile]


@pytest.mark.core(soak=True)
def test_random_calls_under_pressure():
    result = survive("hostile_calls", "random", 1, files=SCRATCH, mem=8, swap=1, frames=48)
    assert result.counters["system_calls"] > 3000


@pytest.mark.core(soak=True)
def test_random_calls_whose_allocations_fail():
    result = survive("hostile_calls", "failing", 2, files=SCRATCH, mem=8, swap=1, frames=48)
    assert result.counters["failures_injected"] >= 50


@pytest.mark.core
def test_a_copy_may_fault_at_every_page():
    result = survive("hostile_calls", "copies", 150, files=SCRATCH, frames=16)
    assert result.counters["faults_in_copy"] >= 3 * 150


def test_the_tape_is_not_erased_while_it_is_loaded():
    survive("hostile_calls", "tape", 100)


@pytest.mark.parametrize("emulator, stride", [
    ("qemu", 3), pytest.param("bochs", 17, marks=pytest.mark.soak)])
def test_a_signal_frame_cannot_raise_privilege(emulator, stride):
    result = survive("hostile_state", "frames", stride, emulator=emulator, mem=8, swap=1)
    assert "cannot return to" in result.log


@pytest.mark.core(soak=True)
def test_privileged_instructions_and_wild_stacks_end_only_their_process():
    if "version 5." in says("qemu-system-i386", "--version"):
        pytest.skip("QEMU 5 checks no privilege at a task gate, so `int 8` is a double fault")
    survive("hostile_state", "instructions", mem=8, swap=1)


@pytest.mark.core(soak=True)
def test_sysenter_takes_any_flags_and_any_stack():
    survive("hostile_state", "sysenter", mem=8, swap=1)


@pytest.mark.soak
@pytest.mark.core
def test_both_of_those_in_one_boot_of_bochs():
    result = survived(machine("sh", "-c", "hostile_state instructions && hostile_state sysenter",
                              files={"/bin/hostile_state": program("hostile_state")},
                              emulator="bochs", mem=8, swap=1).run())
    assert result.text.count("ended with 0; the bystander is whole\n") == 2


@pytest.mark.parametrize("setup", [{"mem": 4}, {"frames": 48, "zeroing": False}], ids=str)
def test_fresh_pages_and_tails_are_zero(setup):
    files = {"/short": b"x" * 10, "/longer": b"x" * 5121}
    result = survive("fresh", "everywhere", 800 if "mem" in setup else 100, files=files, **setup)
    assert result.counters["swap_pages_out"] >= 200


def test_a_fresh_huge_page_is_zero():
    assert survive("fresh", "huge", 3, mem=12).counters["huge_pages"] == 3
