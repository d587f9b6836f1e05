"""Prebuilt stand-ins for the functions that a term's tree lacks.

A stand-in is one function of the solution, compiled alone into stand-ins/NAME.o. The gap begins
with the line STAND_IN(NAME), a macro from stand-ins/NAME.h that calls it and returns. The macro
passes it the addresses of the file's static functions and data, so it works on the student's own.

Where a project takes out a whole file, STAND_IN(NAME_file) at its top has tests/labs/lab.mk link
the prebuilt file in its place.
"""
from __future__ import annotations

import re
import shlex
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import QuireError
from ..host import HOME, run_tool
from . import make
from .description import Lab, Missing
from .files import Files, text_of, write_files
from .gaps import GLOBAL_DATA, code_in, find_function, functions_named, static_names, uses_of

FOLDER = "stand-ins"
INCLUDE = f'#include "{FOLDER}/all.h"\n'
WHOLE_FILE = "file"  # In place of a function's name.
LAYOUT_MARK = b"LAYOUT->"
ALL_HEADING = """\
/*
 * STAND_IN(NAME) calls a prebuilt copy of a function, and returns what it returns. Delete that line
 * when you write the function, and put it back if you need the kernel to work meanwhile.
 */
#pragma once

#define STAND_IN(name) STAND_IN_##name
#define STAND_IN_CHANGED \\
    "a stand-in was built for the old layout: undo the change, or fill the gap. " \\
    "A new counter or option may go at the end of its list."

"""


def gaps_of(labs: Sequence[Lab]) -> list[Missing]:
    return ([missing for lab in labs for missing in lab.missing if missing.task]
            + [Missing(file, WHOLE_FILE) for lab in labs for file in lab.removed])


def name_of(missing: Missing) -> str:
    """Two files may each have a gap of one name."""
    stem = Path(missing.file).stem.replace("-", "_")
    return missing.function if missing.function.startswith(stem) else f"{stem}_{missing.function}"


def use_stand_in(files: Files, missing: Missing) -> None:
    """Opens the function with its stand-in. A student may have laid it out in any way."""
    text, call = text_of(files, missing.file), f"STAND_IN({name_of(missing)});"
    if re.search(rf"^\s*{re.escape(call)}", code_in(text), re.M):
        return
    if INCLUDE not in text:
        text = re.sub(r"(^#include .*\n)+", lambda lines: lines[0] + INCLUDE, text, count=1,
                      flags=re.M)
    if missing.function == WHOLE_FILE:
        opening = re.escape(INCLUDE)
        line = f"\n{call} /* Delete this line to have the kernel use this file. */\n"
    else:
        opening = rf"^(?:\w[^\n;(]*\b)?{missing.function}\s*\([^;{{]*\)\s*\{{"
        line = f"\n    {call} /* Delete this line when you write the function. */"
    files[missing.file] = re.sub(opening, lambda found: found[0] + line, text, count=1,
                                 flags=re.M).encode()


def headers_of(name: str, real: Files, found: Files) -> Files:
    if name in real and name not in found:
        found[name] = real[name]
        for header in re.findall(r'^#include "(.*)"', text_of(real, name), re.M):
            headers_of(header, real, found)
    return found


def layout_of(file: str, files: Files) -> list[str]:
    """Expressions whose values the object depends on. Two structures may grow at their ends."""
    text = "".join(data.decode() for data in headers_of(file, files, {}).values())
    measures = ["sizeof(pte_t)"] if " pte_t;" in text else []
    for tag in re.findall(r"^struct (\w+) \{", text, re.M):
        table = files.get(f"kernel/{tag}.def", b"").decode()
        members = re.findall(r"^[A-Z]+\((\w+),", table, re.M)
        measures.append(f"offsetof(struct {tag}, {members[-1]})" if members
                        else f"sizeof(struct {tag})")
    return measures


def without_definitions(prelude: str) -> str:
    """Drops the functions and data that other files can name, or the kernel would have two."""
    for found in reversed(functions_named(r"\w+", prelude)):
        if not found["head"].startswith("static "):
            prelude = prelude[:found.start()] + prelude[found.end():]
    return GLOBAL_DATA.sub("", prelude)


