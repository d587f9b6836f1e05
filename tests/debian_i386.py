"""Debian's own i386 packages, downloaded once and unpacked under build/. None is installed."""
import fcntl
import subprocess

from harness import CACHE, ROOT

FOLDER = CACHE / "debian"


def unpacked(*packages):
    """The folder that holds these packages' files."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with open(FOLDER / "unpacked", "a+") as record:
        fcntl.flock(record, fcntl.LOCK_EX)
        record.seek(0)
        missing = set(packages) - set(record.read().split())
        if missing:
            done = subprocess.run([ROOT / "tests/bench/i386-packages", FOLDER, *missing],
                                  capture_output=True, text=True)
            assert done.returncode == 0, f"apt cannot fetch {missing} for i386:\n{done.stderr}"
            print(*missing, file=record)
    return FOLDER / "root"


def debians_python():
    """The folder that holds it, and the name that Python has in this release."""
    python = (unpacked("python3-minimal") / "usr/bin/python3").readlink().name
    return unpacked(f"{python}-minimal", f"{python}-minimal+deps", f"lib{python}-minimal+deps",
                    f"lib{python}-stdlib", f"lib{python}-stdlib+deps"), python
