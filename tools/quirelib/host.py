"""The host's side: where Quire's source is, and the programs that the tools run."""
from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from .errors import QuireError

HOME = Path(__file__).resolve().parents[2]
"""The tree that these tools came with: a checkout, or what `make install` copied."""
# Debian keeps mke2fs and its kin off an ordinary user's PATH, and Homebrew off everyone's.
OFF_THE_PATH = ("/usr/sbin", "/sbin", "/opt/homebrew/opt/e2fsprogs/sbin",
                "/usr/local/opt/e2fsprogs/sbin")


def is_installed(tree: Path) -> bool:
    """An installed tree comes built, and is never written to."""
    return (tree / "build/INSTALLED").exists()


def tree_around() -> Path | None:
    """The source tree that the user stands in, if it is their own."""
    with suppress(OSError):  # The current folder may be gone, or closed to this user.
        for folder in (Path.cwd(), *Path.cwd().parents):
            if (folder / "kernel/options.def").exists() and (folder / "Makefile").exists():
                if folder.stat().st_uid == os.getuid():  # Its Makefile is about to be run.
                    return folder
    return None


def source_tree() -> Path:
    """The tree to build and boot. An installed `quire` prefers the one that the user stands in."""
    return (tree_around() or HOME) if is_installed(HOME) else HOME


def find_tool(name: str) -> str | None:
    return shutil.which(name) or shutil.which(name, path=os.pathsep.join(OFF_THE_PATH))


def tool(name: str) -> str:
    path = find_tool(name)
    if not path:
        raise QuireError(f"{name} is not installed; `quire doctor` names the packages to install")
    return path


def run_tool(name: str, *arguments: str | Path, folder: Path | None = None,
             script: bytes = b"",
             statuses: Container[int] = (0,)) -> subprocess.CompletedProcess[bytes]:
    """Runs a program to its end and captures its output. Any other status is a QuireError."""
    done = subprocess.run([tool(name), *arguments], cwd=folder, input=script, capture_output=True)
    if done.returncode not in statuses:
        raise QuireError(f"{name} failed:\n{done.stderr.decode(errors='replace').rstrip()}")
    return done
