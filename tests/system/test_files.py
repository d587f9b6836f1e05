"""Files, pipes and ext2 images, on the real kernel. Linux and e2fsprogs are the judges."""
import os
import random
import re
import struct

import pytest

from ext2_images import KIB, MIB, image_of, small_tree
from harness import ROOT, on_host, program, quire
from quirelib import disk
from quirelib.errors import QuireError
from quirelib.ext2 import FileSystem
from quirelib.host import run_tool


@pytest.fixture
def tree(tmp_path):
    return small_tree(tmp_path / "tree")


def fill_sample(folder):
    (folder / "folder/inner").mkdir(parents=True)
    (folder / "folder/inner/deep").write_text("deep")
    (folder / "numbers").write_text("".join(f"{number} " for number in range(9000)))
    (folder / "empty").touch(0o755)
    (folder / "many").mkdir()
    for number in range(300):
        (folder / "many" / f"{number:060}").touch()
    for name, target in {"short": "numbers", "long": "folder/../" * 8 + "short", "loop": "loop",
                         "dangling": "absent", "to-folder": "folder"}.items():
        (folder / name).symlink_to(target)


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("block_size", [1024, 4096])
def test_file_calls_answer_as_on_linux(tree, block_size):
    fill_sample(tree / "sample")
    image = image_of(tree, "-b", str(block_size), programs=["files"])
    result, host = quire("files", "/sample", disk=image), on_host(program("files"), tree / "sample")
    assert host.returncode == 0 and result.text.splitlines() == host.stdout.decode().splitlines()
    assert FileSystem(image, MIB).read("/sample/numbers") == (tree / "sample/numbers").read_bytes()
    assert result.counters["metadata_reads"] > 0


@pytest.mark.core
def test_pipes_answer_as_on_linux():
    result = quire(program("pipes"), frames=48)
    assert result.text.splitlines() == on_host(program("pipes")).stdout.decode().splitlines()
    assert "whole = 600" in result.text and result.counters["pipe_bytes"] > 600 * 3000


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("tty", [False, True])
def test_limits_that_linux_does_not_have(tty):
    result = quire(program("file_limits"), files={"/data": b"0123456789"}, tty=tty)
    assert [line.split()[-1] for line in result.text.splitlines()] == [
        "EFBIG", "2", "EFBIG", "0", str(int(tty)), "EMFILE", "127", "EMFILE", "ENOENT",
        str(8 * MIB)]


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("block_size", [1024, 2048, 4096])
def test_overwriting_fills_holes_at_every_depth(tree, block_size):
    """With 1 KiB blocks, the three indirect trees begin at 12 KiB, 268 KiB and 64.3 MiB."""
    generator = random.Random(block_size)
    (tree / "dense").write_bytes(generator.randbytes(700 * KIB + 5))
    with open(tree / "sparse", "wb") as sparse:
        for offset in (5000, 300 * KIB, 66 * MIB):
            os.pwrite(sparse.fileno(), generator.randbytes(1500), offset)
    patches = [("dense", 3, 700 * KIB + 2), ("sparse", 100, 400 * KIB), ("sparse", 500 * KIB, MIB),
               ("sparse", 4 * MIB, 100 * KIB), ("sparse", 66 * MIB - 300 * KIB, 300 * KIB + 1500)]
    image = image_of(tree, "-b", str(block_size), "-g", "1024", "-O", "^resize_inode",
                     programs=["patch_files"])
    arguments = [word for patch in patches for word in patch]

    result = quire("patch_files", *arguments, disk=image, frames=64)
    assert on_host(program("patch_files"), *arguments, cwd=tree).returncode == 0
    root = FileSystem(image, MIB)
    assert b"wrong" not in root.run("e2fsck", "-f", "-n").stdout
    for name in ("dense", "sparse"):
        same = root.read(name) == (tree / name).read_bytes()
        assert same, name
    assert result.counters["blocks_allocated"] > MIB // block_size


