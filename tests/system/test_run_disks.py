"""The launcher's disk images, and what the tests can learn from QEMU about them."""
import fcntl
import hashlib
import json
import os
import zlib

import pytest

from harness import check, cli, machine, program, quire
from quirelib import disk
from quirelib.host import run_tool
from quirelib.machine import DiskError


def digest(path):
    whole = hashlib.sha1()
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            whole.update(block)
    return whole.digest()


@pytest.fixture
def image(tmp_path):
    path = tmp_path / "kept.img"
    quire("echo", disk=path, swap=8, files={"/notes": b"first draft", "/zeros": bytes(8192)})
    return path


def test_standard_tools_accept_the_image(image):
    table = json.loads(run_tool("sfdisk", "--json", image).stdout)["partitiontable"]["partitions"]
    assert [entry["type"] for entry in table] == ["83", "82"]
    assert table[1]["size"] == 8 * 2048
    assert b'TYPE="swap"' in run_tool("blkid", "-p", "-O", str(table[1]["start"] * 512),
                                      image).stdout
    disk.root_of(image).check()


def test_a_kept_image_keeps_its_files_and_takes_more(image):
    launched = program("launched")
    quire(launched, "overwrite", "/notes", "final", disk=image)
    result = quire(launched, "overwrite", "/zeros", "no hole", disk=image, fetch=["/zeros"])
    assert result.files["/zeros"] == b"no hole".ljust(8192, b"\0")
    assert quire("cat", "/notes", "/new", disk=image, files={"/new": b"!"}).text == "final draft!"
    disk.root_of(image).check()


def test_a_kept_images_programs_follow_the_build(image):
    disk.root_of(image).debugfs(["rm /bin/echo"], [])
    disk.write_at(image, disk.LABEL_OFFSET, b"QUIREDISK 1 00000000\n")
    assert quire("echo", "back", disk=image).text == "back\n"


@pytest.mark.parametrize("trouble, complaint", [
    ("newer", "format 2"), ("damaged", "damaged"), ("full", "too little"), ("busy", "in use"),
    ("no image", "no ext2")])
def test_an_image_that_cannot_take_a_file_is_left_alone(image, trouble, complaint):
    added = image.with_name("added")
    added.touch()
    with open(image, "rb") as holder:
        if trouble == "newer":
            disk.write_at(image, disk.LABEL_OFFSET, b"QUIREDISK 2")
        elif trouble == "damaged":
            disk.root_of(image).debugfs(["clri /bin"], [])
        elif trouble == "full":
            os.truncate(added, 200 * disk.MIB)
        elif trouble == "busy":
            fcntl.flock(holder, fcntl.LOCK_EX)
        else:
            image.write_text("my thesis\n" * 1000)
        before = digest(image)
        done = cli("run", "--disk", image, "--add", added, "--", "echo")
    assert done.returncode == 2 and complaint in done.stderr.decode()
    assert digest(image) == before


def test_swap_without_a_signature_is_never_written(image):
    disk.write_at(image, disk.swap_partition(image).offset + disk.PAGE - 10, b"SUNOS DATA")
    before = digest(image)
    result = quire("demo", 2, frames=128, disk=image, status=137)
    assert result.counters["swap_writes"] == 0 and digest(image) == before


def test_a_swap_file_replaces_the_partition(tmp_path):
    result = quire("demo", 2, frames=128, swap=8, options={"swap": "file"}, disk=tmp_path / "i")
    assert result.counters["swap_pages_in"] > 256
    assert [partition.kind for partition in disk.partitions(tmp_path / "i")] == [disk.TYPE_LINUX]
    disk.root_of(tmp_path / "i").check()


def test_block_statistics_tell_swap_from_the_root():
    result = quire("demo", 2, frames=128, block_stats=True)
    swap, root = result.block_stats["swap"], result.block_stats["root"]
    assert swap["wr_bytes"] == result.counters["swap_pages_out"] * disk.PAGE > 0
    assert root["wr_bytes"] == 0 < root["rd_bytes"]


def test_a_disk_error_lands_on_its_partitions_sector():
    result = quire("echo", block_stats=True, disk_errors=[DiskError("swap", "read", sector=0)])
    assert result.block_stats["swap"]["failed_rd_operations"] > 0
    assert result.block_stats["root"]["failed_rd_operations"] == 0


def test_with_no_disk_the_program_is_not_found():
    quire("echo", no_disk=True, status=127)


def test_the_monitor_answers_during_a_run():
    with machine(monitor=True).start() as session:
        session.read_until(b"quire$ ")
        assert "0x100000" in session.monitor("gva2gpa 0xC0100000")
        session.close_input()
        check(session.wait())


def test_a_reset_is_reported_as_a_triple_fault():
    with machine(monitor=True).start() as session:
        session.read_until(b"quire$ ")
        print('{"execute": "qmp_capabilities"} {"execute": "system_reset"}',
              file=session.emulator.qmp, flush=True)
        result = session.wait()
    assert result.status == 125 and "triple fault" in result.log


@pytest.mark.parametrize("guest, cause", [("/a: b", b"is a folder"), ("/a: b/c/d", b"not a dir")])
def test_a_file_and_a_folder_of_one_name_leave_a_kept_disk_unchanged(tmp_path, guest, cause):
    (tmp_path / "file").write_text("kept")
    words = "run", "--disk", "disk", "--swap", 0
    assert cli(*words, "--add", "file:/a: b/c", "--", "echo", cwd=tmp_path).returncode == 0
    before = zlib.crc32((tmp_path / "disk").read_bytes())
    done = cli(*words, "--add", f"file:{guest}", "--", "echo", cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr
    assert zlib.crc32((tmp_path / "disk").read_bytes()) == before
