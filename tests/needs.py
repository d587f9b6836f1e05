"""Skips, with the reason, a test that needs what this host could not install.

`make test` stops if apt has a package and fails to install it. So only what the installer has
already reported as not to be had, such as GRUB for a BIOS on ARM, is skipped here.
"""
import functools
import subprocess
from pathlib import Path

import pytest

INSTALLER = Path(__file__).resolve().parents[1] / "tools/install-packages"
GRUB = ("grub-common", "grub-pc-bin", "xorriso")
C_PROGRAMS = ("gcc-i686-linux-gnu", "libc6-dev-i386-cross")
GDB = ("gdb-multiarch",)
# By a word of a command line, or a value of a Machine's field.
NEEDS_OF_WORDS = {"grub": GRUB, "bochs": ("bochs", *GRUB), "clang": ("clang", "lld"),
                  "--plot": ("python3-matplotlib",), "--gdb": GDB, "--batch": GDB}


@functools.cache
def missing_packages():
    rows = subprocess.check_output([INSTALLER, "--list", "programs", "debug", "iso", "extras",
                                    "test"], text=True)
    return {row.split()[1] for row in rows.splitlines()}


def need(*packages):
    """By their names in tools/packages.txt."""
    if packages and (missing := sorted(missing_packages().intersection(packages))):
        pytest.skip(f"this host lacks {', '.join(missing)}")


def need_for(words):
    need(*(package for word in words for package in NEEDS_OF_WORDS.get(word, ())))
