"""Makes CDs that boot through GRUB: a quick one for a single run, and the ISO of `make iso`.

    python3 -m quirelib.grub BUILD_FOLDER iso/grub.cfg
"""
from __future__ import annotations

import struct
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .errors import QuireError
from .ext2 import BLOCK_SIZE, FileSystem, files_under
from .host import find_tool, run_tool

# Debian's, Fedora's and Homebrew's: how the commands' names begin, and where the modules are.
FLAVOURS = {"grub": "lib/grub", "grub2": "lib/grub", "i686-elf-grub": "lib/i686-elf/grub"}
MODULES = ("biosdisk", "iso9660", "normal", "multiboot", "boot")
RAM_DISK_SPARE_BLOCKS, RAM_DISK_SPARE_INODES = 64, 32
SECTION_TABLE_FIELD, SECTION_COUNT_FIELD, SECTION_HEADER_SIZE = 32, 48, 40  # Of a 32-bit ELF file.


def find_grub() -> tuple[str, Path]:
    """grub-mkimage, and the folder of its modules for a PC's BIOS."""
    for flavour, library in FLAVOURS.items():
        if program := find_tool(f"{flavour}-mkimage"):
            for prefix in Path(program).resolve().parents[1], Path("/usr"):
                if (modules := prefix / library / "i386-pc").is_dir():
                    return program, modules
    raise QuireError("GRUB for a PC's BIOS is not installed, and an ARM host may have none; "
                     "`quire doctor` names the packages to install")


def make_cd(folder: Path, name: str, script: str, flags: Sequence[str] = ()) -> None:
    """Of the folder's boot/. It does what grub-mkrescue does, less hundreds of modules."""
    mkimage, modules = find_grub()
    grub = folder / "boot/grub"
    grub.mkdir()
    (grub / "grub.cfg").write_text(script, encoding="utf-8")
    run_tool(mkimage, "-d", modules, "-O", "i386-pc-eltorito", "-p", "/boot/grub",
             "-o", grub / "cd.img", *MODULES)
    run_tool("xorriso", "-as", "mkisofs", "-quiet", "-R", "-f", "-graft-points", "-o", name,
             "-b", "boot/grub/cd.img", "-no-emul-boot", "-boot-load-size", "4", "-boot-info-table",
             *flags, "boot=boot", folder=folder)


def copy_stripped(source: Path, target: Path) -> Path:
    """Leaves out a program's symbols, so that the ISO boots in the least RAM that Quire does."""
    data = bytearray(source.read_bytes())
    if data.startswith(b"\x7fELF\1"):
        table, entry_size, count = struct.unpack_from("<28xI10xHH", data)
        ends = [sum(struct.unpack_from("<4xI8xI", data, table + number * entry_size))
                for number in range(count)]
        del data[max(table + count * entry_size, *ends):]
        # GRUB 2.12 insists on a table of sections, so it gets one with a single empty entry.
        struct.pack_into("<I", data, SECTION_TABLE_FIELD, len(data))
        struct.pack_into("<HH", data, SECTION_COUNT_FIELD, 1, 0)
        data += bytes(SECTION_HEADER_SIZE)
    target.write_bytes(data)
    target.chmod(source.stat().st_mode)
    return target


def make_ram_disk(image: Path, files: dict[str, Path]) -> None:
    blocks = sum(path.stat().st_size * 129 // 128 // BLOCK_SIZE + 2 for path in files.values())
    size = (blocks + RAM_DISK_SPARE_BLOCKS) * BLOCK_SIZE
    image.write_bytes(bytes(size))
    root = FileSystem(image, 0)
    root.create(size, len(files) + RAM_DISK_SPARE_INODES)
    root.add(files)


def make_iso(built: Path, script: Path) -> None:
    """The programs travel as an ext2 image: a module to GRUB, and a RAM disk to the kernel."""
    # With these the image also boots when it is written to a disk or a USB stick.
    hybrid = ["--grub2-boot-info", "--grub2-mbr", str(find_grub()[1] / "boot_hybrid.img"),
              "--protective-msdos-label"]
    with tempfile.TemporaryDirectory(dir=built) as name:
        folder = Path(name).resolve()
        (folder / "boot").mkdir()
        copy_stripped(built / "quire.elf", folder / "boot/quire.elf")
        programs = files_under(built / "root", "/")
        make_ram_disk(folder / "boot/root.ext2",
                      {guest: copy_stripped(path, folder / str(number))
                       for number, (guest, path) in enumerate(programs.items())})
        make_cd(folder, "quire.iso", script.read_text(encoding="utf-8-sig"), hybrid)
        (folder / "quire.iso").replace(built / "quire.iso")


if __name__ == "__main__":
    try:
        make_iso(Path(sys.argv[1]), Path(sys.argv[2]))
    except QuireError as error:
        sys.exit(f"quire: {error}")
