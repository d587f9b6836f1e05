"""Whichever write the power fails at, or the disk refuses, every fsynced file is kept."""
import shutil
import tempfile
from pathlib import Path

import pytest

from ext2_images import KIB, MIB, image_of, small_tree
from file_workload import Workload, pattern, seeded_lines
from harness import check, check_volume, cli, machine, quire
from quirelib import disk
from quirelib.machine import DiskError

SIZE = 3 * MIB
# A hole in a synced file is filled, and then the file moves into a folder that is not yet synced.
DELICATE = [("write", "work/a", "-", 5000, 100, 1), ("fsync", "work/a"),
            ("write", "work/a", "-", 100, 100, 2), ("mkdir", "work/new"),
            ("rename", "work/a", "work/new/a")]


class Bench:
    """A disk whose free blocks are full of what look like pointers, and a workload for it."""

    def __init__(self, folder, block_size, lines, frames=56):
        self.workload, self.block_size, self.frames = Workload(lines), block_size, frames
        tree = small_tree(folder / "tree")
        (tree / "work").mkdir()
        (tree / "script").write_text(self.workload.script())
        self.first = image_of(tree, "-b", str(block_size), "-N", "128", size=SIZE,
                              programs=["file_script"], litter=pattern(0, SIZE, 0))
        self.image = folder / "used.img"

    def run(self, **keywords):
        shutil.copy(self.first, self.image)
        return machine("file_script", "/script", disk=self.image, frames=self.frames, mem=8,
                       **keywords).run()

    def check_files(self, result):
        check_volume(self.image)
        with tempfile.TemporaryDirectory() as folder:
            disk.root_of(self.image).debugfs([f"rdump /work {folder}"])
            return self.workload.check(Path(folder), result.text.count("."))

    def cut_at(self, write):
        """Returns how many files were checked, or None if the workload ended first."""
        result = self.run(cut_at_write=write)
        if result.status == 0:
            assert self.check_files(result)
            return None
        assert "the power is cut" in result.log
        assert disk.repair(self.image) == (write > 1)
        return self.check_files(result)

    def changed_blocks(self):
        check(self.run())
        before, after = (path.read_bytes()[MIB:MIB + SIZE] for path in (self.first, self.image))
        return [at for at in range(0, SIZE, self.block_size)
                if before[at:at + self.block_size] != after[at:at + self.block_size]]

    def fail_at(self, operation, offset):
        """Returns whether the workload met the error."""
        result = check(self.run(disk_errors=[DiskError("root", operation, offset // disk.SECTOR)]),
                       status=None)
        assert result.text.strip(".") in ("", "EIO")
        disk.repair(self.image)
        self.check_files(result)
        return result.status != 0


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("cut"), KIB, seeded_lines(1, 26))


def test_a_sample_of_cuts(bench):
    assert all(bench.cut_at(write) for write in range(30, 170, 40))


@pytest.mark.soak
@pytest.mark.parametrize("block_size, lines, frames", [
    (KIB, DELICATE, 0),  # With no cap, the daemon writes nothing early.
    (KIB, list(seeded_lines(1, 26)), 56), (4 * KIB, list(seeded_lines(2, 16)), 56),
], ids=["delicate", "small blocks", "large blocks"])
def test_a_cut_at_every_write(tmp_path, block_size, lines, frames):
    bench, write = Bench(tmp_path, block_size, lines, frames), 1
    while bench.cut_at(write) is not None:
        write += 1
    assert write > 2 * len(lines)


def test_the_launcher_repairs_a_disk_and_says_so(bench):
    result = bench.run(cut_at_write=70)
    assert result.status == 125 and disk.root_of(bench.image).was_cut_short()
    done = cli("run", "--disk", bench.image, "--", "cat", "/hello")
    assert done.stdout == b"hello\n" and b"has been repaired" in done.stderr
    assert bench.check_files(result) and not disk.repair(bench.image)


def test_unrepaired_it_is_read_only(bench, tmp_path):
    bench.run(cut_at_write=70)
    (tmp_path / "volume").write_bytes(bench.image.read_bytes()[MIB:MIB + SIZE])
    result = quire("file_script", "/script", ram_disk=tmp_path / "volume", no_disk=True, status=1)
    assert result.text == "EROFS" and "not left clean" in result.log


def test_a_sample_of_disk_errors(bench):
    blocks = bench.changed_blocks()
    assert bench.fail_at("write", blocks[1]) and bench.fail_at("read", blocks[2])


@pytest.mark.soak
@pytest.mark.parametrize("operation", ["read", "write"])
def test_disk_errors_all_over_the_volume(tmp_path, operation):
    """The first few blocks that change are the superblock, the bitmaps, inodes and folders."""
    bench = Bench(tmp_path, 4 * KIB, seeded_lines(3, 16))
    blocks = bench.changed_blocks()
    assert sum(bench.fail_at(operation, offset) for offset in blocks[:8] + blocks[8::4]) >= 3
