#!/usr/bin/python3
"""Runs the same static programs on Quire and on Linux, in turns, and prints medians and ratios.

Pages come from QEMU's block statistics. Times are the guest's own where the program reports one,
and each is checked against the host's clock. Exits with 1 if a goal is missed.
"""
import argparse
import collections
import re
import statistics
import sys
import time
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[2] / name) for name in ("tests", "tools")]
import harness  # noqa: E402
from debian_i386 import unpacked  # noqa: E402
from linux_guest import Linux  # noqa: E402
from quirelib.machine import Machine  # noqa: E402

FRAMES, CAP, PAGE = 15000, 16400, 4096
SORT = ("/bin/busybox awk 'BEGIN { for (i = 0; i < 40000; i++) "
        "printf \"%d %2000s\\n\", i * 7919 % 40009, i }' | /bin/busybox sort | /bin/busybox md5sum")
TABLE = ("/bin/busybox awk 'BEGIN { for (i = 0; i < 40000; i++) t[i] = sprintf(\"%2000s\", i); "
         "for (n = 0; n < 2; n++) for (k in t) s += length(t[k]); print s }'")

# A goal for pages is a count, or a share of Linux's if it is small.
Row = collections.namedtuple("Row", "command time_goal pages_goal")
Measurement = collections.namedtuple("Measurement", "ms host_ms pages output")
ROWS = {
    **{name: Row(f"/bin/vmbench {name}", 0.5, None)
       for name in ("syscall", "zero", "cow", "fork", "exec")},
    **{name: Row(f"/bin/vmbench {name} {FRAMES}", *goals) for name, goals in {
        "stream": (0.3, 63000), "loop": (0.3, 55000), "scan": (0.3, 128000),
        "uniform": (0.7, 1.03), "hotcold": (0.7, 1.03)}.items()},
    **{name: Row(f"/bin/recency {name} {FRAMES}", 1.1, 1.1)
       for name in ("moving", "drifting", "windows", "zigzag", "braid", "records")},
    "sort": Row(SORT, 1.1, 1.1),
    "awk": Row(TABLE, 1.1, 1.1),
}


def measure(run, swap_statistics):
    before, start = swap_statistics()["rd_bytes"], time.monotonic()
    output = run()
    host_ms = (time.monotonic() - start) * 1000
    if "FAILED" in output or not output.strip():
        sys.exit(f"a workload failed: {output}")
    reported = re.search(r" ms=([\d.]+)", output)
    return Measurement(float(reported[1]) if reported else host_ms, host_ms,
                       (swap_statistics()["rd_bytes"] - before) // PAGE,
                       output.split(" ms=")[0].strip())


def on_quire(command, programs, options):
    machine = Machine(options={"frames": CAP, **options}, mem=96, swap=256, block_stats=True,
                      files={f"/bin/{path.name}": path for path in programs}, rebuild=False)
    with machine.start() as session:
        def run():
            session.send(command.encode() + b"\n")
            return session.read_until(b"quire$ ").decode().removesuffix("quire$ ")
        session.read_until(b"quire$ ")
        return measure(run, lambda: session.emulator.block_stats()["swap"])


def on_linux(linux, command, mglru):
    linux.use_mglru(mglru)
    return measure(lambda: linux.run(command), linux.swap_statistics)


def median(runs, field):
    return statistics.median(getattr(run, field) for run in runs)


def report(name, quire, classic, mglru):
    """Prints a row, and says whether it meets its goals."""
    row = ROWS[name]
    if len({run.output for run in quire + classic + mglru}) > 1:
        sys.exit(f"{name}: the kernels' outputs differ")
    ms, pages = median(quire, "ms"), median(quire, "pages")
    linux_ms, linux_pages = (min(median(classic, field), median(mglru, field))
                             for field in ("ms", "pages"))
    most_pages = (float("inf") if row.pages_goal is None
                  else row.pages_goal * (linux_pages if row.pages_goal < 2 else 1))
    met = ms <= row.time_goal * linux_ms and pages <= most_pages
    print(f"{name:9}{ms:9.0f}{linux_ms:9.0f}{ms / linux_ms:7.2f}{row.time_goal:6}"
          + (f"{pages:9.0f}{linux_pages:9.0f}{most_pages:9.0f}" if row.pages_goal else " " * 27)
          + ("  met" if met else "  MISSED"), flush=True)
    return met


def check_clock(name, runs):
    """The host also times starting and ending the program, so its figure is a little higher."""
    timed = [run for run in runs if run.ms != run.host_ms]
    if not timed:
        return True
    longest = max(timed, key=lambda run: run.ms)
    share = longest.ms / longest.host_ms
    print(f"{name}'s clock, on its longest run: {share:.3f} of the host's")
    return share <= 1.02 and (share >= 0.9 or longest.host_ms < 1000)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=f"by default all: {' '.join(ROWS)}")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(ROWS):
        parser.error(f"no workload {unknown.pop()}; choose from {' '.join(ROWS)}")
    options = dict(setting.split("=", 1) for setting in arguments.set)

    harness.built()
    packages = unpacked("busybox-static", "linux-image-686+deps")
    programs = [harness.program("vmbench"), harness.program("recency"), packages / "bin/busybox"]
    results, everything = [], collections.defaultdict(list)
    with Linux(packages, programs) as linux:
        linux.boot()
        print(f"Quire against {linux.kernel.name}; medians of {arguments.rounds}\n"
              f"{'':9}{'ms':>9}{'Linux':>9}{'ratio':>7}{'goal':>6}"
              f"{'pages in':>9}{'Linux':>9}{'goal':>9}")
        for name in arguments.workloads or ROWS:
            command, quire, classic, mglru = ROWS[name].command, [], [], []
            is_short = ROWS[name].pages_goal is None  # And so at the mercy of the host's moods.
            for _ in range(arguments.rounds * (3 if is_short else 1)):
                classic.append(on_linux(linux, command, mglru=False))
                quire.append(on_quire(command, programs, options))
                mglru.append(on_linux(linux, command, mglru=True))
            results.append(report(name, quire, classic, mglru))
            everything["Quire"] += quire
            everything["Linux"] += classic + mglru
    results += [check_clock(name, runs) for name, runs in everything.items()]
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