@pytest.mark.core(soak=True)
def test_a_full_volume_is_reported_and_stays_sound(tree):
    (tree / "zeros").write_bytes(bytes(2 * MIB))
    image = image_of(tree, size=2 * MIB, programs=["patch_files"])
    result = quire("patch_files", "zeros", 0, 2 * MIB, disk=image, status=1)
    assert re.fullmatch(r"zeros: ENOSPC\n", result.text)
    FileSystem(image, MIB).check()


@pytest.mark.core(soak=True)
def test_root_on_a_ram_disk(tree):
    image = tree.with_name("ram.img")
    try:
        run_tool("mke2fs", "-q", "-t", "ext2", "-r", "0", "-d", tree, image, "1024k")
    except QuireError:  # Debian 13's has another way to ask for revision 0.
        run_tool("mke2fs", "-q", "-t", "ext2", "-E", "revision=0", "-d", tree, image, "1024k")
    assert quire("cat", "/hello", ram_disk=image, no_disk=True).text == "hello\n"


@pytest.mark.parametrize("kind, flags, names", [
    ("ext3", [], ["has_journal"]),
    ("ext4", [], ["extent", "64bit", "flex_bg", "metadata_csum"]),
    ("ext2", ["-b", "8192"], ["block size"]),
])
def test_unsupported_features_are_refused_by_name(tree, kind, flags, names):
    result = quire("cat", "/hello", disk=image_of(tree, *flags, kind=kind), status=127)
    assert all(name in result.log for name in names) and "no root file system" in result.log


ROOT_ENTRY, SWAP_ENTRY, SUPERBLOCK = 446, 462, MIB + KIB


@pytest.mark.parametrize("offset, value, message", [
    (SWAP_ENTRY + 8, 4096, "two partitions overlap"),
    (ROOT_ENTRY + 12, 0xFFFFFFFF, "past the end of the disk"),
    (SUPERBLOCK + 4, 1 << 30, "larger than its device"),
    (SUPERBLOCK + 40, 0, "damaged group size"),
])
def test_a_damaged_disk_is_refused_and_left_alone(tree, offset, value, message):
    image = image_of(tree, size=2 * MIB)
    disk.write_at(image, offset, struct.pack("<I", value))
    before = image.read_bytes()
    assert message in quire("cat", "/hello", disk=image, status=127).log
    unchanged = image.read_bytes() == before
    assert unchanged


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("offset, value, message", [
    (4088, 0, "no swap signature"),
    (1028, 1 << 20, "more pages than it has"),
])
def test_a_damaged_swap_header_leaves_the_system_without_swap(tree, offset, value, message):
    image = image_of(tree, size=2 * MIB)
    disk.write_at(image, 3 * MIB + offset, struct.pack("<I", value))
    result = quire("cat", "/hello", disk=image)
    assert message in result.log and result.text == "hello\n"


def test_damage_to_some_files_spares_the_others(tree):
    for name in ("wild", "deleted", "folder/file"):
        (tree / name).parent.mkdir(exist_ok=True)
        (tree / name).write_text("lost\n")
    image = image_of(tree)
    FileSystem(image, MIB).debugfs(["sif wild block[0] 99999999", "clri deleted",
                                    "zap_block -f folder 0"], sources=[])
    result = quire("cat", "/wild", "/deleted", "/folder/file", "/hello", disk=image, status=1)
    assert result.text == "hello\n" and result.log.count("damaged file system") == 1


def test_the_manual_lists_exactly_the_system_calls():
    sources = "".join(path.read_text() for folder in ("kernel", "mm")
                      for path in (ROOT / folder).rglob("*.c"))
    defined = set(re.findall(r"^SYSCALL\(\w+,\s*(\w+)", sources, re.MULTILINE))
    manual = re.sub(r"(?s)## /proc\n.*?\n## ", "", (ROOT / "docs/system-calls.md").read_text())
    rows = re.findall(r"^\| (`.*?) \|", manual, re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", " ".join(rows))) == sorted(defined)
