"""First inputs for the fuzzers, made by the standard tools. Each function fills a folder."""
import os
import tempfile
from pathlib import Path

from harness import program
from quirelib.host import run_tool

KIB, MIB = 1 << 10, 1 << 20


def start_of_image(seed, size, *command, script=b""):
    seed.touch()
    os.truncate(seed, 8 * MIB)
    run_tool(*command, seed, script=script)
    os.truncate(seed, size)


def partition(folder):
    start_of_image(folder / "table", 512, "sfdisk", script=b",1M,83\n,1M,82\n,1M,83\n,,83\n")


def swap_header(folder):
    start_of_image(folder / "header", 4 * KIB, "mkswap")


def elf(folder):
    (folder / "static").write_bytes(program("student").read_bytes()[:512])


def ext2(folder):
    with tempfile.TemporaryDirectory() as name:
        tree = Path(name)
        (tree / "a/b").mkdir(parents=True)
        (tree / "a/text").write_text("text\n")
        (tree / "a/b/zeros").write_bytes(bytes(30 * KIB))
        with open(tree / "sparse", "wb") as sparse:
            for offset in (0, 20 * KIB, 40 * MIB, 80 * MIB):
                os.pwrite(sparse.fileno(), b"x", offset)
        (tree / "short").symlink_to("a/text")
        (tree / "long").symlink_to("/a" + "/b/.." * 14 + "/text")
        (tree / "loop").symlink_to("loop")
        for block_size, blocks in ((1024, 96), (2048, 64), (4096, 64)):
            run_tool("mke2fs", "-q", "-F", "-t", "ext2", "-O", "^resize_inode", "-N", "32",
                     "-b", str(block_size), "-d", tree, folder / str(block_size), str(blocks))


MAKERS = {maker.__name__: maker for maker in (partition, swap_header, elf, ext2)}
