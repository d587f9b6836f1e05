"""Dynamically linked programs, under memory pressure, print what they print on Linux."""
import re
import subprocess

import pytest

from debian_i386 import debians_python, unpacked
from harness import CACHE, ROOT, TIMEOUT, compile_cached, program, quire
from needs import C_PROGRAMS, need
from quirelib import build, libraries
from test_real_programs import lua_script

PROGRAMS = "tests/system/programs"


def linked(source, name, *flags):
    need(*C_PROGRAMS)
    compiler = build.program_compiler("g++" if source.endswith(".cpp") else "gcc")
    return compile_cached(CACHE / "dynamic" / name, compiler, (f"{PROGRAMS}/{source}",),
                          ("-O2", *flags))


def toolchain_root():
    return next(folder.resolve().parent for folder in libraries.toolchain_folders()
                if (folder / "ld-linux.so.2").exists())


def on_linux(root, *command, stdin=b"", **keywords):
    """Left to itself, the root's loader might find the host's own 32-bit C library."""
    path = ":".join(f"{root}{folder}" for folder in libraries.SYSTEM_FOLDERS)
    return subprocess.run(["qemu-i386", "-L", root, "-E", f"LD_LIBRARY_PATH={path}", *command],
                          input=stdin, capture_output=True, check=True, timeout=TIMEOUT,
                          **keywords).stdout


def under_pressure(*command, frames, **keywords):
    result = quire(*command, frames=frames, **keywords)
    assert result.counters["execs_dynamic"] == 1
    # To find Python's home folder, glibc first tries to ask the name service's daemon.
    assert set(re.findall(r"unsupported system call (\w+)", result.log)) <= {"socketcall"}
    assert result.counters["frames_peak"] <= frames < result.counters["swap_pages_out"]
    return result


@pytest.mark.core(soak=True)
@pytest.mark.pae(soak=True)
@pytest.mark.parametrize("kind", ["no-pie", "pie"])
def test_c_with_dlopen(kind):
    plugin = linked("plugin.c", "libplugin.so", "-shared", "-fPIC")
    path = linked("dynamic.c", kind, f"-f{kind}", f"-{kind}", "-lm", "-ldl")
    result = under_pressure(path, plugin.name, files={"/lib/libplugin.so": plugin}, frames=64)
    assert result.stdout == on_linux(toolchain_root(), path, plugin)
    assert result.text.count("loaded with seed 7") == 2 and "child: " in result.text


@pytest.mark.core(soak=True)
def test_cxx_with_exceptions():
    need("g++-i686-linux-gnu")
    path = linked("exceptions.cpp", "exceptions")
    result = under_pressure(path, frames=128)
    assert result.stdout == on_linux(toolchain_root(), path)
    assert "odd key 3\n44 frames unwound" in result.text


def test_a_library_is_found_by_origin():
    plugin = linked("plugin.c", "private/libplugin.so", "-shared", "-fPIC")
    path = linked("dynamic.c", "origin", "-Wl,--no-as-needed,-rpath,$ORIGIN/private",
                  f"-L{plugin.parent}", "-lplugin", "-lm", "-ldl")
    result = quire("/opt/origin", plugin.name, files={"/opt/origin": path})
    assert result.text.startswith("plugin loaded") and result.text.endswith("600 calls\n")


@pytest.fixture(scope="module")
def debian():
    unpacked("lua5.4", "lua5.4+deps")
    return debians_python()


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("rows", [1500, pytest.param(6000, marks=pytest.mark.soak)])
def test_debians_lua(debian, rows):
    root, _ = debian
    script = lua_script(rows)
    result = under_pressure(root / "usr/bin/lua5.4", "-", stdin=script, frames=256)
    assert result.stdout == on_linux(root, root / "usr/bin/lua5.4", "-", stdin=script)
    assert result.text.endswith("caught\ntrue\n")


def python_agrees(debian, folder, *arguments, **keywords):
    root, python = debian
    files = {"/usr/bin/python3": root / "usr/bin/python3",
             f"/usr/lib/{python}": root / "usr/lib" / python}
    result = under_pressure("/usr/bin/python3", "-B", *arguments, files=files, fetch=["/result"],
                            **keywords)
    assert result.stdout == on_linux(root, root / "usr/bin/python3", "-B", *arguments, cwd=folder)
    assert result.files["/result"] == (folder / "result").read_bytes() != b""
    return result.text


def test_debians_python(debian, tmp_path):
    script = ("import _json, _bz2, math, zlib\n"
              "rows = [str(math.factorial(n)) * 99 for n in range(250)]\n"
              "packer = _bz2.BZ2Compressor(1)\n"
              "with open('result', 'wb') as file:\n"
              "    file.write(packer.compress(rows[99].encode()) + packer.flush())\n"
              "print(_json.encode_basestring('a\\n'), zlib.crc32(''.join(rows).encode()))")
    assert python_agrees(debian, tmp_path, "-S", "-c", script, frames=768).startswith('"a\\n" ')


@pytest.mark.soak
def test_pythons_standard_library(debian, tmp_path):
    script = (ROOT / PROGRAMS / "standard_library.py").read_text()
    output = python_agrees(debian, tmp_path, "-c", script, frames=2048, timeout=5 * TIMEOUT)
    assert "the child gave" in output and output.count("True") == 3


def test_ten_programs_share_one_librarys_frames():
    def count(path):
        names = [f"/bin/p{number}" for number in range(10)]
        text = quire(program("sharers"), *names, files=dict.fromkeys(names, path)).text
        return re.findall(r"(?m)^/bin.* (\d+)$", text), int(re.search(r"(\d+) of files", text)[1])

    static_frames, static_total = count(program("sharers"))
    dynamic_frames, dynamic_total = count(linked("sharers.c", "sharers"))
    assert len(set(static_frames)) == 10 and "0" not in static_frames
    assert dynamic_frames == dynamic_frames[:1] * 10 and dynamic_frames[0] != "0"
    assert dynamic_total < static_total / 2
