"""Gathers all that a machine boots from into one folder, under names that need no quoting."""
from __future__ import annotations

import fcntl
import functools
import os
import posixpath
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from . import build, disk, grub, libraries
from .errors import QuireError
from .ext2 import files_under
from .host import source_tree
from .specification import Specification

ARGUMENTS_MAGIC, MOST_ARGUMENT_BYTES = b"QUIREARGS1\0", 128 * 1024


@dataclass
class Media:
    """The kernel is always boot/quire.elf. Every name here is relative to the folder."""
    folder: Path
    settings: list[str]
    modules: list[str]
    disks: dict[str, str]  # "root", and perhaps "swap"
    cdrom: str | None = None
    notice: str | None = None  # What the user should know of how they were prepared.
    added: dict[str, Path] = field(default_factory=dict)  # By guest path; C is compiled by now.


def program_path(name: str) -> str:
    return name if "/" in name else f"/bin/{name}"


def guest_path(path: str) -> str:
    return posixpath.normpath("/" + path.lstrip("/"))


def pack_arguments(machine: Specification) -> bytes:
    program, *arguments = map(os.fsdecode, machine.command)
    words = [os.fsencode(word) for word in (program_path(program), *arguments)]
    packed = ARGUMENTS_MAGIC + b"".join(word + b"\0" for word in words)
    if len(packed) > MOST_ARGUMENT_BYTES:
        raise QuireError(f"the arguments take {len(packed)} bytes; the most is "
                         f"{MOST_ARGUMENT_BYTES}")
    return packed


def settings_of(machine: Specification) -> list[str]:
    options: dict[str, str | int] = {"link": True, "tty": False, **machine.options}
    if machine.trace:
        options["trace"] = True
    settings = [f"{name}={('off', 'on')[value] if isinstance(value, bool) else value}"
                for name, value in options.items()]
    for setting in settings:
        if not setting.isprintable():
            raise QuireError(f"the option {setting!r} holds a character that is not text")
    return settings


def gather_files(machine: Specification, folder: Path) -> dict[str, Path]:
    files = {}
    for number, (name, source) in enumerate(machine.files.items()):
        guest, made = guest_path(name), folder / f"file-{number}"
        if isinstance(source, bytes):
            made.write_bytes(source)
            made.chmod(0o755)
        elif source.is_dir():
            files.update(files_under(source, guest))
            continue
        elif not source.is_file():
            raise QuireError(f"{source}: {'not a regular' if source.exists() else 'no such'} file")
        elif source.suffix in build.COMPILERS and not guest.endswith(source.suffix):
            build.compile_program(source, made, machine.debug)
        else:
            source.open("rb").close()
            made = source
        files[guest] = made
    return files


def gather_libraries(machine: Specification, added: dict[str, Path]) -> dict[str, Path]:
    @functools.cache
    def names_in(folder: str) -> list[str]:
        if machine.disk and machine.disk.is_file() and machine.disk.stat().st_size:
            return disk.root_of(machine.disk).names_in(folder)
        return []

    def on_disk(guest: str) -> bool:
        return posixpath.basename(guest) in names_in(posixpath.dirname(guest))

    # Content given as bytes is stored just as it is, and alone.
    given = {guest_path(name): source for name, source in machine.files.items()}
    files = {guest: path for guest, path in added.items()
             if not isinstance(given.get(guest), bytes)}
    found = libraries.needed_by(files, [guest for guest in given if guest in files], on_disk,
                                warn=sys.stderr.write)
    return {guest: path for guest, path in found.items() if guest not in added}


def make_disks(machine: Specification, media: Media, programs: dict[str, Path],
               cleanup: ExitStack) -> dict[str, str]:
    folder, added = media.folder, media.added
    image = folder / "root.img"
    swap_file = None
    if machine.options.get("swap") == "file":
        swap_file = guest_path(str(machine.options.get("swap_file", "/swapfile")))

    if machine.disk:
        kept = machine.disk.resolve()
        if kept.exists() and not kept.is_file():
            raise QuireError(f"{machine.disk} is not a regular file, so it cannot be the disk")
        lock = cleanup.enter_context(open(kept, "ab"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise QuireError(f"{machine.disk} is in use by another run") from None
        if kept.stat().st_size:
            if disk.repair(kept):
                media.notice = (f"the last run on {machine.disk} was cut short, so its file system "
                                "has been repaired; what was not synced may be lost")
            disk.update(kept, programs, added)
        else:
            create_kept(kept, programs, added, machine.swap, swap_file, cleanup)
        image.symlink_to(kept)
    elif (machine.block_stats or machine.disk_errors) and machine.swap and not swap_file:
        disk.create(image, programs, added, 0)
        disk.lay_out(folder / "swap.img", {disk.TYPE_SWAP: machine.swap * disk.MIB})
        return {"root": image.name, "swap": "swap.img"}
    else:
        disk.create(image, programs, added, machine.swap, swap_file)
    return {"root": image.name}


def create_kept(kept: Path, programs: dict[str, Path], added: dict[str, Path], swap: int,
                swap_file: str | None, cleanup: ExitStack) -> None:
    """Builds the image beside its place, so that it appears whole or not at all."""
    try:
        with tempfile.TemporaryDirectory(prefix="quire-", dir=kept.parent) as folder:
            image = Path(folder, "new.img")
            disk.create(image, programs, added, swap, swap_file)
            fcntl.flock(cleanup.enter_context(open(image, "rb")), fcntl.LOCK_EX)
            image.replace(kept)
    finally:
        if not kept.stat().st_size:
            kept.unlink()


def make_cdrom(media: Media) -> str:
    quoted = " ".join("'" + setting.replace("'", "'\\''") + "'" for setting in media.settings)
    lines = [f"multiboot /boot/quire.elf {quoted}",
             *(f"module /{module}" for module in media.modules), "boot", ""]
    # GRUB would load the debug information too, which takes Bochs most of a second.
    kernel = media.folder / "boot/quire.elf"
    grub.copy_stripped(kernel, media.folder / "stripped.elf").replace(kernel)
    grub.make_cd(media.folder, "boot.iso", "\n".join(lines))
    return "boot.iso"


def prepare(machine: Specification, folder: Path, cleanup: ExitStack) -> Media:
    media = Media(folder, settings_of(machine), modules=[], disks={})
    (folder / "boot").mkdir()
    if machine.command:
        (folder / "boot/arguments").write_bytes(pack_arguments(machine))
        media.modules.append("boot/arguments")
    if machine.ram_disk:
        (folder / "boot/ramdisk").symlink_to(machine.ram_disk.resolve(strict=True))
        media.modules.append("boot/ramdisk")

    tree = (machine.tree or source_tree()).resolve()
    variant = tree, machine.debug, machine.toolchain, machine.profile, machine.paging
    built = build.rebuild(*variant) if machine.rebuild else build.build_folder(*variant)
    (folder / "boot/quire.elf").symlink_to(built / "quire.elf")
    if not machine.no_disk:
        media.added = gather_files(machine, folder)
        media.added.update(gather_libraries(machine, media.added))
        with build.locked(built):
            programs = files_under(built / "root", "/")
            media.disks = make_disks(machine, media, programs, cleanup)
    if machine.boot == "grub" or machine.emulator == "bochs":
        media.cdrom = make_cdrom(media)
    return media
