#!/usr/bin/python3
"""Gives the cost of Quire's faults as multiples of the least that the emulator allows.

Exits with 1 if the goal is missed.
"""
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[2] / name) for name in ("tests", "tools")]
import harness  # noqa: E402
from quirelib.machine import Machine  # noqa: E402

ROUNDS, FAULTS, READS, GOAL = 15, 200 * 512, 5000, 1.3


def build_floor(folder):
    for command in (["nasm", "-f", "elf32", f"-DFAULTS={FAULTS}", f"-DREADS={READS}", "-o",
                     "floor.o", Path(__file__).resolve().with_name("floor.asm")],
                    ["i686-linux-gnu-ld", "-n", "-Ttext=0x100000", "-Tdata=0x101000", "floor.o",
                     "-o", "floor"]):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    (folder / "disk").write_bytes(os.urandom(64 << 20))


def floor(folder):
    """Microseconds for a trap, for a read that halts the CPU, and for one that keeps it busy."""
    with subprocess.Popen(
            ["qemu-system-i386", "-accel", "tcg", "-nodefaults", "-display", "none", "-no-reboot",
             "-kernel", "floor", "-debugcon", "stdio", "-device", "isa-debug-exit,iobase=0xf4",
             "-drive", "file=disk,if=ide,format=raw,cache=unsafe"],
            cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, bufsize=0) as qemu:
        times = [time.monotonic() * 1e6 for _ in iter(lambda: qemu.stdout.read(1), b"")]
    if len(times) != 4:
        sys.exit("floor.asm did not run to its end")
    return [(end - start) / count
            for start, end, count in zip(times, times[1:], (FAULTS, READS, READS))]


def fault_cost(kind, options):
    machine = Machine(["fault_cost", kind], {"frames": 2048, **options},
                      {"/bin/fault_cost": harness.program("fault_cost")}, rebuild=False)
    return float(machine.run().text.split("=")[1])


def main(settings):
    options = dict(setting.split("=", 1) for setting in settings)
    harness.built()
    with tempfile.TemporaryDirectory() as name:
        build_floor(Path(name))
        rounds = [(*floor(Path(name)), fault_cost("minor", options), fault_cost("major", options))
                  for _ in range(ROUNDS)]
    trap, halted, busy, minor, major = map(statistics.median, zip(*rounds))
    multiple = major / (trap + min(halted, busy))
    print(f"medians of {ROUNDS}\n"
          f"a bare page fault and return         {trap:7.2f} us\n"
          f"a bare DMA read, with the CPU halted {halted:7.2f} us\n"
          f"a bare DMA read, with the CPU busy   {busy:7.2f} us\n"
          f"Quire's minor fault                  {minor:7.2f} us {minor / trap:5.2f} x the trap\n"
          f"Quire's major fault                  {major:7.2f} us {multiple:5.2f} x the trap and "
          f"the quicker read; goal {GOAL} {'met' if multiple <= GOAL else 'MISSED'}")
    return multiple > GOAL


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
