"""What some hosts lack: each function here has a way for macOS, or for an older Python."""
from __future__ import annotations

import importlib
import os
from contextlib import suppress
from typing import Any

from .errors import QuireError

# Python has tomllib from 3.11. tomli is the same code, and pip carries a copy of it.
TOML_MODULES = ("tomllib", "tomli", "pip._vendor.tomli", "toml")


def parse_toml(text: str) -> dict[str, Any]:
    """Raises ValueError if the text is not TOML."""
    for name in TOML_MODULES:
        with suppress(ImportError):
            return dict(importlib.import_module(name).loads(text))
    raise QuireError("the labs need Python 3.11, or the module tomli or toml; "
                     "`quire doctor` names the package to install")


def processors() -> int:
    """How many this process may use. Only Linux can tell that from how many there are."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def with_memory_limit(command: list[str], size: int) -> list[str]:
    """The same command, in at most `size` bytes of address space if the host has such a limit."""
    return ["/bin/sh", "-c", f'ulimit -v {size // 1024} 2>/dev/null; exec "$@"', "sh", *command]
