"""Runs Bochs, which is slow but checks segment limits. Its serial port is a loopback socket."""
from __future__ import annotations

import select
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

from . import versions
from .emulator import Emulator
from .errors import MachineError
from .media import Media
from .specification import Specification

# The legacy BIOS is enough, and some systems' build of the latest one is broken.
CONFIGURATION = """\
memory: guest={mem}, host={mem}
cpu: ips=50000000, reset_on_triple_fault=0
clock: sync=none, time0=utc
romimage: file=$BXSHARE/BIOS-bochs-legacy, options=fastboot
sound: driver=dummy
speaker: enabled=0
ata1-master: type=cdrom, path={cdrom}, status=inserted
boot: cdrom
com1: enabled=1, mode=socket-client, dev=127.0.0.1:{port}
panic: action=fatal
error: action=ignore
info: action=ignore
"""
DEBIAN_VGA_BIOS = Path("/usr/share/vgabios/vgabios.bin")


def host_configuration() -> str:
    """Debian's Bochs has no display called nogui, and its version 3 cannot find its VGA BIOS."""
    has_term = any(Path("/usr/lib").glob("*/bochs/plugins/libbx_term*.so"))
    return (f"display_library: {'term' if has_term else 'nogui'}\n"
            + (f"vgaromimage: file={DEBIAN_VGA_BIOS}\n" if DEBIAN_VGA_BIOS.exists() else ""))


class Bochs(Emulator):
    def __init__(self, machine: Specification, media: Media, cleanup: ExitStack) -> None:
        # A Bochs that has a debugger may start in it, and must be told to continue.
        debugger = ["-rc", "debugger"] if "-rc " in versions.bochs_help() else []
        (media.folder / "debugger").write_text("continue\nquit\n")
        with socket.create_server(("127.0.0.1", 0)) as listener:
            text = CONFIGURATION.format(mem=machine.mem, cdrom=media.cdrom,
                                        port=listener.getsockname()[1])
            if media.disks:
                text += f"ata0-master: type=disk, mode=flat, path={media.disks['root']}\n"
            (media.folder / "bochsrc").write_text(text + host_configuration())
            self.launch(["bochs", "-q", "-f", "bochsrc", *debugger, *machine.emulator_arguments],
                        media.folder, cleanup, subprocess.DEVNULL, subprocess.DEVNULL)
            while not select.select([listener], [], [], 0.05)[0]:
                if self.process.poll() is not None:
                    raise MachineError(self.failure("Bochs"))
            port = cleanup.enter_context(listener.accept()[0])
        self.serial_from = self.serial_to = port.fileno()

    def explain_exit(self) -> str:
        self.process.wait()
        if b"with no resolution" in self.log.read_bytes():
            return "the machine stopped at a triple fault"
        return self.failure("Bochs")
