#!/usr/bin/python3
"""Measures waiting times, the kernel's own memory, and how costs grow with scale.

Exits with 1 if a goal is missed.
"""
import re
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[2] / name) for name in ("tests", "tools")]
import harness  # noqa: E402
from quirelib.machine import Machine  # noqa: E402

ROUNDS = 15
missed = []


def report(what, value, goal, unit):
    print(f"{what:58}{value:9.2f} {unit:4} goal {goal:<8g} {'met' if value <= goal else 'MISSED'}",
          flush=True)
    if value > goal:
        missed.append(what)


def seconds(action, prepare=lambda: None, rounds=ROUNDS):
    times = []
    for _ in range(rounds):
        prepare()
        start = time.monotonic()
        action()
        times.append(time.monotonic() - start)
    return statistics.median(times)


def waiting_times():
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder) / "quire"
        shutil.copytree(harness.ROOT, tree, ignore=shutil.ignore_patterns("build", ".*"))

        def launch():
            harness.run_compiler(tree / "tools/quire", "run", "--", "echo")

        report("clean build", seconds(lambda: harness.make(tree=tree),
                                      lambda: harness.make("clean", tree=tree), 3), 15, "s")
        report("launch to exit", seconds(launch), 0.5, "s")
        report("edit mm/fault.c to exit", seconds(launch, (tree / "mm/fault.c").touch), 2, "s")


def kernel_memory():
    """All of RAM that is neither free nor user data, less what the firmware keeps (512 KiB)."""
    firmware_kib = 512
    for mem in (4, 32, 96, 896):
        text = Machine(["free"], mem=mem, rebuild=False).run().text
        kib = {name: int(size) for name, size in re.findall(r"(\w+) +\d+ +(\d+)\n", text)}
        own = mem * 1024 - kib["RAM"] + kib["reserved"] + kib["kernel"] - firmware_kib
        report(f"kernel's own memory in {mem} MiB", own, round(1024 + 0.02 * mem * 1024), "KiB")


def fault_cost(kind, pages, regions, processes, cap):
    machine = Machine(["scale", kind, str(pages), str(regions), str(processes)], {"frames": cap},
                      {"/bin/scale": harness.program("scale")}, mem=160, swap=256, rebuild=False)
    return float(re.search(r"us_per_fault=(\S+)", machine.run().text)[1])


def scaling():
    for kind, share in (("minor", 0), ("major", 0.5)):
        for what, small, large in (("frames", (2000, 1, 1), (20000, 1, 1)),
                                   ("regions", (20000, 1000, 1), (20000, 10000, 1)),
                                   ("processes", (20000, 1, 10), (20000, 1, 100))):
            costs = [[fault_cost(kind, *size, cap=int(size[0] * share)) for size in (small, large)]
                     for _ in range(ROUNDS)]
            before, after = map(statistics.median, zip(*costs))
            report(f"{kind} fault, ten times the {what}: {before:.1f} to {after:.1f} us",
                   after / before, 1.5, "x")


def call_cost(call, count):
    machine = Machine(["growth", call, str(count)], {}, {"/bin/growth": harness.program("growth")},
                      rebuild=False)
    return float(re.search(r"us_per_call=(\S+)", machine.run().text)[1])


def growth():
    for call, what in (("mmap", "mmap among regions"), ("private", "munmap of a private alias"),
                       ("shared", "munmap of a shared alias")):
        costs = [[call_cost(call, count) for count in (6500, 65000)] for _ in range(ROUNDS)]
        before, after = map(statistics.median, zip(*costs))
        report(f"{what}, ten times as many: {before:.1f} to {after:.1f} us", after / before, 1.5,
               "x")


if __name__ == "__main__":
    harness.built()
    waiting_times()
    kernel_memory()
    scaling()
    growth()
    sys.exit(bool(missed))
