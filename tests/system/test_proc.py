"""/proc says what really happened, in Linux's formats, whatever its processes do meanwhile."""
import re
import sys

import pytest

from debian_i386 import unpacked
from harness import ROOT, program, quire
from survival import survive

sys.path.insert(0, str(ROOT / "tests/bench"))
from linux_guest import Linux  # noqa: E402

ON_LINUX_TOO = [("regions",), ("processes",), ("machine", 400)]
TOOLS = "sleep 100 & usleep 300000; free; ps -o pid,ppid,pgid,vsz,stat,comm,args; top -bn1; kill $!"


@pytest.fixture(scope="module")
def busybox():
    return unpacked("busybox-static") / "bin/busybox"


@pytest.mark.core(soak=True)
@pytest.mark.pae(soak=True)
@pytest.mark.parametrize("scenario", ON_LINUX_TOO, ids=lambda scenario: scenario[0])
def test_the_figures_are_those_of_what_was_done(scenario):
    assert survive("proc_files", *scenario).counters["proc_records"] > 10


@pytest.mark.pae(soak=True)
def test_huge_pages():
    survive("proc_files", "huge")


@pytest.mark.parametrize("count", [500, pytest.param(30000, marks=pytest.mark.soak)])
def test_many_regions_and_the_whole_of_pagemap_under_pressure(count):
    result = survive("proc_files", "many", count, frames=128, swap=count // 200)
    assert result.counters["swap_pages_out"] >= count - 128


def test_page_tables_on_the_disk_are_read_too():
    result = survive("proc_files", "tables", 40, frames=128, paged_tables=True)
    assert result.counters["tables_in"] >= 40


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("rounds", [4, pytest.param(40, marks=pytest.mark.soak)])
def test_a_process_may_change_and_end_while_it_is_read(rounds):
    assert survive("proc_files", "races", rounds, frames=128).counters["yields_in_calls"]


def test_any_allocation_may_fail():
    assert survive("proc_files", "failing").counters["failures_injected"] >= 60


def test_open_files_cannot_take_all_of_ram():
    result = survive("proc_files", "hoard", mem=4, swap=2)
    assert result.counters["forks"] > 2 and not result.counters["oom_kills"]


@pytest.mark.soak
def test_the_load_average():
    survive("proc_files", "load")


def test_the_file_systems_that_have_no_disk_say_what_they_hold(busybox):
    text = quire(busybox, "sh", "-c", "ls /dev; cat /proc/sys/kernel/pid_max; "
                 "cat /proc/sys/kernel/tainted; stat -fc %T /proc /dev; stat -fc %f /dev/shm; "
                 "head -c 40960 /dev/zero > /dev/shm/a; stat -fc %f /dev/shm").text
    *devices, pid_max, tainted, proc, dev, before, after = text.split()
    assert {"null", "zero", "urandom", "shm"} <= set(devices)
    assert (pid_max, tainted, proc, dev) == ("32768", "0", "proc", "tmpfs")
    assert 10 <= int(before) - int(after) <= 14  # Its tables count too.


def test_proc_and_the_reports_agree():
    text = quire("sh", "-c", "demo 1; free; slabinfo; cat /proc/meminfo /proc/slabinfo "
                 "/proc/buddyinfo /proc/vmstat; vmstat", frames=64).text

    def figure(label):
        return int(re.search(rf"(?m)^ *{label} +(\d+)", text)[1])

    assert figure("MemTotal:") == 4 * (figure("RAM") - figure("reserved"))
    assert figure("SwapTotal:") == 4 * (figure("used") + figure(r"used.*\n +free"))
    assert 200 < figure("pswpout") <= figure("swap_pages_out") < figure("pswpout") + 64
    assert figure("Active:") + figure("Inactive:") <= 4 * 64
    assert re.search(rf"(?m)^region +\d+ +\d+ +{figure('region')} .* slabdata", text)
    free = sum(int(blocks) << order for line in re.findall(r"zone +\w+(.*)", text)
               for order, blocks in enumerate(line.split()))
    assert 0 <= figure("nr_free_pages") - free <= 256 + 16  # Cleared frames have left the buddy.


def test_busybox_free_ps_and_top_under_pressure(busybox):
    result = quire(busybox, "sh", "-c", f"/bin/demo 1; {TOOLS}; wait", frames=96, swap=16)
    total, used, free, shared, cache, _ = map(int, re.search(r"Mem:(( +\d+){6})\n",
                                                             result.text)[1].split())
    assert 30000 < total == used + free + cache and shared == 0 and 0 < cache <= 4 * 96
    assert re.search(r"Swap: +16380 +[1-9]\d* ", result.text)
    assert re.search(r"\n +3 +1 +1 +2\d\d\d S +sleep +sleep 100\n", result.text)
    assert re.search(r"\n +\d+ +1 0 +R +2\d\d\d +\d+% +\d+% top -bn1\n", result.text)
    assert not result.log


def shape(line):
    """A line with its figures taken out. The blanks before one go with it, as padding."""
    return re.sub(r" *\b(?:[0-9a-f]{16}|\d+)", "#", line)


def lines_of(text):
    return [(shape(line), len(line)) for line in text.splitlines()]


@pytest.mark.soak
def test_linux_passes_the_same_checks_and_prints_the_same_layouts(busybox):
    packages = unpacked("busybox-static", "linux-image-686+deps")

    def on_both(script):
        ours = quire(busybox, "sh", "-c", script, status=None).text
        return ours, linux.run(f"$b sh -c '{script}'")

    with Linux(packages, [program("proc_files"), busybox]) as linux:
        linux.boot()
        for scenario in ON_LINUX_TOO:
            said = linux.run(f"/bin/proc_files {' '.join(map(str, scenario))} 2>&1")
            assert said == "ended with 0; the bystander is whole\n"

        # Each of our lines is one of theirs, in the same order and, where it is padded, as wide.
        padded = ["cat /proc/meminfo", "sed -n 2,24p /proc/self/smaps | sed /VmFlags/,99d", "free"]
        for script in [*padded, *(f"cat /proc/{name}" for name in (
                "vmstat", "stat", "uptime", "loadavg", "self/status", "self/statm")),
                "tail -n 1 /proc/swaps | cut -c 41-50", "top -bn1 | head -n 4",
                f"({TOOLS}) | grep -v -e busybox -e grep | grep -E \"PID|sleep\""]:
            ours, theirs = map(lines_of, on_both(script))
            rest = iter(theirs)
            assert ours and all(any(line == other if script in padded else line[0] == other[0]
                                    for other in rest) for line in ours), (ours, theirs)
        for script in ["head -n 1 /proc/swaps", "head -n 2 /proc/slabinfo",
                       "wc -w </proc/self/stat", "grep Normal /proc/buddyinfo | wc -c",
                       "head -n 2 /proc/self/maps | cut -c 1-32,50-", "head -n 5 /proc/cpuinfo"]:
            ours, theirs = on_both(script)
            assert ours == theirs != ""
