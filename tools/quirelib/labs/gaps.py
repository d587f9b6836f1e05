"""Takes functions out of the source, and plants edits in it. The source needs no markers for it.

A function is found by its layout, which clang-format keeps: its braces are in the first column.
"""
from __future__ import annotations

import hashlib
import re
import textwrap

from ..errors import QuireError
from .description import Edit, Lab, Missing
from .files import Files, text_of

GLOBAL_DATA = re.compile(r"^(?!static|extern|typedef|enum \{)[a-z][^;({]*(=[^;]*)?;", re.M)


def functions_named(pattern: str, text: str) -> list[re.Match[str]]:
    return list(re.finditer(rf"^(?P<head>(?:\w[^\n;(]*\b)?{pattern}\([^;{{]*\)\n)"
                            r"\{\n(?P<body>.*?)^\}\n", text, re.M | re.S))


def find_function(text: str, missing: Missing) -> re.Match[str]:
    found = functions_named(missing.function, text)
    if len(found) != 1:
        raise QuireError(f"{missing.file} defines {missing.function}() {len(found)} times")
    return found[0]


def code_in(text: str) -> str:
    return re.sub(r'"(?:\\.|[^"\\\n])*"|/\*.*?\*/', " ", text, flags=re.S)


def static_names(code: str) -> list[str]:
    return re.findall(r"^static [^(=;\[]*?(\w+) *[(=;\[]", code, re.M)


def uses_of(name: str) -> re.Pattern[str]:
    """Matches the name, unless it is a member's."""
    return re.compile(rf"(?<!\.)(?<!->)\b{name}\b")


def left_unused(rest: str, body: str) -> list[str]:
    """The file's static names that nothing uses once the body has gone."""
    code = code_in(rest)
    return [name for name in static_names(code)
            if uses_of(name).search(body) and len(uses_of(name).findall(code)) == 1]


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
        before = re.sub(r"^/\*(?:(?!\*/).)*\*/\n\Z", "", before, flags=re.M | re.S)  # Its comment.
        files[missing.file] = (before + after.removeprefix("\n")).encode()
        return
    known = set(re.findall(r"\w+", text))
    for word in re.findall(r"\w+", code_in(missing.given)):
        if word not in known:
            raise QuireError(f"{missing.file} no longer has `{word}`, which the given code uses")
    before += found["head"]
    unused = left_unused(before + missing.given + after, found["body"])
    files[missing.file] = (before + stub(lab, missing, unused) + after).encode()


def take_out_file(files: Files, lab: Lab, file: str) -> None:
    """Leaves only what other files can name: its variables, and its functions, emptied."""
    text = text_of(files, file)
    parts = [f"/* TODO: keep the promises of {file[:-2]}.h. See {lab.handout}. */\n"
             + "".join(re.findall(r"^#include .*\n", text, re.M)),
             "".join(f"{found[0]}\n" for found in GLOBAL_DATA.finditer(text))]
    for found in functions_named(r"\w+", text):
        if not found["head"].startswith("static "):
            name = re.findall(r"(\w+)\(", found["head"])[0]
            body = (f"/* TODO */\n{lab.placeholders[name]}".rstrip() if name in lab.placeholders
                    else f'panic("{name}() is missing: write it in {file}");')
            parts.append(f"{found['head']}{{\n{textwrap.indent(body, '    ')}\n}}\n")
    files[file] = "\n".join(filter(None, parts)).encode()


def apply_edit(files: Files, edit: Edit) -> None:
    for place, definition in edit.functions.items():
        missing = Missing(*place.split(":"))
        text = text_of(files, missing.file)
        found = find_function(text, missing)
        files[missing.file] = (text[:found.start()] + definition + text[found.end():]).encode()
    if edit.new and not edit.old:
        files[edit.file] = (text_of(files, edit.file) + edit.new).encode()
    first = [{"old": edit.old, "new": edit.new}] if edit.old else []
    for change in first + edit.more:
        file = change.get("file", edit.file)
        text = text_of(files, file)
        if text.count(change["old"]) != 1:
            raise QuireError(f"the text that '{edit.name}' replaces is in {file} "
                             f"{text.count(change['old'])} times")
        files[file] = text.replace(change["old"], change["new"]).encode()


def bugs_for(lab: Lab, seed: int) -> list[Edit]:
    """One bug for each test that has any. Seed 0 draws the first of each."""
    pools: dict[str, list[Edit]] = {}
    for bug in lab.edits("bug"):
        pools.setdefault(bug.fails, []).append(bug)

    def draw(test: str) -> int:
        return int(hashlib.sha256(f"{seed} {test}".encode()).hexdigest(), 16) if seed else 0

    return [pool[draw(test) % len(pool)] for test, pool in pools.items()]
