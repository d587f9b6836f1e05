"""Spares the other kernels' first builds the files that would compile to the very same object.

The core profile differs from the usual build only in which files it links, and three levels only
in the macro PAGING_PAE. Times are kept, so make still decides what is stale.
"""
import fcntl
import functools
import shutil

from quirelib import build


def share_objects(tree, toolchain, debug=False):
    @functools.cache
    def names_the_macro(source):
        return (tree / source).is_file() and b"PAGING_PAE" in (tree / source).read_bytes()

    usual = build.build_folder(tree, debug, toolchain)
    for profile, paging in ("core", "two-level"), ("full", "pae"):
        other = build.build_folder(tree, debug, toolchain, profile, paging)
        other.mkdir(parents=True, exist_ok=True)
        with build.locked(usual), build.locked(other, fcntl.LOCK_EX):
            if (other / "obj").exists():
                continue
            for rules in (*usual.glob("obj/**/*.c.d"), *usual.glob("user/**/*.c.d")):
                sources = rules.read_text().partition(":")[2]
                if paging == "pae" and any(map(names_the_macro, sources.split())):
                    continue
                copy = other / rules.relative_to(usual)
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_text(f"{copy.with_suffix('.o').relative_to(tree)}:{sources}")
                shutil.copy2(rules.with_suffix(".o"), copy.with_suffix(".o"))
