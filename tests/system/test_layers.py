"""The object files keep to the picture of the layers in docs/architecture.md."""
import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import ROOT, built, check, machine, make

# What lies under the core, and so may be called from any of its layers.
BENEATH = ("mm/alloc/", "mm/levels/", "kernel/lib/", "kernel/cpu/page_ops", "kernel/console",
           "kernel/panic", "kernel/trace", "kernel/proc/scheduler", "kernel/proc/signal.c",
           "kernel/proc/process.c", "kernel/fs/inode", "drivers/block")


def is_core(source):
    return Path(source).parent == Path("mm")


@functools.cache
def symbols(profile):
    """For each source file, the functions that it defines and the names that it takes."""
    folder = built(profile)
    sources = (folder / "sources").read_text().split()
    listed = subprocess.check_output([shutil.which("nm") or "llvm-nm", "-A", "-P",
                                      *(f"{source}.o" for source in sources)],
                                     cwd=folder / "obj", text=True)
    defined, taken = {}, []
    for source, name, kind in re.findall(r"^(\S+)\.o: (\S+) (\w)", listed, re.M):
        if kind == "T":
            defined[name] = source
        elif kind == "U":
            taken.append((source, name))
    return defined, taken


def calls(profile="full"):
    """Caller's file, function, and its file. Taking a function's address counts as calling it."""
    defined, taken = symbols(profile)
    return [(source, name, defined[name]) for source, name in taken if name in defined]


def rows():
    """Each core file's row in the picture, counted from the top."""
    picture = (ROOT / "docs/architecture.md").read_text().split("-----|-----")[1]
    return {f"mm/{name}": row for row, line in enumerate(picture.splitlines())
            for name in re.findall(r"\w+\.c\b", line)}


def declared(header):
    code = re.sub(r"/\*.*?\*/", "", (ROOT / header).read_text(), flags=re.S)
    return set(re.findall(r"(\w+)\(", code))


def test_the_picture_has_every_file_of_the_core():
    assert set(rows()) == {f"mm/{path.name}" for path in (ROOT / "mm").glob("*.c")}


@pytest.mark.parametrize("which", ["full", "core"])
def test_the_core_calls_only_downwards(which):
    """Every call goes to a lower row, so there can be no cycle."""
    row = rows()
    within = [call for call in calls(which) if is_core(call[0]) and is_core(call[2])]
    assert len(within) > 50
    assert not [call for call in within if row[call[2]] <= row[call[0]]]


def test_the_core_leaves_itself_only_downwards_or_through_its_header():
    hooks = declared("mm/extra.h")
    assert not [(caller, name) for caller, name, callee in calls()
                if is_core(caller) and not is_core(callee) and not callee.startswith(BENEATH)
                and not (callee.startswith("mm/extra/") and name in hooks)]
    assert hooks == {name for caller, name, callee in calls()
                     if is_core(caller) and callee.startswith("mm/extra/")}
    assert len(hooks) <= 17


def test_the_rest_of_the_kernel_reaches_extras_only_through_the_headers():
    hooks = declared("mm/extra.h") | declared("kernel/extra.h") | declared("mm/policy.h")
    assert not [(caller, name) for caller, name, callee in calls() if name not in hooks
                and callee.startswith("mm/extra/") and not caller.startswith("mm/extra/")]


def test_no_system_call_is_defined_in_the_core():
    assert not [path.name for path in (ROOT / "mm").glob("*.c") if "SYSCALL(" in path.read_text()]


def test_the_core_profile_reads_no_file_of_the_extras():
    folder = built("core")
    rules = [folder / f"obj/{source}.d" for source in (folder / "sources").read_text().split()
             if source.endswith(".c")]
    assert rules and not [rule for rule in rules if "mm/extra/" in rule.read_text()]


@pytest.mark.soak
def test_the_core_profile_builds_and_swaps_with_the_extras_deleted(tmp_path):
    tree = tmp_path / "quire"
    shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns("build", ".*", "extra"))
    assert not os.path.exists(tree / "mm/extra")
    make("PROFILE=core", "WERROR=1", tree=tree)
    assert (tree / "build/core/quire.elf").exists()
    result = check(machine("demo", 32, mem=8, tree=tree, profile="core").run())
    assert "All 32 MiB verified" in result.text
