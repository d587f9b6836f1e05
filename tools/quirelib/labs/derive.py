"""Derives a student's tree from the real source, which needs no markers for it.

A function is found by its layout, which clang-format keeps: its braces are in the first column.
"""
from __future__ import annotations

import os
import re
import shutil
import subprocess
import textwrap
from collections.abc import Iterable
from pathlib import Path

from ..errors import QuireError
from ..host import HOME, tool
from .description import LABS_FOLDER, MARKER, SECRETS, Edit, Lab, Missing, lab_of, marker_for

Files = dict[str, bytes]

KERNEL_FOLDERS = ("boot", "kernel", "mm", "drivers")
# The project's tests stay behind: they hold models of the solutions, and most would fail.
HANDED_OUT = (*KERNEL_FOLDERS, "user", "tools", "iso", "mk", "docs", ".vscode", "Makefile",
              "linker.ld", "README.md", "LICENSE*", "setup.cfg", ".gitignore", ".clang-*",
              "tests/bench/vmbench.c", f"{LABS_FOLDER}/check.h", f"{LABS_FOLDER}/lab.mk")
# An editor's or a merge's leftovers would hold the solution.
KEPT_BACK = re.compile(rf"__pycache__|/{SECRETS}$|^mk/(test|bench)\.mk$|"
                       r"[~#]$|\.(orig|rej|bak|sw.|o)$")
SHORTEST_TELLING_LINE = 24


def read_files(tree: Path, patterns: Iterable[str]) -> Files:
    paths = (path for pattern in patterns for top in tree.glob(pattern)
             for path in (top, *top.rglob("*")) if path.is_file())
    names = sorted(str(path.relative_to(tree)) for path in paths)
    return {name: (tree / name).read_bytes() for name in names if not KEPT_BACK.search(name)}


def text_of(files: Files, name: str) -> str:
    if name not in files:
        raise QuireError(f"{name} has gone")
    return files[name].decode()


def find_function(text: str, missing: Missing) -> re.Match[str]:
    found = list(re.finditer(rf"^(?P<head>\w[^\n;(]*\b{missing.function}\([^;{{]*\)\n)"
                             r"\{\n(?P<body>.*?)^\}\n", text, re.M | re.S))
    if len(found) != 1:
        raise QuireError(f"{missing.file} defines {missing.function}() {len(found)} times")
    return found[0]


def code_in(text: str) -> str:
    return re.sub(r'"(?:\\.|[^"\\\n])*"|/\*.*?\*/', " ", text, flags=re.S)


def left_unused(rest: str, body: str) -> list[str]:
    """The file's static names that nothing uses once the body has gone."""
    code = code_in(rest)
    names = re.findall(r"^static [^(=;\[]*?(\w+) *[(=;\[]", code, re.M)
    return [name for name in names if re.search(rf"\b{name}\b", body)
            and len(re.findall(rf"(?<![.>])\b{name}\b", code)) == 1]


def stub(lab: Lab, missing: Missing, unused: list[str]) -> str:
    task = textwrap.wrap(f"TODO: {missing.task} See {lab.handout}.", 93)
    lines = [*missing.given.splitlines(), "/*", *(f" * {line}" for line in task), " */",
             *(f"(void){name}; /* You will need this. */" for name in unused),
             f'panic("{missing.function}() is missing: write it in {missing.file}");']
    return "{\n" + textwrap.indent("\n".join(lines), "    ") + "\n}\n"


def take_out(files: Files, lab: Lab, missing: Missing) -> None:
    text = text_of(files, missing.file)
    found = find_function(text, missing)
    before, after = text[:found.start()], text[found.end():]
    if not missing.task:
        files[missing.file] = (before + after.removeprefix("\n")).encode()
        return
    known = set(re.findall(r"\w+", text))
    for word in re.findall(r"\w+", code_in(missing.given)):
        if word not in known:
            raise QuireError(f"{missing.file} no longer has `{word}`, which the given code uses")
    before += found["head"]
    unused = left_unused(before + missing.given + after, found["body"])
    files[missing.file] = (before + stub(lab, missing, unused) + after).encode()


