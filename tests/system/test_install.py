"""`make install` and the .deb give a `quire` that works anywhere, with the checkout gone."""
import json
import os
import shutil
import subprocess

import pytest

from harness import ROOT, built, cli, make
from quirelib import build, reference
from quirelib.cli import COMMANDS


def use_installation(prefix, folder):
    def installed(*arguments, cwd=folder, status=0):
        done = subprocess.run([prefix / "bin/quire", *arguments], cwd=cwd, text=True,
                              stdin=subprocess.DEVNULL, capture_output=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    before = {path: path.lstat().st_mtime_ns for path in prefix.rglob("*")}
    folder.mkdir()
    assert installed("--version") == "quire 0.1.0\n"
    assert installed("run", "--trace", "trace", "--", "echo", "hello") == "hello\n"
    assert subprocess.check_output(["sh", "-c", 'mkdir a; cd a; rmdir ../a; "$0" run -- echo lost',
                                    prefix / "bin/quire"], cwd=folder) == b"lost\n"
    assert subprocess.check_output(["env", "PROFILE=core", prefix / "bin/quire", "run", "--",
                                    "echo", "core"], cwd=folder) == b"core\n"
    assert b"pointers index" in subprocess.check_output(
        ["env", "PAGING=pae", prefix / "bin/quire", "run", "--", "translate", "0"], cwd=folder)
    assert "Belady" in installed("compare", "--frames", "3,4", "1 2 3 4 1 2 5 1 2 3 4 5")
    installed("view", "trace", "-o", "trace.html")
    assert "region_find_or_grow" in installed("run", "--batch", "--ex", "break handle_fault",
                                              "--ex", "continue", "--ex", "quire regions")
    assert "\ncow " in installed("lab", "list")
    installed("lab", "start", "cow", "mine")
    one_test = "grade", "cow", "--only", "isolation"
    assert "() is missing" in installed(*one_test, cwd=folder / "mine/mm", status=1)
    for solved in "mm/fault.c", "mm/map.c":
        shutil.copyfile(ROOT / solved, folder / "mine" / solved)
    assert "Score: 25/25" in installed(*one_test, "mine")
    page = subprocess.run(["man", "--warnings", "-M", prefix / "share/man", "quire"], text=True,
                          capture_output=True)
    assert all(f"quire {name}" in page.stdout for name in COMMANDS) and not page.stderr
    assert before == {path: path.lstat().st_mtime_ns for path in prefix.rglob("*")}


def start_a_policy(command, folder):
    def new_policy():
        return subprocess.run([command, "new-policy", "mine"], cwd=folder, capture_output=True)

    assert b"cd quire-mine\n" in new_policy().stdout and b"left alone" in new_policy().stderr
    table = subprocess.check_output([command, "refs", "--policy", "mine", "--frames", "2", "--json",
                                     "a b c"], cwd=folder / "quire-mine")
    assert json.loads(table)["faults"] == 3


def failures_change_nothing(checkout, prefix):
    def files():
        return {path: path.lstat().st_ino for path in prefix.rglob("*")}

    before, broken = files(), checkout / "tools/quirelib/commands/lab.py"
    whole = broken.read_bytes()
    broken.write_text("import a_module_that_this_python_lacks\n")
    for arguments in [], ["INSTALLED_SOURCE=tools absent"]:
        with pytest.raises(AssertionError, match="python_lacks|absent"):
            make("install", f"PREFIX={prefix}", *arguments, tree=checkout)
        assert files() == before
    broken.write_bytes(whole)


@pytest.mark.soak
def test_both_installations_work_without_the_checkout(tmp_path):
    built()
    for profile, paging in ("full", "two-level"), ("core", "two-level"), ("full", "pae"):
        for debug in False, True:  # Other tests need them too, so build them where they will.
            build.rebuild(ROOT, debug, build.own_toolchain(), profile, paging)
    checkout, prefix = tmp_path / "checkout", tmp_path / "my tools, 2"
    shutil.copytree(ROOT, checkout, ignore=lambda folder, names: [
        name for name in names if name == ".git" or folder == str(ROOT / "build")
        and name not in ("obj", "user", "root", "debug", "core", "pae", "sources")])
    make("install", f"PREFIX={prefix}", tree=checkout)
    failures_change_nothing(checkout, prefix)
    make("deb", tree=checkout)
    package, = (checkout / "build").glob("quire_*.deb")
    subprocess.run(["dpkg-deb", "-x", package, tmp_path / "deb"], check=True)
    assert b"qemu-system-x86" in subprocess.check_output(["dpkg-deb", "-f", package, "Depends"])
    subprocess.run([prefix / "bin/quire", "new-policy", "mine"], cwd=checkout / "mm", check=True)
    assert (checkout / "mm/policy/mine.c").exists(), "inside a source tree, that tree is used"
    shutil.rmtree(checkout)

    use_installation(prefix, tmp_path / "one")
    start_a_policy(prefix / "bin/quire", tmp_path / "one")
    use_installation(tmp_path / "deb/usr", tmp_path / "two")
    make("uninstall", f"PREFIX={prefix}")
    assert not [path for path in prefix.rglob("*") if not path.is_dir()]


@pytest.mark.parametrize("status", [0, 100])
def test_missing_packages_are_installed_or_named(tmp_path, status):
    for name, script in ("apt-get", f'echo "called $*"; exit {status}'), ("sudo", '"$@"'):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    done = subprocess.run(
        [ROOT / "tools/install-packages", "run"], capture_output=True, text=True,
        env={**os.environ, "CROSS": "absent-", "PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert done.stdout.endswith(" install gcc-i686-linux-gnu\n")
    assert bool(done.returncode) == ("apt-get install gcc-i686" in done.stderr) == bool(status)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples(command):
    done = cli(*command.split(), "--help")
    assert done.returncode == 0 and f"\n  quire {command}".encode() in done.stdout


def test_help_can_come_before_the_command():
    assert cli("help", "run").stdout == cli("run", "--help").stdout


def test_an_unknown_command_gets_the_valid_choices():
    done = cli("walk")
    assert done.returncode == 2 and b"run, " in done.stderr


@pytest.mark.parametrize("page", ["options", "counters"])
def test_the_reference_pages_are_current(page):
    assert (ROOT / f"docs/{page}.md").read_text() == reference.PAGES[page](), "run `make docs`"
