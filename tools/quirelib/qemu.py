"""Runs QEMU, with the serial port on a pair of pipes."""
from __future__ import annotations

import errno
import json
import os
import re
import socket
from contextlib import ExitStack
from typing import Any

from . import disk, versions
from .emulator import Emulator
from .errors import MachineError
from .media import Media
from .specification import Specification

MONITOR_TIMEOUT = 30


def blkdebug_rules(machine: Specification, media: Media, role: str) -> str:
    rules = ""
    for error in machine.disk_errors:
        if role != (error.partition if error.partition in media.disks else "root"):
            continue
        rules += (f'[inject-error]\nevent = "{error.operation}_aio"\nerrno = "{errno.EIO}"\n'
                  f'iotype = "{error.operation}"\n'
                  f'once = "{"on" if error.once else "off"}"\n')
        if error.sector is not None:
            image = media.folder / media.disks[role]
            start = (disk.swap_partition(image).offset if error.partition == "swap"
                     else disk.root_of(image).offset)
            rules += f'sector = "{start // disk.SECTOR + error.sector}"\n'
    return rules


def drive_arguments(machine: Specification, media: Media) -> list[str]:
    arguments = []
    for index, (role, image) in enumerate(media.disks.items()):
        if rules := blkdebug_rules(machine, media, role):
            (media.folder / f"{role}.rules").write_text(rules)
            image = f"blkdebug:{role}.rules:{image}"
        arguments += ["-drive", f"file={image},id={role},index={index},if=ide,format=raw,"
                      "cache=unsafe,werror=report,rerror=report"]
    return arguments


def boot_arguments(media: Media) -> list[str]:
    if media.cdrom:
        return ["-cdrom", media.cdrom, "-boot", "d"]
    line = " ".join(re.sub(r'([ "\\])', r"\\\1", setting) for setting in media.settings)
    modules = ["-initrd", ",".join(media.modules)] if media.modules else []
    return ["-kernel", "boot/quire.elf", "-append", line, *modules]


def pipe(reader: ExitStack, writer: ExitStack) -> tuple[int, int]:
    """Each end is closed with its owner."""
    ends = os.pipe()
    reader.callback(os.close, ends[0])
    writer.callback(os.close, ends[1])
    return ends


class Qemu(Emulator):
    def __init__(self, machine: Specification, media: Media, cleanup: ExitStack) -> None:
        # Without ACPI the firmware starts sooner, and QEMU outlives the kernel to be questioned.
        command = ["qemu-system-i386", "-nodefaults", "-no-user-config", "-display", "none",
                   "-machine", "pc,acpi=off,smm=off,vmport=off,hpet=off", "-accel", "tcg",
                   "-m", str(machine.mem), "-no-reboot",
                   *(["-cpu", "qemu32,nx=on"] if machine.paging == "pae" else []),
                   "-chardev", "stdio,id=link,signal=off", "-serial", "chardev:link",
                   *boot_arguments(media), *drive_arguments(machine, media),
                   *machine.emulator_arguments]
        self.negotiated = False
        with ExitStack() as theirs:
            keep = []
            if machine.monitor or machine.block_stats:
                ours, other = socket.socketpair()
                cleanup.enter_context(ours).settimeout(MONITOR_TIMEOUT)
                self.qmp = cleanup.enter_context(ours.makefile("rw", encoding="utf-8"))
                keep = [theirs.enter_context(other).fileno()]
                command += ["-chardev", f"socket,id=qmp,fd={keep[0]}", "-qmp", "chardev:qmp"]
            stdin, self.serial_to = pipe(theirs, cleanup)
            self.serial_from, stdout = pipe(cleanup, theirs)
            self.launch(command, media.folder, cleanup, stdin, stdout, keep)

    def explain_exit(self) -> str:
        # Under -no-reboot, QEMU ends quietly where a real machine would reset.
        if self.process.wait() == 0 and "terminating on signal" not in self.log.read_text():
            return "the machine reset itself (a triple fault)"
        return self.failure("QEMU")

    def failure(self, name: str) -> str:
        versions.check_qemu()  # Only now, since asking takes a tenth of a run's time.
        return super().failure(name)

    def ask(self, command: str, arguments: dict[str, str] | None = None) -> Any:
        """Sends one command in QEMU's machine protocol, QMP."""
        if not self.negotiated:
            self.negotiated = True
            self.ask("qmp_capabilities")
        print(json.dumps({"execute": command, "arguments": arguments or {}}), file=self.qmp,
              flush=True)
        for reply in map(json.loads, self.qmp):
            if "return" in reply:
                return reply["return"]
            if "error" in reply:
                raise MachineError(f"QEMU refused {command}: {reply['error']['desc']}")
        raise MachineError("QEMU closed its monitor")

    def block_stats(self) -> dict[str, dict[str, int]]:
        return {drive["device"]: {name: value for name, value in drive["stats"].items()
                                  if isinstance(value, int)}
                for drive in self.ask("query-blockstats")}
