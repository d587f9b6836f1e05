"""`--add` brings what a dynamically linked file needs. test_dynamic.py runs such files."""
import random
import shutil
from pathlib import Path

import pytest

from harness import cli, run_compiler
from needs import C_PROGRAMS, need
from quirelib import build, disk, elf, libraries
from quirelib.commands.run import parse_additions
from quirelib.errors import QuireError
from quirelib.machine import Machine
from quirelib.media import gather_files, gather_libraries

GLIBC = {"/lib/ld-linux.so.2", "/lib/libc.so.6"}


def link(output, *flags, compiler=None):
    need(*C_PROGRAMS)
    output.parent.mkdir(parents=True, exist_ok=True)
    source = output.with_name("empty.c")
    source.write_text("int main(void) { return 0; }\n")
    run_compiler(compiler or build.program_compiler(), source, "-Wl,--no-as-needed", *flags,
                 *["-shared"] * (".so" in output.name), "-o", output)
    return output


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    """main needs libouter.so, which needs libinner.so."""
    folder = tmp_path_factory.mktemp("chain")
    link(folder / "libinner.so")
    link(folder / "libouter.so", f"-L{folder}", "-linner")
    link(folder / "main", f"-L{folder}", "-louter", f"-Wl,-rpath-link,{folder}")
    return folder


def copy(file, folder):
    folder.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy(file, folder))


def brought(*additions, **fields):
    machine = Machine(files=parse_additions(list(map(str, additions))), **fields)
    return gather_libraries(machine, gather_files(machine, Path("unused")))


def test_libraries_beside_a_file_come_transitively(chain):
    assert set(brought(chain / "main")) == {*GLIBC, "/lib/libouter.so", "/lib/libinner.so"}
    assert set(brought(chain / "libouter.so")) == {*GLIBC, "/lib/libinner.so"}


@pytest.mark.parametrize("flags", ["-static", "-static-pie", "-c"])
def test_other_files_come_alone(tmp_path, flags):
    assert brought(link(tmp_path / "alone", flags), "/bin/sh", __file__) == {}


def test_a_runpath_serves_one_file_and_an_rpath_its_libraries_too(chain, tmp_path):
    copy(chain / "libouter.so", tmp_path / "outer"), copy(chain / "libinner.so", tmp_path / "inner")
    flags = f"-L{chain}", "-louter", f"-Wl,-rpath,$ORIGIN/outer:{tmp_path}/inner"
    old = link(tmp_path / "old", *flags, "-Wl,--disable-new-dtags")
    assert set(brought(f"{old}:/opt/")) == {*GLIBC, "/opt/outer/libouter.so",
                                            f"{tmp_path}/inner/libinner.so"}
    with pytest.raises(QuireError, match="libouter.so needs libinner.so, which is not"):
        brought(link(tmp_path / "new", *flags, "-Wl,--enable-new-dtags"))


def test_a_tree_gives_its_own_c_library_to_every_program(chain, tmp_path):
    system = tmp_path / "tree/lib/i386-linux-gnu"
    for file in brought(chain / "main").values():
        copy(file, system)
    found = brought(link(tmp_path / "outside"), copy(chain / "main", tmp_path / "tree/usr/bin"))
    assert len(found) == 4 and {file.parent for file in found.values()} == {system}


def test_an_added_library_is_used(chain, tmp_path):
    main = copy(chain / "main", tmp_path)
    assert set(brought(main, f"{chain}/libouter.so:/usr/lib/")) == {*GLIBC, "/lib/libinner.so"}
    assert brought(main, chain / "libouter.so")["/lib/libouter.so"] == chain / "libouter.so"


def test_what_is_missing_or_foreign_is_named(chain, tmp_path, capsys):
    main = copy(chain / "main", tmp_path)
    done = cli("run", "--add", main, "--", "main")
    assert done.returncode == 2 and b"main needs libouter.so, which is not" in done.stderr
    assert set(brought(f"{tmp_path}:/data")) == GLIBC
    assert f"warning: {main} needs libouter.so" in capsys.readouterr().err
    link(tmp_path / "libouter.so", compiler="gcc")
    with pytest.raises(QuireError, match="libouter.so is not a library for 32-bit x86"):
        brought(main)


def test_two_libraries_of_one_name_are_refused(chain, tmp_path):
    link(tmp_path / "libinner.so", "-lm")
    with pytest.raises(QuireError, match="cannot both be /lib/libinner.so"):
        brought(chain / "main", f"{copy(chain / 'libouter.so', tmp_path)}:/opt/other.so")


def test_a_kept_disk_keeps_its_system(chain, tmp_path):
    image = tmp_path / "kept.img"
    disk.create(image, {}, brought(chain / "main"), 0)
    assert brought(copy(chain / "main", tmp_path), disk=image) == {}
    assert set(brought(chain / "main", disk=image)) == {"/lib/libouter.so", "/lib/libinner.so"}


def test_a_damaged_file_is_data_or_gets_an_error(chain, tmp_path):
    whole, generator, outcomes = (chain / "main").read_bytes(), random.Random(1), set()
    for _ in range(200):
        damaged = bytearray(whole[:generator.choice([30, 200, 2000, None, None, None])])
        for _ in range(30):
            damaged[generator.randrange(min(len(damaged), 1200))] = generator.randrange(256)
        (tmp_path / "main").write_bytes(damaged)
        outcomes.add(elf.needs_of(tmp_path / "main") == elf.Needs())
        libraries.needed_by({"/main": tmp_path / "main"}, [], lambda _: False, warn=len)
    assert outcomes == {True, False}


def test_cxx_is_compiled(tmp_path):
    need("g++-i686-linux-gnu")
    source = tmp_path / "mine.cpp"
    source.write_text("int main() { try { throw 42; } catch (int thrown) { return thrown; } }\n")
    assert cli("run", "--add", source, "--", "mine").returncode == 42
    assert gather_files(Machine(files={"/mine.cpp": source}), tmp_path) == {"/mine.cpp": source}


@pytest.mark.parametrize("name", ["mine.cc", "mine.cpp", "mine.cxx"])
def test_the_package_for_cxx_is_named(tmp_path, monkeypatch, name):
    monkeypatch.setattr(build, "find_tool", lambda tool: not tool.endswith("g++"))
    (tmp_path / name).write_text("int main() {}\n")
    with pytest.raises(QuireError, match=r"apt-get install g\+\+-i686-linux-gnu"):
        brought(tmp_path / name)
