"""Builds the site: the page, a tree's kernel and disk, and the launcher's own Python."""
from __future__ import annotations

import dataclasses
import functools
import gzip
import io
import json
import re
import shutil
import struct
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path

from .. import VERSION, disk, media
from ..errors import QuireError
from ..host import HOME
from ..refs import catalogue
from ..specification import Specification
from . import parcel
from .borrowed import borrowed_files

Files = dict[str, bytes]

FORMAT, FORMAT_VERSION, DESCRIPTION = "quire-site", 1, "site.json"
# No server need compress these: web/files.js unpacks them. Were they named .gz, some servers
# would have the browser unpack them first.
PACKED_KINDS, PACKED_SUFFIX = (".wasm", ".elf", ".bin"), ".pack"


@functools.lru_cache(maxsize=8)
def packed(data: bytes) -> bytes:
    return gzip.compress(data, compresslevel=6, mtime=0)


def used_pages(image: Path) -> bytes:
    """Each page of the image that is not all zeros, after its number."""
    empty = bytes(disk.PAGE)
    with open(image, "rb") as file:
        pages = enumerate(iter(lambda: file.read(disk.PAGE), b""))
        return b"".join(struct.pack("<I", number) + page for number, page in pages if page != empty)


def page_files() -> Files:
    folders = {"": HOME / "web", "viewer/": HOME / "tools/quirelib/viewer"}
    files = {prefix + path.name: path.read_bytes() for prefix, folder in folders.items()
             for kind in ("js", "css", "svg") for path in folder.glob(f"[!.]*.{kind}")}
    return {**files, "index.html": (HOME / "web/index.html").read_bytes()}


def launcher_archive(tree: Path, place: parcel.Parcel) -> bytes:
    """A tree for the page's Python. It has none of the kernel's source, which labs keep back."""
    files = {path.relative_to(HOME).as_posix(): path.read_bytes()
             for path in sorted((HOME / "tools/quirelib").rglob("[!.]*.py"))}
    files.update({f"user/bin/{path.name}": b"" for path in sorted(tree.glob("user/bin/*.c"))})
    files[catalogue.SAVED] = catalogue.as_saved(tree).encode()
    files["parcel.json"] = json.dumps(dataclasses.asdict(place)).encode()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for name, data in files.items():
            writer.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def presets(tree: Path) -> list[str]:
    options = (tree / "kernel/options.def").read_text(errors="replace")
    return [name.lower() for name in dict.fromkeys(re.findall(r"\bSYSTEM_(\w+)", options))]


def machine_files(machine: Specification) -> Files:
    """Rebuilds what is stale. The kernel and the disk are those that `quire run` would boot."""
    tree = machine.tree or HOME
    machine = dataclasses.replace(
        machine, files={**machine.files, parcel.PATH: bytes(parcel.CAPACITY)})
    with tempfile.TemporaryDirectory(prefix="quire-") as name, ExitStack() as cleanup:
        folder = Path(name)
        image = folder / media.prepare(machine, folder, cleanup).disks["root"]
        files = {"quire.elf": (folder / "boot/quire.elf").read_bytes(),
                 "disk.bin": used_pages(image),
                 "launcher.zip": launcher_archive(tree, parcel.locate(disk.root_of(image)))}
        description = {
            "format": FORMAT, "version": FORMAT_VERSION, "quire": VERSION,
            "diskSize": image.stat().st_size, "presets": presets(tree),
            "policies": list(catalogue.policies(tree))}
    return {**files, DESCRIPTION: json.dumps(description).encode()}


def build_site(machine: Specification) -> Files:
    """`machine` gives the tree, its kind of build, and any more files for the disk."""
    files = {**borrowed_files(), **page_files(), **machine_files(machine)}
    return dict((name + PACKED_SUFFIX, packed(data)) if name.endswith(PACKED_KINDS)
                else (name, data) for name, data in files.items())


def check_replaceable(folder: Path) -> None:
    """Only an empty folder is, or one that holds an earlier site and nothing else."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise QuireError(f"{folder} is not a folder, so it is left alone")
    try:
        ours = set(json.loads((folder / DESCRIPTION).read_bytes())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        ours = set()
    for path in sorted(folder.rglob("*")):
        if not path.is_dir() and path.relative_to(folder).as_posix() not in ours:
            raise QuireError(f"{path} is no part of a site of Quire's, so {folder} is left alone")


def write_site(files: Files, folder: Path) -> None:
    """The description is written first, so that a site that is cut short can still be replaced."""
    check_replaceable(folder)
    description = {**json.loads(files[DESCRIPTION]), "files": sorted(files)}
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.iterdir():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    (folder / DESCRIPTION).write_text(json.dumps(description))
    for name in files.keys() - {DESCRIPTION}:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(files[name])
