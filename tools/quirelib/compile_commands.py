"""Writes compile_commands.json for editors. mk/debug.mk passes FILE (COMMAND SOURCES)..."""
from __future__ import annotations

import json
import os
import shlex
import sys
from pathlib import Path


def main(output: str, *groups: str) -> None:
    entries = [{"directory": os.getcwd(), "file": source,
                "arguments": [*shlex.split(command), "-c", source]}
               for command, sources in zip(groups[::2], groups[1::2]) for source in sources.split()]
    Path(output).write_text(json.dumps(entries, indent=1) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
