"""What is special to three levels. Tests marked `pae` elsewhere run on them too."""
import os
import re
import struct

import pytest

from harness import cli, machine, native, on_host, program, quire, run_case

FORBIDDEN = 1102
PT_GNU_STACK = 0x6474E551


def test_code_runs_only_where_it_would_on_linux():
    guest = quire(program("executing"), "all", paging="pae", frames=64)
    assert guest.text == on_host(native("executing"), "all").stdout.decode()
    assert f"heap {FORBIDDEN}, stack {FORBIDDEN}" in guest.text
    assert guest.counters["swap_pages_in"] >= 4


def without_stack_header(path):
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.index(struct.pack("<I", PT_GNU_STACK)), 0)
    return bytes(content)


def test_the_stack_header_decides():
    files = {"/bin/asks": program("executing", "-zexecstack"),
             "/bin/old": without_stack_header(program("executing"))}
    asks, old = quire("sh", "-c", "asks segments; old segments", files=files,
                      paging="pae").text.splitlines()
    assert asks.endswith(f"heap {FORBIDDEN}, stack 0") and asks.count(str(FORBIDDEN)) == 4
    assert old == "data 0, BSS 0, constants 0, heap 0, stack 0"


def test_two_levels_cannot_forbid_it():
    result = quire(program("executing"), "segments", paging="two-level")
    assert result.text == "data 0, BSS 0, constants 0, heap 0, stack 0\n"


def test_the_refusal_is_explained():
    log = quire(program("executing"), "crash", paging="pae", status=139).log
    assert re.search(r"instruction fetch from 0x\w+ \(not allowed by its region\).* rw-p", log)


def test_a_huge_page_is_2_mib_and_has_the_bit_too():
    assert 512 <= run_case("executing", "huge_page", paging="pae").counters["frames_peak"] < 1024


def test_translate_shows_three_levels_of_64_bits():
    text = quire("translate", "0x08048000", "0xbfffffff", paging="pae").text
    assert "pointers index 2, directory index 511, table index 511, offset 0xfff" in text
    steps = re.findall(r"(?m)^(pointers|directory|table) .*entry \d+ is 0x(\w{16})$", text)
    assert [name for name, _ in steps] == ["pointers", "directory", "table"] * 2
    assert [entry[0] for _, entry in steps] == list("000008")


def test_a_cpu_without_pae_is_told_so():
    with machine("echo", paging="pae", emulator_arguments=["-cpu", "qemu32,pae=off"],
                 timeout=20).start() as session:
        result = session.wait()
    assert result.status == 125 and b"This CPU has no PAE" in result.stdout + result.stderr


def test_a_cpu_without_nx_runs_and_says_what_is_missing():
    result = quire(program("executing"), "segments", paging="pae",
                   emulator_arguments=["-cpu", "qemu32,nx=off"])
    assert "PAE but not NX" in result.log and "heap 0" in result.text


def test_an_unknown_kind_of_paging_is_refused():
    done = cli("run", "--", "echo", env={**os.environ, "PAGING": "three"})
    assert done.returncode == 2 and b"valid values: two-level, pae" in done.stderr


@pytest.mark.soak
@pytest.mark.parametrize("settings", [{"profile": "core"}, {"emulator": "bochs"}, {"boot": "grub"},
                                      {"toolchain": "clang"}], ids=str)
def test_it_swaps_and_protects_in_every_setting(settings):
    result = quire("sh", "-c", "demo 8; executing crash", mem=8, paging="pae", status=139,
                   files={"/bin/executing": program("executing")}, timeout=600, **settings)
    assert "All 8 MiB verified" in result.text and "instruction fetch" in result.log


def test_the_manuals_program_runs_from_its_heap_under_two_levels_alone():
    assert quire("heapcode", paging="two-level").text.endswith("it returned 42\n")
    result = quire("sh", "-c", "heapcode; heapcode ask", paging="pae")
    assert result.text.count("it returned 42") == result.log.count("instruction fetch") == 1
