#!/usr/bin/python3
"""Runs the same static programs on Quire and on Linux, in turns, and prints medians and ratios.

Pages and requests come from QEMU's block statistics. Times are the guest's own where the program
reports one, and each is checked against the host's clock. Exits with 1 if a goal is missed.
"""
import argparse
import collections
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[2] / name) for name in ("tests", "tools")]
import harness  # noqa: E402
from debian_i386 import unpacked  # noqa: E402
from linux_guest import Linux  # noqa: E402
from quirelib.machine import Machine  # noqa: E402
from workloads import CAP, HELD_OUT, TUNED_ON, files_on_disk, programs  # noqa: E402

WORKLOADS = {**TUNED_ON, **HELD_OUT}
PAGE = 4096

Measurement = collections.namedtuple("Measurement", "time pages requests host_time output")


def measure(run, block_stats, workload):
    """Linux has the other programs in RAM, so only a workload's own files are counted."""
    def read_so_far():
        disks = [stats for name, stats in block_stats().items()
                 if name == "swap" or workload.needs_disk]
        return [sum(disk[field] for disk in disks) for field in ("rd_bytes", "rd_operations")]

    before, start = read_so_far(), time.monotonic()
    output = run(workload.command)
    host_ms = (time.monotonic() - start) * 1000
    if "FAILED" in output or not output.strip():
        sys.exit(f"a workload failed: {output}")
    size, requests = (now - then for now, then in zip(read_so_far(), before))
    reported = re.search(r" ms=([\d.]+)", output)
    return Measurement(float(reported[1]) if reported else host_ms, size // PAGE, requests, host_ms,
                       output.split(" ms=")[0].strip())


def on_quire(workload, files, options, mem=96):
    machine = Machine(options={"frames": CAP, **options}, mem=mem, swap=256, block_stats=True,
                      files=files, rebuild=False)
    with machine.start() as session:
        def run(command):
            session.send(command.encode() + b"\n")
            return session.read_until(b"quire$ ").decode().removesuffix("quire$ ")
        session.read_until(b"quire$ ")
        return measure(run, session.emulator.block_stats, workload)


def on_linux(linux, workload, mglru):
    linux.use_mglru(mglru)
    return measure(linux.run_on_disk if workload.needs_disk else linux.run, linux.block_stats,
                   workload)


def median(runs, field):
    return statistics.median(getattr(run, field) for run in runs)


def report(name, quire, quicker, slower, unpaged):
    """Prints a row, and says whether it meets its goals."""
    if len({run.output for run in quire + quicker + slower + unpaged}) > 1:
        sys.exit(f"{name}: the kernels' outputs differ")
    row, missed = f"{name:11}", []
    for field, goal in WORKLOADS[name].goals._asdict().items():
        ours, theirs = median(quire, field), median(quicker, field)
        if field != "time":
            theirs = min(theirs, median(slower, field))
        if field == "time" or unpaged:
            row += f"{ours:8.0f}{theirs:8.0f}{ours / theirs:6.2f}{f'{goal:.2f}' if goal else '':>5}"
        if goal and ours > goal * theirs:
            missed.append(field)
    print(f"{row:92}{f'{unpaged[0].time:.0f}' if unpaged else '':>8}",
          f"MISSED {' '.join(missed)}" if missed else "met", flush=True)
    return not missed


def compare(linux, name, files, options, rounds):
    """Linux is slow, so after the first round only the quicker of its policies is run again."""
    workload = WORKLOADS[name]
    is_short = workload.goals.pages is None  # And so at the mercy of the host's moods.
    classic, quire = [on_linux(linux, workload, mglru=False)], [on_quire(workload, files, options)]
    mglru = [on_linux(linux, workload, mglru=True)]
    quicker, slower = sorted((classic, mglru), key=lambda runs: runs[0].time)
    for _ in range(rounds * (5 if is_short else 1) - 1):
        quire.append(on_quire(workload, files, options))
        quicker.append(on_linux(linux, workload, mglru=quicker is mglru))
    unpaged = [] if is_short else [on_quire(workload, files, {"frames": 0}, mem=512)]
    return report(name, quire, quicker, slower, unpaged), quire, classic + mglru


def check_clock(name, runs):
    """The host also times starting and ending the program, so its figure is a little higher."""
    timed = [run for run in runs if run.time != run.host_time]
    if not timed:
        return True
    longest = max(timed, key=lambda run: run.time)
    share = longest.time / longest.host_time
    print(f"{name}'s clock, on its longest run: {share:.3f} of the host's")
    return share <= 1.02 and (share >= 0.9 or longest.host_time < 1000)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=f"by default all: {' '.join(WORKLOADS)}")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no workload {unknown.pop()}; choose from {' '.join(WORKLOADS)}")
    options = dict(setting.split("=", 1) for setting in arguments.set)

    harness.built()
    in_ram = {f"/bin/{path.name}": path for path in programs()}
    results, everything = [], collections.defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        on_disk, image = files_on_disk(Path(folder)), Path(folder) / "disk"
        Machine(["echo"], files=on_disk, disk=image, swap=0, rebuild=False).run()
        with Linux(unpacked("linux-image-686+deps"), programs(), image) as linux:
            linux.boot()
            print(f"Quire against {linux.kernel.name}; medians of {arguments.rounds}\n{'':11}"
                  + "".join(f"{what:>8}   Linux ratio goal" for what in ("ms", "pages", "reads"))
                  + " unpaged")
            for name in arguments.workloads or WORKLOADS:
                files = on_disk if WORKLOADS[name].needs_disk else in_ram
                met, ours, theirs = compare(linux, name, files, options, arguments.rounds)
                results.append(met)
                everything["Quire"] += ours
                everything["Linux"] += theirs
    results += [check_clock(name, runs) for name, runs in everything.items()]
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
