"""Derives a student's tree, and the solutions to it, from the real source."""
from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ..errors import QuireError
from ..host import HOME, find_tool, tool
from .description import INSTRUCTOR, LABS_FOLDER, RIG_FOLDER, Edit, Lab
from .files import (KERNEL_FOLDERS, Files, in_profile, kernel_of, read_files, text_of,
                    write_files)
from .gaps import apply_edit, bugs_for, take_out, take_out_file
from .marker import lab_marker, markers_in

CHECKS = (f"{LABS_FOLDER}/check.h", f"{LABS_FOLDER}/lab.mk", RIG_FOLDER)
# The project's tests stay behind: they hold models of the solutions, and most would fail.
HANDED_OUT = (*KERNEL_FOLDERS, "user", "tools", "web", "iso", "mk", "docs", ".vscode",
              "Makefile", "linker.ld", "README.md", "LICENSE*", "setup.cfg", ".gitignore",
              ".gitattributes", ".clang-*", "tests/bench/vmbench.c", *CHECKS)
SHORTEST_TELLING_LINE = 24


def lab_makefile(labs: Sequence[Lab]) -> Files:
    """What adds the labs' checks to a tree's build. Its name makes it the last of mk/."""
    names = " ".join(lab.name for lab in labs)
    return {"mk/your_lab.mk": f"LAB := {names}\ninclude {LABS_FOLDER}/lab.mk\n".encode()}


def overlay(lab: Lab, folder: str) -> Files:
    """A project's own sources: those that it gives the student, or those of its solution."""
    return read_files(HOME / lab.folder / folder, KERNEL_FOLDERS)


def with_gaps(real: Files, labs: Sequence[Lab], seed: int = 0) -> Files:
    files = dict(real)
    for lab in labs:
        try:
            for edit in lab.hooks + bugs_for(lab, seed):
                apply_edit(files, edit)
            for missing in lab.missing:
                take_out(files, lab, missing)
            for file in lab.removed:
                take_out_file(files, lab, file)
        except QuireError as error:
            raise QuireError(f"{lab.folder} no longer matches the source: {error}") from None
        files.update(overlay(lab, "given"))
    return in_profile(files, "core" if all(lab.profile == "core" for lab in labs) else "full")


@cache
def own_kernel() -> Files:
    return read_files(HOME, KERNEL_FOLDERS)


def solution(lab: Lab, edit: Edit | None = None) -> Files:
    """The kernel with the reference solution, or with a [[right]], [[wrong]] or [[bug]] in it."""
    files = dict(own_kernel())
    if own := overlay(lab, f"{INSTRUCTOR}/solution"):
        files = {**with_gaps(files, [lab]), **own}
    if edit and edit.base:
        base, = (each for each in lab.edits("right") + lab.edits("bug") if each.name == edit.base)
        files = solution(lab, base)
    elif edit and edit.functions:
        for helper in (missing for missing in lab.missing if not missing.task):
            take_out(files, lab, helper)
    if edit:
        apply_edit(files, edit)
    return files


def telling_lines(real: Files, derived: Files) -> set[str]:
    """The lines of the solution that the rest of the kernel does not share."""
    def lines(files: Files) -> set[str]:
        return {line.strip() for name, data in kernel_of(files).items() if name in derived
                or not name.startswith("mm/extra/")
                for line in data.decode(errors="replace").splitlines()}
    return {line for line in lines(real) - lines(derived) if len(line) >= SHORTEST_TELLING_LINE}


def censor(page: str, solution: set[str]) -> str:
    """Drops each block of code, and each line, in which the manual quotes the solution."""
    def checked(quote: re.Match[str]) -> str:
        is_telling = any(line in quote[0] for line in solution)
        return "*(Left out of this copy.)*" if is_telling else quote[0]
    return re.sub(r"(?s:^```.*?^```)|^.+", checked, page, flags=re.M)


def tree_for(labs: Sequence[Lab], welcome: str, seed: int, tree: Path = HOME) -> Files:
    """All that is handed out for these labs, but for the marker. `welcome` opens the README."""
    if markers_in(tree):
        raise QuireError(f"{tree} is a student's tree; start labs with Quire's own source, or "
                         "with an installed quire")
    real = read_files(tree, (*HANDED_OUT, *(lab.folder for lab in labs)))
    real = {name: data for name, data in real.items() if "/given/" not in name}
    files = with_gaps(real, labs, seed)
    solution = telling_lines(real, files)
    for name in files:
        if name.endswith(".md"):
            files[name] = censor(text_of(files, name), solution).encode()
    files["README.md"] = f"{welcome}\n\n".encode() + files["README.md"]
    return {**files, **lab_makefile(labs)}


def student_files(lab: Lab, tree: Path = HOME, seed: int = 0) -> Files:
    welcome = (f"**This is your copy for the lab `{lab.name}`. Start with "
               f"[the handout]({lab.handout}).**")
    return {**tree_for([lab], welcome, seed, tree), **lab_marker(lab.name)}


def commit(folder: Path, message: str) -> None:
    """The user's git settings are shut out: they may sign, run hooks or name another repository."""
    if not find_tool("git"):
        print(f"quire: git is not installed, so {folder} is not a repository", file=sys.stderr)
        return
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    environment.update(GIT_CONFIG_GLOBAL=os.devnull, GIT_CONFIG_NOSYSTEM="1")
    for words in (["init", "--initial-branch=main"], ["add", "--force", "."],
                  ["-c", "user.name=Quire", "-c", "user.email=", "commit", "-m", message]):
        done = subprocess.run([tool("git"), *words], cwd=folder, env=environment,
                              stdin=subprocess.DEVNULL, capture_output=True)
        if done.returncode:
            raise QuireError(f"git failed:\n{done.stderr.decode(errors='replace').rstrip()}")


def check_is_free(folder: Path) -> None:
    if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        raise QuireError(f"{folder} exists and is not an empty folder, so it is left alone")


def start(files: Files, folder: Path, message: str) -> None:
    """Makes the tree whole, with one commit, or leaves the folder as it was."""
    check_is_free(folder)
    existed = folder.exists()
    folder.mkdir(parents=True, exist_ok=existed)
    try:
        write_files(files, folder)
        commit(folder, message)
    except BaseException:
        for name in {name.split("/")[0] for name in files} | {".git"}:
            shutil.rmtree(folder / name, ignore_errors=True)
            (folder / name).unlink(missing_ok=True)
        if not existed:
            folder.rmdir()
        raise
