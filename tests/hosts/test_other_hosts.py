"""Other hosts, imitated by hiding this one's programs or standing scripts in for them."""
import importlib
import json
import os
import shutil
import subprocess
import sys

import pytest

from harness import QUIRE, ROOT, built, cli, make, quire
from needs import need
from quirelib import build, portable
from quirelib.host import find_tool

EVERY_UNIX_HAS = ("sh env awk cat cmp dirname find getconf grep id mkdir mv rm sed tr "
                  "make nm python3").split()
MARK = b"\xef\xbb\xbf"


def host_with(folder, programs=(), scripts=None, **variables):
    """An environment whose PATH has only these, and the likes of `cat`."""
    folder = folder / "bin"
    folder.mkdir()
    for name, script in (scripts or {}).items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    for name in {*EVERY_UNIX_HAS, *programs} - set(scripts or ()):
        if path := find_tool(name):
            (folder / name).symlink_to(path)
    return {"PATH": str(folder), **variables}


def run(*command, status=0, **keywords):
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, **keywords)
    assert done.returncode == status, done.stdout
    return done.stdout


def standing_in(folder, **scripts):
    return {**os.environ, "PATH": f"{host_with(folder, (), scripts)['PATH']}:{os.environ['PATH']}"}


def test_an_old_python_gets_one_line():
    pretend = f"import runpy, sys; sys.version_info = 3, 8, 10; runpy.run_path({str(QUIRE)!r})"
    line, = run(sys.executable, "-c", pretend, status=2).splitlines()
    assert "Python 3.8 is too old" in line


def test_another_python_can_be_chosen(tmp_path):
    host = host_with(tmp_path, scripts={"mine": 'echo "mine $2"'}, PYTHON="mine")
    assert run(QUIRE, "policies", env=host) == "mine policies\n"


@pytest.mark.parametrize("programs, answer, flags, complaint", [
    ("qemu-system-i386", "QEMU emulator version 4.2.1", (), "QEMU 4.2.1 is too old"),
    ("bochs", "Bochs x86 Emulator 2.4.6", ("--emulator", "bochs"), "Bochs 2.4.6 is too old"),
    ("gdb", "GNU gdb (Ubuntu 9.2-0ubuntu1~20.04) 9.2", ("--gdb",), "gdb 9.2 is too old"),
    ("gdb", "GNU gdb (GDB) 16.3\nUndefined item: i386", ("--gdb",), "does not know i386"),
    ("gdb", "GNU gdb (GDB) 16.3\nThe target architecture is set to \"i386\".", ("--gdb",),
     "built without Python")])
def test_a_tool_that_will_not_do_gets_one_line(tmp_path, programs, answer, flags, complaint):
    built()
    names = ("gdb", "gdb-multiarch", "i386-elf-gdb") if programs == "gdb" else (programs,)
    host = standing_in(tmp_path, **{name: f"echo '{answer}' >&2; exit 1" for name in names})
    done = cli("run", *flags, "--", "echo", env=host)
    line, = done.stderr.decode().splitlines()
    assert done.returncode == 2 and complaint in line


@pytest.mark.soak
def test_a_gdb_that_knows_only_arm_is_passed_over(tmp_path):
    need("gdb-multiarch")
    real = find_tool("gdb-multiarch") or find_tool("gdb")
    host = standing_in(tmp_path, **{"gdb": "exit 1", "gdb-multiarch": f'exec {real} "$@"'})
    assert b"$1 = 4096" in cli("run", "--batch", "--ex", "print PAGE_SIZE", env=host).stdout


@pytest.mark.soak
def test_doctor_tries_each_part_and_names_the_one_that_fails(tmp_path):
    need("bochs", "grub-pc-bin", "gdb-multiarch", "libc6-dev-i386-cross")
    report = run(QUIRE, "doctor", env=standing_in(tmp_path, bochs="echo no ROM >&2; exit 1"))
    assert "ok       a trial C program" in report and "ok       a trial of gdb" in report
    assert "failed   a trial of Bochs" in report and "no ROM" in report


def test_without_apt_the_other_systems_packages_are_named(tmp_path):
    host = host_with(tmp_path)
    report = run(QUIRE, "doctor", env=host, status=1)
    assert "dnf install clang lld nasm" in report and "brew install llvm lld nasm qemu" in report
    assert "brew install" in run(ROOT / "tools/install-packages", "run", env=host, status=1)
    assert "is skipped" in run(ROOT / "tools/install-packages", "debug", env=host)


ARM_APT = """case "$*" in
*" install "*grub-absent*) echo "E: Package 'grub-absent' has no installation candidate"; exit 100;;
*" install "*) echo "installing $*";;
esac"""


