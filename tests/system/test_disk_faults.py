"""A disk that fails costs at most the process whose page it lost."""
import functools
import struct

import pytest

from harness import quire
from quirelib import disk
from quirelib.machine import DiskError
from survival import BUS_ERROR, scenario, survive, survived

MAP_SHARED, MAP_PRIVATE = 1, 2
SECTORS_PER_SLOT = disk.PAGE // disk.SECTOR
VICTIMS_PAGE = struct.pack("<1024I", *(7 * (2 * word + 1) for word in range(16384, 17408)))
DATA = b"".join(bytes([ord("a") + page]) * disk.PAGE for page in range(16))


def find_victims_page(session):
    """Lets the scenario page its data out, and returns the image and offset of one page of it."""
    session.read_until(b"paged out\n")
    image = session.image("swap" if "swap" in session.media.disks else "root")
    start = disk.swap_partition(image).offset
    with open(image, "rb") as file:
        file.seek(start)
        return image, start + file.read().index(VICTIMS_PAGE)


@functools.cache
def victims_slot():
    """With no pressure, every run gives that page the same slot."""
    with scenario("disk_faults", "round-trip").start() as session:
        image, offset = find_victims_page(session)
        return (offset - disk.swap_partition(image).offset) // disk.PAGE


def bad_slot(operation, slot=None, once=False):
    return DiskError("swap", operation, (slot or victims_slot()) * SECTORS_PER_SLOT + 3, once)


@pytest.mark.parametrize("dma", [True, False])
def test_a_failed_write_keeps_the_page_and_retires_the_slot(dma):
    result = survive("disk_faults", "round-trip", disk_errors=[bad_slot("write")], dma=dma)
    assert result.counters["swap_write_errors"] == 1
    assert result.counters["slots_retired"] >= 1
    assert "write error" in result.log


@pytest.mark.parametrize("backing", ["slots", "static"])
def test_every_sharer_finds_a_page_that_a_failed_write_moved(backing):
    errors = [bad_slot("write", slot) for slot in range(70, 2000, 97)]
    result = survive("disk_faults", "sharers", 200, disk_errors=errors, frames=64, backing=backing)
    assert result.counters["swap_write_errors"] >= 2


def test_pages_stay_in_memory_when_no_write_succeeds():
    result = survive("disk_faults", "round-trip", disk_errors=[DiskError("swap", "write")], swap=1)
    assert result.counters["slots_retired"] == 255
    assert result.counters["swap_pages_in"] == 0


def test_a_failed_read_is_retried():
    result = survive("disk_faults", "round-trip", disk_errors=[bad_slot("read", once=True)])
    assert result.counters["swap_read_errors"] >= 1
    assert result.counters["slots_retired"] == 0


@pytest.mark.parametrize("flags, dma", [(MAP_PRIVATE, True), (MAP_SHARED, False)])
def test_a_read_that_keeps_failing_kills_only_the_owner(flags, dma):
    result = survive("disk_faults", "round-trip", flags, disk_errors=[bad_slot("read")], dma=dma,
                     ending=BUS_ERROR)
    assert result.counters["disk_errors"] == 3
    assert result.counters["slots_retired"] == 1
    assert "cannot be read from the disk" in result.log


@pytest.mark.core(soak=True)
def test_a_system_call_that_meets_a_lost_page_fails():
    survive("disk_faults", "copy", disk_errors=[bad_slot("read")])


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("dma", [True, False])
def test_a_lost_interrupt_times_out(dma):
    result = survive("disk_faults", "lose", files={"/data": DATA}, dma=dma)
    assert result.counters["disk_timeouts"] >= 3
    assert result.counters["slots_retired"] == 0


@pytest.mark.parametrize("change", ["one bit", "another slot", "two words exchanged", "zeros"])
def test_a_slot_changed_on_disk_never_reaches_the_program(change):
    with scenario("disk_faults", "round-trip").start() as session:
        image, offset = find_victims_page(session)
        with open(image, "rb") as file:
            file.seek(offset)
            page, other = file.read(disk.PAGE), file.read(disk.PAGE)
        disk.write_at(image, offset, {"one bit": page[:-1] + bytes([page[-1] ^ 0x80]),
                                      "another slot": other,
                                      "two words exchanged": page[4:8] + page[:4],
                                      "zeros": bytes(disk.PAGE)}[change])
        session.close_input()
        result = survived(session.wait(), BUS_ERROR)
    assert result.counters["checksum_errors"] == 3
    assert "changed on disk" in result.log


def with_bad_file_page(tmp_path, operation):
    image = tmp_path / "disk.img"
    quire("echo", disk=image, files={"/data": DATA}, swap=8)
    offset = image.read_bytes().index(b"f" * 1024) - disk.root_of(image).offset
    return {"disk": image, "disk_errors": [DiskError("root", operation, offset // disk.SECTOR)]}


def test_an_unreadable_file_page_spares_its_neighbours(tmp_path):
    result = survive("disk_faults", "read-file", **with_bad_file_page(tmp_path, "read"),
                     ending=BUS_ERROR)
    assert result.counters["transfer_retries"] >= 2


@pytest.mark.core(soak=True)
def test_an_unwritable_file_page_is_reported_and_kept(tmp_path):
    result = survive("disk_faults", "write-file", 300, **with_bad_file_page(tmp_path, "write"),
                     frames=64)
    assert "keeping it in memory" in result.log
