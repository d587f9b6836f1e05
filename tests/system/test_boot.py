"""Every way to boot: loaders, emulators, toolchains, sizes of RAM, and the ISO on its own."""
import re

import pytest

from harness import ROOT, TIMEOUT, built, cli, machine, make, quire
from needs import GRUB, need
from quirelib import disk
from terminals import BareMachine


@pytest.mark.parametrize("how", [
    {"boot": "grub"}, {"emulator": "bochs"},
    pytest.param({"toolchain": "clang", "debug": True}, marks=pytest.mark.soak),
    pytest.param({"toolchain": "clang"}, marks=pytest.mark.soak),
], ids=["grub", "bochs", "clang", "clang-optimised"])
def test_it_boots_and_swaps_and_input_reaches_a_program(how):
    data = bytes(range(256)) * 10
    result = quire("sh", "-c", "demo 2 > /dev/null && cat", stdin=data, frames=128, **how)
    assert result.counters["swap_pages_in"] > 256 and result.stdout == data


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("mem", [4, 5, 1024, 3072])
def test_every_size_of_ram(mem):
    assert (quire("demo", 6, mem=mem).counters["swap_pages_out"] > 0) == (mem < 6)


def test_make_demo():
    assert "verified" in make("demo")


@pytest.fixture(scope="module")
def iso():
    need(*GRUB)
    built()
    make("iso")
    return built() / "quire.iso"


def test_the_iso_reaches_the_shell_on_serial_and_on_the_screen(iso, tmp_path):
    with BareMachine(tmp_path, "-cdrom", iso, typed_at="serial") as bare:
        bare.await_text(bare.serial, b"quire$ ")
        bare.process.stdin.write(b"wrong\x15echo onx\x7fe\r\n")
        bare.await_text(bare.serial, b"\r\none\r\nquire$ ")
        bare.process.stdin.write(b"echo two > /tmp/new; cat /tmp/new\r")
        bare.await_text(bare.serial, b"\r\ntwo\r\nquire$ ")
        bare.process.stdin.write(b"\x04")
        assert bare.process.wait(TIMEOUT) == 0

    with BareMachine(tmp_path, "-cdrom", iso) as bare:
        bare.await_text(bare.screen, b"quire$")
        bare.press("vmstat\n")
        bare.await_text(bare.screen, b"0\nquire$")  # What is typed sooner shows among the figures.
        bare.press("echo Hx\bi!\n")
        bare.await_text(bare.screen, b"\nHi!\nquire$")
        bare.press("echo go; cat\n")
        bare.await_text(bare.screen, b"\ngo\n")  # Until then the kernel does not echo.
        bare.press("ping\n")
        bare.await_text(bare.screen, b"ping\nping")
        bare.press("\x03echo back\n")
        bare.await_text(bare.screen, b"\nback\nquire$")


def swap_in_the_least_ram(folder, *arguments):
    with BareMachine(folder, *arguments, "-m", "4", typed_at="serial") as bare:
        assert bare.await_text(bare.serial, b"quire$ ") == b"quire$ "
        bare.process.stdin.write(b"demo 4\n")
        bare.await_text(bare.serial, b"verified")


def test_the_iso_swaps_by_the_manuals_commands(iso, tmp_path):
    manual = (ROOT / "docs/running.md").read_text()
    making, booting = re.search(r"^tools/quire (.*)\nqemu-system-i386 (.*) -serial stdio$", manual,
                                re.M).groups()
    assert cli(*making.split(), cwd=tmp_path).returncode == 0
    (tmp_path / "build").symlink_to(iso.parent)
    swap_in_the_least_ram(tmp_path, *booting.split())


def test_a_disk_of_swap_alone_sends_the_bios_on_to_the_iso(iso, tmp_path):
    disk.lay_out(tmp_path / "swap.img", {disk.TYPE_SWAP: 16 * disk.MIB})
    swap_in_the_least_ram(tmp_path, "-cdrom", iso, "-drive", "file=swap.img,format=raw")


def test_the_iso_boots_as_a_disk_too(iso, tmp_path):
    with BareMachine(tmp_path, "-drive", f"file={iso},format=raw,snapshot=on",
                     typed_at="serial") as bare:
        bare.await_text(bare.serial, b"quire$ ")


@pytest.mark.parametrize("cpu", ["486", "pentium2", "qemu32,sep=off"])
def test_a_cpu_that_is_too_old_is_told_so(cpu):
    result = machine("echo", emulator_arguments=["-cpu", cpu]).run()
    assert result.status == 125 and result.log.startswith("This CPU is too old")


def test_the_oldest_cpu_swaps_and_an_older_one_says_why_on_the_screen(tmp_path):
    assert "verified" in quire("demo", 1, frames=64, emulator_arguments=["-cpu", "pentium3"]).text
    with BareMachine(tmp_path, "-kernel", built() / "quire.elf", "-cpu", "pentium") as bare:
        bare.await_text(bare.screen, b"needs a Pentium III")


def test_a_machine_with_no_ata_controller_says_so(tmp_path):
    with BareMachine(tmp_path, "-kernel", built() / "quire.elf", "-machine", "q35",
                     typed_at="serial") as bare:
        bare.await_text(bare.serial, b"no ATA controller")
    assert "ATA controller" not in machine(no_disk=True).run().log


def test_without_the_launcher_a_panic_stays_on_the_screen(tmp_path):
    with BareMachine(tmp_path, "-kernel", built() / "quire.elf", "-append", "crash=null") as bare:
        screen = bare.await_text(bare.screen, b"halted with status 125")
        assert b"panic" in screen.lower() and bare.process.poll() is None