@pytest.mark.parametrize("group, status", [("iso", 0), ("run", 1)])
def test_what_apt_lacks_is_skipped_unless_it_is_essential(tmp_path, group, status):
    host = standing_in(tmp_path, **{"apt-get": ARM_APT, "sudo": '"$@"'})
    shutil.copy(ROOT / "tools/install-packages", tmp_path)
    (tmp_path / "packages.txt").write_text(f"{group} grub-absent /absent\niso other /absent\n")
    output = run(tmp_path / "install-packages", "run", "iso", env=host, status=status)
    assert (" install other\n" in output) == ("Skipped grub-absent: " in output) == (status == 0)


@pytest.mark.soak
def test_a_host_with_only_clang_and_none_of_linuxs_calls(tmp_path):
    need("clang", "lld")
    build.rebuild(ROOT, toolchain="clang")
    (tmp_path / "sitecustomize.py").write_text(
        "import os, resource\nvars(os).pop('sched_getaffinity', 0)\n"
        "vars(resource).pop('prlimit', 0)\n")
    host = host_with(tmp_path, ("clang", "ld.lld", "nasm", "qemu-system-i386"),
                     PYTHONPATH=str(tmp_path), PYTHON=sys.executable)
    assert "verified" in run("make", "-C", ROOT, "demo", "DEMO_RAM=4", env=host)
    table = run(QUIRE, "refs", "--policy", "fifo", "--frames", "2", "--json", "a b c a", env=host)
    assert json.loads(table)["faults"] == 4
    assert "ok       a trial boot" in run(QUIRE, "doctor", env=host)
    run(QUIRE, "lab", "start", "clock", tmp_path / "lab", env=host)
    assert "is missing" in run(QUIRE, "grade", "clock", tmp_path / "lab", "--only", "clock",
                               env=host, status=1)
    (tmp_path / "mine.c").write_text("int main(void) { return 0; }\n")
    assert "write yours in user/bin/" in run(QUIRE, "run", "--add", tmp_path / "mine.c", env=host,
                                             status=2)


def test_every_reader_of_toml_here_gives_the_same_labs(monkeypatch):
    texts = [path.read_text(encoding="utf-8") for path in (ROOT / "tests/labs").glob("*/*.toml")]
    expected, readers = list(map(portable.parse_toml, texts)), 0
    for name in portable.TOML_MODULES:
        try:
            importlib.import_module(name)
        except ImportError:
            continue
        readers += 1
        monkeypatch.setattr(portable, "TOML_MODULES", ("absent", name))
        assert list(map(portable.parse_toml, texts)) == expected, name
    assert readers and texts


def test_a_clone_that_asks_for_crlf_gets_scripts_that_start(tmp_path):
    for name in ".gitattributes", "tools/install-packages", "docs/images/viewer.png":
        shutil.copy(ROOT / name, tmp_path)
    for words in "init", "add .", "checkout-index --all --prefix=clone/":
        run("git", "-c", "core.autocrlf=true", *words.split(), cwd=tmp_path)
    for name in "install-packages", "viewer.png":
        assert (tmp_path / "clone" / name).read_bytes() == (tmp_path / name).read_bytes()


@pytest.mark.parametrize("toolchain", ["gcc", pytest.param("clang", marks=pytest.mark.soak)])
def test_sources_saved_on_windows_build_alike(tmp_path, toolchain):
    need(*(("clang", "lld") if toolchain == "clang" else ("gcc-i686-linux-gnu",)))
    folder = build.rebuild(ROOT, toolchain=toolchain).relative_to(ROOT)
    for name in "boot kernel mm drivers user mk tools".split() + [folder / "obj", folder / "user"]:
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in "Makefile", "linker.ld":
        shutil.copy2(ROOT / name, tmp_path)
    for pattern in "**/*.[ch]", "**/*.def", "**/*.asm", "**/*.ld", "mk/*", "Makefile", "**/*.awk":
        for path in tmp_path.glob(pattern):
            before = path.stat()
            mark = b"" if path.suffix == ".awk" else MARK  # No student edits that one.
            path.write_bytes(mark + path.read_bytes().replace(b"\n", b"\r\n"))
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    for pattern in "*.asm.o", "fault.c.o", "options.c.o", "echo.c.o", "user.ld":
        for path in (tmp_path / folder).rglob(pattern):  # Compiling the rest would show no more.
            path.unlink()
    assert "warning" not in make(f"TOOLCHAIN={toolchain}", "PROFILE=full", tree=tmp_path)
    assert (tmp_path / folder / "symbols.asm").read_text() == (
        ROOT / folder / "symbols.asm").read_text()
    assert quire("echo", "hi", tree=tmp_path, toolchain=toolchain, profile="full").text == "hi\n"


def test_the_container_runs_only_the_installer_on_groups_that_exist():
    settings = json.loads((ROOT / ".devcontainer/devcontainer.json").read_text())
    lines = (ROOT / ".devcontainer" / settings["build"]["dockerfile"]).read_text().splitlines()
    (_, shell, installer, *groups), = (line.split() for line in lines if line.startswith("RUN "))
    known = {row.split(" ")[0] for row in (ROOT / "tools/packages.txt").read_text().splitlines()}
    assert installer.endswith("/install-packages") and {"run"} <= set(groups) <= known
