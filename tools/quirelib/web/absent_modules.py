"""The launcher imports modules that Pyodide lacks, for work that it is never asked to do there."""
from __future__ import annotations

import importlib.util
import sys
import types

FOR_HOSTS_ONLY = ("fcntl", "termios")


class Absent(types.ModuleType):
    def __getattr__(self, name: str) -> None:
        """A constant may be named as a function's default. A call fails."""
        if name.startswith("__"):
            raise AttributeError(name)


def stand_in() -> None:
    for name in FOR_HOSTS_ONLY:
        if not importlib.util.find_spec(name):
            sys.modules[name] = Absent(name)
