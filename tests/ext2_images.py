"""Disks made by the standard tools, from a folder on the host."""
import os
import shutil

from harness import built, program
from quirelib import disk
from quirelib.host import run_tool

KIB, MIB = 1 << 10, 1 << 20


def small_tree(folder):
    (folder / "bin").mkdir(parents=True)
    shutil.copy(built() / "root/bin/cat", folder / "bin")
    (folder / "hello").write_text("hello\n")
    return folder


def image_of(tree, *flags, kind="ext2", size=16 * MIB, swap=4 * MIB, programs=(), litter=b""):
    """A disk with a root and a swap partition, all made by the standard tools.
    `litter` is what the root's partition held before.
    """
    for name in programs:
        shutil.copy(program(name), tree / "bin")
    image, area = tree.with_name("disk.img"), tree.with_name("swap")
    for path, length in ((image, MIB + size + swap), (area, swap)):
        path.touch()
        os.truncate(path, length)
    run_tool("sfdisk", image, script=b"2048,%d,83\n%d,,82\n" % (size // 512, (MIB + size) // 512))
    run_tool("mkswap", area)
    disk.write_at(image, MIB + size, area.read_bytes()[:4 * KIB])
    disk.write_at(image, MIB, litter)
    run_tool("mke2fs", "-q", "-F", "-t", kind, *flags, "-E", f"offset={MIB},nodiscard",
             "-d", tree, image, f"{size // KIB}k")
    return image