def apply_edit(files: Files, edit: Edit) -> None:
    text = text_of(files, edit.file)
    if text.count(edit.old) != 1:
        raise QuireError(f"the text that '{edit.name}' replaces is in {edit.file} "
                         f"{text.count(edit.old)} times")
    files[edit.file] = text.replace(edit.old, edit.new).encode()


def telling_lines(real: Files, derived: Files) -> set[str]:
    """The lines of the solution that the rest of the kernel does not share."""
    def lines(files: Files) -> set[str]:
        return {line.strip() for name, data in files.items()
                if name.split("/")[0] in KERNEL_FOLDERS
                for line in data.decode(errors="replace").splitlines()}
    return {line for line in lines(real) - lines(derived) if len(line) >= SHORTEST_TELLING_LINE}


def censor(page: str, solution: set[str]) -> str:
    """Drops each block of code, and each line, in which the manual quotes the solution."""
    def checked(quote: re.Match[str]) -> str:
        is_telling = any(line in quote[0] for line in solution)
        return "*(Left out of this copy.)*" if is_telling else quote[0]
    return re.sub(r"(?s:^```.*?^```)|^.+", checked, page, flags=re.M)


def student_files(lab: Lab, tree: Path = HOME) -> Files:
    if lab_of(tree):
        raise QuireError(f"{tree} is a student's tree; start labs with Quire's own source, or "
                         "with an installed quire")
    real = read_files(tree, (*HANDED_OUT, lab.folder))
    files = dict(real)
    try:
        for missing in lab.missing:
            take_out(files, lab, missing)
        for bug in lab.edits("bug"):
            apply_edit(files, bug)
    except QuireError as error:
        raise QuireError(f"{lab.folder} no longer matches the source: {error}") from None

    solution = telling_lines(real, files)
    for name in files:
        if name.endswith(".md"):
            files[name] = censor(text_of(files, name), solution).encode()
    files["README.md"] = (f"**This is your copy for the lab `{lab.name}`. Start with "
                          f"[the handout]({lab.handout}).**\n\n").encode() + files["README.md"]
    return {**files, **lab.makefile, MARKER: marker_for(lab)}


def write_files(files: Files, folder: Path) -> None:
    for name, data in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        if data.startswith(b"#!"):
            mode = path.stat().st_mode
            path.chmod(mode | (mode & 0o444) >> 2)


def commit(folder: Path, message: str) -> None:
    """The user's git settings are shut out: they may sign, run hooks or name another repository."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    environment.update(GIT_CONFIG_GLOBAL=os.devnull, GIT_CONFIG_NOSYSTEM="1")
    for words in (["init", "--initial-branch=main"], ["add", "--force", "."],
                  ["-c", "user.name=Quire", "-c", "user.email=", "commit", "-m", message]):
        done = subprocess.run([tool("git"), *words], cwd=folder, env=environment,
                              stdin=subprocess.DEVNULL, capture_output=True)
        if done.returncode:
            raise QuireError(f"git failed:\n{done.stderr.decode(errors='replace').rstrip()}")


def start(lab: Lab, folder: Path) -> None:
    """Makes the tree whole, or leaves the folder as it was."""
    files = student_files(lab)
    existed = os.path.lexists(folder)
    if existed and (not folder.is_dir() or any(folder.iterdir())):
        raise QuireError(f"{folder} exists and is not an empty folder, so it is left alone")
    folder.mkdir(parents=True, exist_ok=existed)
    try:
        write_files(files, folder)
        commit(folder, f"Start the lab {lab.name}")
    except BaseException:
        for name in {name.split("/")[0] for name in files} | {".git"}:
            shutil.rmtree(folder / name, ignore_errors=True)
            (folder / name).unlink(missing_ok=True)
        if not existed:
            folder.rmdir()
        raise
