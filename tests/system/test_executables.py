"""A file that cannot run gets a message that names the cause and says how to build one that can."""
import struct

import pytest

from harness import program, quire, run_compiler
from quirelib.build import program_compiler

FIRST_SEGMENT = 52
ADVICE = "i686-linux-gnu-gcc -static"


def compiled(folder, compiler, *flags):
    (folder / "empty.c").write_text("int main(void) { return 0; }\n")
    run_compiler(compiler, folder / "empty.c", *flags, "-o", folder / "empty")
    return (folder / "empty").read_bytes()


def patched(offset, layout, value):
    content = bytearray(program("student").read_bytes())
    struct.pack_into(layout, content, offset, value)
    return bytes(content)


BAD_FILES = {
    "shared library": lambda folder: compiled(folder, program_compiler(), "-shared", "-Wl,-e,0"),
    "not been linked": lambda folder: compiled(folder, program_compiler(), "-c"),
    "64-bit": lambda folder: compiled(folder, "gcc"),
    "another kind of processor": lambda _: patched(18, "<H", 40),
    "not an ELF": lambda _: b"",
    "past the end of the file": lambda _: program("student").read_bytes()[:20000],
    "program headers": lambda _: patched(28, "<I", 0xFFFFFFF0),
    "entry point": lambda _: patched(24, "<I", 0xC0100000),
    "outside the addresses": lambda _: patched(FIRST_SEGMENT + 8, "<I", 0xC0000000),
    "overlap": lambda _: patched(FIRST_SEGMENT + 20, "<I", 1 << 20),
}


@pytest.mark.core(soak=True)
def test_the_first_program(tmp_path):
    result = quire("bad", files={"/bin/bad": BAD_FILES["64-bit"](tmp_path)}, status=126)
    assert "64-bit" in result.log and ADVICE in result.log and "/bin/bad" in result.log


@pytest.mark.core(soak=True)
def test_each_cause_is_named_and_the_shell_goes_on(tmp_path):
    files = {f"/bin/bad{number}": make(tmp_path) for number, make in enumerate(BAD_FILES.values())}
    script = "".join(f"{path}\n" for path in files) + "echo alive\n"
    result = quire("sh", files=files, stdin=script.encode())
    messages = [line for line in result.log.splitlines() if ADVICE in line]
    assert len(messages) == len(BAD_FILES) and "alive" in result.text
    for path, cause, message in zip(files, BAD_FILES, messages):
        assert path in message and cause in message


@pytest.mark.core(soak=True)
def test_a_static_program_that_is_position_independent_runs(tmp_path):
    content = compiled(tmp_path, program_compiler(), "-static-pie")
    assert quire("pie", files={"/bin/pie": content}).counters["execs_dynamic"] == 0


@pytest.mark.parametrize("content, missing", [
    (lambda folder: compiled(folder, program_compiler()), "its loader /lib/ld-linux.so.2 is not"),
    (lambda _: b"#!/bin/nothing\n", "its interpreter /bin/nothing is not"),
    (lambda _: b"#!/bin/sh\r\necho\r\n", "carriage return"),
    (lambda _: b"#!  \n", "names no interpreter"), (lambda _: b"#!/" + b"x" * 300, "too long"),
    (lambda _: b"#!/bin/bad\n", "in a circle")], ids=range(6))
def test_what_a_program_lacks_is_named(content, missing, tmp_path):
    assert missing in quire("bad", files={"/bin/bad": content(tmp_path)}, status=126).log


@pytest.mark.core(soak=True)
def test_scripts_get_the_arguments_that_linux_gives():
    files = {"/bin/plain": b"#!/bin/sh\necho in a script\n", "/bin/inner": b"#! /bin/echo  a  b \t",
             "/bin/outer": b"#!/bin/inner c\nignored\n"}
    result = quire("sh", "-c", "plain; inner x; outer y z", files=files)
    assert result.text == "in a script\na  b /bin/inner x\na  b /bin/inner c /bin/outer y z\n"
    assert result.counters["scripts_run"] == 4