@dataclass
class StandIn:
    name: str
    source: str
    layout: list[str]
    call: str = ""  # Statements that call it and return. A whole file needs none.

    def source_with_layout(self) -> str:
        """The compiler works out the layout, and leaves it in the object for header() to find."""
        kind = f"const struct {{ char mark[8]; unsigned sizes[{len(self.layout)}]; }}"
        value = f'{{"{LAYOUT_MARK.decode()}", {{{", ".join(self.layout)}}}}}'
        return f"{self.source}\n{kind} layout_{self.name} = {value};\n"

    def header(self, compiled: bytes) -> str:
        sizes = struct.unpack_from(f"<{len(self.layout)}I", compiled,
                                   compiled.index(LAYOUT_MARK) + len(LAYOUT_MARK))
        lines = [f'_Static_assert({measure} == {size}, STAND_IN_CHANGED)'
                 for measure, size in zip(self.layout, sizes)]
        macro = "; \\\n    ".join([*lines, self.call] if self.call else lines)
        return f"#define STAND_IN_{self.name} \\\n    {macro}\n"


def for_file(missing: Missing, real: Files, gapped: Files) -> StandIn:
    return StandIn(name_of(missing), text_of(real, missing.file),
                   layout_of(missing.file, gapped))


def for_function(missing: Missing, real: Files, gapped: Files) -> StandIn:
    name, text = name_of(missing), text_of(real, missing.file)
    found = find_function(text, missing)
    prelude, body = text[:found.start()], found["body"]
    helpers = [each for each in static_names(code_in(prelude))
               if each in static_names(text_of(gapped, missing.file))
               and uses_of(each).search(code_in(body))]
    for number, helper in enumerate(helpers):
        body = uses_of(helper).sub(f"(*(__typeof__({helper}) *)helpers[{number}])", body)

    result, parameters = " ".join(found["head"].split())[:-1].split(f"{missing.function}(")
    prototype = f"{result.removeprefix('static ')}stand_in_{name}({parameters}, void **helpers)"
    arguments = ", ".join(re.findall(r"(\w+)(?:,|$)", parameters))
    addresses = "".join(f"(void *)&{helper}, " for helper in helpers)
    call = f"{prototype}; return stand_in_{name}({arguments}, (void *[]){{{addresses}0}})"
    return StandIn(name, f"{without_definitions(prelude)}{prototype}\n{{\n{body}}}\n",
                   layout_of(missing.file, gapped), call)


def build(labs: Sequence[Lab], real: Files, gapped: Files) -> Files:
    """The folder stand-ins/. The objects have no debugging information, and so no source."""
    compiler, *flags = shlex.split(make.kernel_compiler())
    stand_ins = [(for_file if missing.function == WHOLE_FILE else for_function)(
        missing, real, {**real, missing.file: gapped[missing.file]}) for missing in gaps_of(labs)]
    made: Files = {}
    with TemporaryDirectory(prefix="quire-") as name:
        folder = Path(name)
        write_files({name: data for name, data in real.items() if not name.endswith(".c")}, folder)
        for stand_in in stand_ins:
            (folder / "stand_in.c").write_text(stand_in.source_with_layout(), encoding="utf-8")
            try:
                run_tool(compiler, *flags, "-O2", "-g0", "-w", "-c", "stand_in.c", folder=folder)
            except QuireError as error:
                raise QuireError(f"no stand-in can be made for {stand_in.name}: {error}") from None
            made[f"{FOLDER}/{stand_in.name}.o"] = compiled = (folder / "stand_in.o").read_bytes()
            made[f"{FOLDER}/{stand_in.name}.h"] = stand_in.header(compiled).encode()
    includes = "".join(f'#include "{FOLDER}/{each.name}.h"\n' for each in stand_ins)
    return {**made, f"{FOLDER}/all.h": (ALL_HEADING + includes).encode()}


def prebuilt() -> Files:
    """Those that came with these tools, if they are a student's."""
    return {f"{FOLDER}/{path.name}": path.read_bytes() for path in (HOME / FOLDER).glob("*.[oh]")}


def without(stand_ins: Files, lab: Lab) -> Files:
    """For grading a lab: its stand-ins are gone, and the lines that call them do nothing."""
    files = dict(stand_ins)
    for name in map(name_of, gaps_of([lab])):
        files.pop(f"{FOLDER}/{name}.o", None)
        files[f"{FOLDER}/{name}.h"] = f"#define STAND_IN_{name} _Static_assert(1, \"\")\n".encode()
    return files
