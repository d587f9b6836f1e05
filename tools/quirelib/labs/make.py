"""Runs our own Makefile, within limits, and deaf to the settings in the user's environment."""
from __future__ import annotations

import os
import re
import signal
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from .. import build
from ..errors import BuildError
from ..host import HOME, is_installed, tool
from ..machine import Machine
from ..portable import with_memory_limit
from .files import read_files, write_files

TOOLCHAIN = build.own_toolchain() if is_installed(HOME) else Machine.toolchain
BUILD = build.build_folder(Path(), toolchain=TOOLCHAIN)
BUILD_SECONDS, BUILD_BYTES, LONGEST_MESSAGES = 600, 4 << 30, 4000


def run(tree: Path, *words: str) -> None:
    environment = {name: value for name, value in os.environ.items()
                   if not re.fullmatch("MAKE.*|MFLAGS|DEBUG|WERROR|PROFILE|PAGING|LAB", name)}
    command = [tool("make"), "-s", f"BUILD={BUILD}", f"TOOLCHAIN={TOOLCHAIN}", *words]
    command = with_memory_limit(command, BUILD_BYTES)  # A source may include an endless file.
    with TemporaryFile() as messages, subprocess.Popen(
            command, cwd=tree, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
            stderr=messages, start_new_session=True) as maker:
        try:
            maker.wait(BUILD_SECONDS)
        except subprocess.TimeoutExpired:
            raise BuildError(f"the build did not end within {BUILD_SECONDS} s") from None
        finally:
            if maker.returncode is None:
                os.killpg(maker.pid, signal.SIGKILL)
        if maker.returncode:
            messages.seek(0)
            raise BuildError("the build failed:\n"
                             + messages.read(LONGEST_MESSAGES).decode(errors="replace").rstrip())


def kernel_compiler() -> str:
    """The command that compiles a file of the kernel."""
    rule = b"compiler:\n\t@echo '$(TARGET_CC) $(KERNEL_CFLAGS)' >$@\n"
    with TemporaryDirectory(prefix="quire-") as name:
        write_files({**read_files(HOME, ["Makefile", "mk"]), "mk/your_lab.mk": rule}, Path(name))
        run(Path(name), "compiler")
        return Path(name, "compiler").read_text()
