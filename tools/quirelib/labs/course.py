"""One tree for a term, with the gaps of several labs; and that tree as a package."""
from __future__ import annotations

import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import QuireError
from ..host import HOME, is_installed
from . import derive, make, stand_ins
from .description import LABS_FOLDER, Lab, find_lab, labs
from .files import KERNEL_FOLDERS, Files, read_files, text_of, write_files
from .marker import COURSE_MARKER, course_marker, markers_in, started_for

ARCHIVE_FORMATS = {".zip": "zip", ".tar.gz": "gztar", ".tgz": "gztar"}


def chosen_labs(names: str | None) -> list[Lab]:
    if names is None:
        packaged = started_for(markers_in(HOME))
        return [*map(find_lab, packaged)] or [lab for lab in labs() if lab.missing]
    chosen = {name: find_lab(name) for name in names.replace(",", " ").split()}
    if not chosen:
        raise QuireError("--labs needs at least one name, as in --labs cow,swap")
    for project in chosen.values():
        for lab in chosen.values():
            if lab is not project and lab.name in project.excludes:
                raise QuireError(f"{project.name} takes out the code that {lab.name} is about, so "
                                 "one tree cannot have both")
    return sorted(chosen.values(), key=lambda lab: lab.number)


def packaged_files(chosen: Sequence[Lab]) -> Files:
    """The students' package, once installed, hands out the one tree that it was made from."""
    marker = markers_in(HOME)
    if started_for(marker) != [lab.name for lab in chosen]:
        raise QuireError(f"this package has one tree, for {', '.join(started_for(marker))}; "
                         "leave out --labs")
    return {**read_files(HOME, (*derive.HANDED_OUT, LABS_FOLDER)), **stand_ins.prebuilt(), **marker}


def course_files(chosen: Sequence[Lab], seed: int = 0) -> Files:
    if is_installed(HOME) and COURSE_MARKER in markers_in(HOME):
        return packaged_files(chosen)
    handouts = ", ".join(f"[{lab.name}]({lab.handout})" for lab in chosen)
    files = derive.tree_for(chosen, f"**This is your copy for the term. The handouts: {handouts}. "
                            "Read [how it works](docs/labs.md#a-tree-for-a-term) first.**", seed)
    files.update(stand_ins.build(chosen, read_files(HOME, KERNEL_FOLDERS), files))
    for missing in stand_ins.gaps_of(chosen):
        stand_ins.use_stand_in(files, missing)
    return {**files, **course_marker([lab.name for lab in chosen])}


def make_deb(files: Files, folder: Path) -> Path:
    """It installs the same command as Quire's own package, so the two exclude each other."""
    control = text_of(files, "tools/debian-control").replace(
        "Package: quire\n", "Package: quire-student\nConflicts: quire\n")
    write_files({**files, "tools/debian-control": control.encode()}, folder)
    make.run(folder, "deb")
    return next((folder / make.BUILD).glob("*.deb"))


def package(chosen: Sequence[Lab], seed: int, path: Path) -> None:
    suffix = next((each for each in (*ARCHIVE_FORMATS, ".deb") if path.name.endswith(each)), None)
    if not suffix:
        raise QuireError(f"{path} should end in {', '.join(ARCHIVE_FORMATS)} or .deb")
    if path.exists():
        raise QuireError(f"{path} exists, so it is left alone")
    if not path.parent.is_dir():
        raise QuireError(f"there is no folder {path.parent}")
    files = course_files(chosen, seed)
    with TemporaryDirectory(prefix="quire-") as name:
        tree = Path(name, "quire")
        if suffix == ".deb":
            made = make_deb(files, tree)
        else:
            derive.start(files, tree, "Start the course")
            made = Path(shutil.make_archive(str(tree), ARCHIVE_FORMATS[suffix], name, tree.name))
        shutil.copyfile(made, path)
