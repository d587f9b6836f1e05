"""What a machine is to boot and run. machine.py adds the means to start it."""
from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .build import default_toolchain
from .errors import QuireError

LEAST_MEMORY, MOST_MEMORY, MOST_BOCHS_MEMORY, MOST_SWAP = 4, 3072, 2048, 4096


@dataclass
class DiskError:
    """A rule for QEMU's blkdebug: requests that touch this sector of the partition fail."""
    partition: str  # "swap" or "root"
    operation: str  # "read" or "write"
    sector: int | None = None  # None: every request to the partition's disk.
    once: bool = False


@dataclass
class Specification:
    # The program and its arguments. A bare name is found in /bin; none starts the shell.
    command: Sequence[str | bytes] = ()
    # Boot options. True and False stand for on and off.
    options: Mapping[str, str | int] = field(default_factory=dict)
    # What else to put on the disk, by guest path: content, a file, a folder, or C or C++ to
    # compile. A dynamically linked file brings its loader and its libraries.
    files: Mapping[str, bytes | Path] = field(default_factory=dict)
    mem: int = 32  # MiB
    swap: int = 128  # MiB
    boot: str = "kernel"  # Or "grub". Bochs always uses GRUB.
    emulator: str = "qemu"  # Or "bochs".
    timeout: float | None = None  # Seconds, from the emulator's start.

    # Streaming: these are called with each piece of output, which then is not kept in the Result.
    on_output: Callable[[bytes], object] | None = None
    on_errors: Callable[[bytes], object] | None = None  # Standard error, and the kernel's log.
    trace: Path | None = None  # Write the events here.
    fetch: Sequence[str] = ()  # Guest files to read back afterwards, into Result.files.

    disk: Path | None = None  # An image to keep. It is created if it is absent.
    no_disk: bool = False
    ram_disk: Path | None = None  # An ext2 image to load as a multiboot module.

    # QEMU only. The first two put swap on a disk of its own, unless the image is a kept one.
    block_stats: bool = False  # Fill in Result.block_stats.
    disk_errors: Sequence[DiskError] = ()
    monitor: bool = False  # Allow Session.monitor().
    emulator_arguments: Sequence[str] = ()  # The emulator runs in Session.folder.

    tree: Path | None = None  # The source to build, such as a student's. By default our own.
    debug: bool = False  # The unoptimised build, for gdb.
    toolchain: str = default_toolchain()  # "gcc" or "clang".
    rebuild: bool = True  # Turn off when booting the same build many times.
    profile: str = os.environ.get("PROFILE") or "full"  # Or "core": the kernel without mm/extra/.
    paging: str = os.environ.get("PAGING") or "two-level"  # Or "pae": three levels, and NX.

    # New fields go last, since scripts may give the others by position.
    trace_ending: Callable[[], Mapping[str, object]] | None = None  # For the trace's last line.
    on_stop: Callable[[Path], object] | None = None  # Gets the image, however the run has ended.

    def check(self) -> None:
        most = MOST_BOCHS_MEMORY if self.emulator == "bochs" else MOST_MEMORY
        if not LEAST_MEMORY <= self.mem <= most:
            raise QuireError(f"--mem {self.mem} is out of range; valid values: "
                             f"{LEAST_MEMORY} to {most} (MiB)")
        if not 0 <= self.swap <= MOST_SWAP:
            raise QuireError(f"--swap {self.swap} is out of range; valid values: "
                             f"0 to {MOST_SWAP} (MiB)")
        if self.emulator == "bochs" and (self.block_stats or self.disk_errors or self.monitor):
            raise QuireError("block statistics, disk errors and the monitor need QEMU")
        if "link" in self.options:
            raise QuireError("option link cannot be set: the launcher needs it on")
