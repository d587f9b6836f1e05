"""Writes reference pages from the tables that the kernel and the command are built from.

    python3 -m quirelib.reference options|counters|man
"""
from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Callable, Iterator

from . import VERSION, cli
from .host import HOME

ENTRY = re.compile(r'^/\* ([^\n]*) \*/$|^([A-Z]+)\(((?:"(?:\\.|[^"\\])*"|[^")])*)\)', re.MULTILINE)
FIELD = re.compile(r'(?:"(?:\\.|[^"\\])*"\s*)+|[^\s,][^,]*')

OPTIONS_PREFACE = """\
# Boot options

Give an option as `quire run --set NAME=VALUE`, or as `NAME=VALUE` on the kernel's command line.
Numbers are decimal, or hexadecimal after `0x`. An option wins over the preset that `system` names,
wherever it stands. The launcher sets `link`, `tty` and `trace` itself.

`make docs` writes this page from `kernel/options.def` and `kernel/presets.c`.
"""

COUNTERS_PREFACE = """\
# Counters and events

`quire run --stats FILE` writes every counter, and `vmstat` prints them in the shell. Counters are
32 bits wide. `quire run --trace FILE` writes the events. The formats are those of
[statistics](running.md#statistics) and of [traces](traces.md#format).

`make docs` writes this page from `kernel/counters.def` and `kernel/events.def`.
"""

EVENTS_PREFACE = """
## Events

Every event also has `time`, `pid` and `file`. `space` is the process whose page it is, and `page`
is a virtual page number.
"""


def unquote(field: str) -> str:
    parts = re.findall(r'"((?:\\.|[^"\\])*)"', field)
    return re.sub(r"\\(.)", r"\1", "".join(parts)) if parts else field.strip()


def entries(table: str, heading: str = "") -> Iterator[tuple[str, str, list[str]]]:
    """Each entry's heading (the one-line comment above it), macro and fields."""
    for match in ENTRY.finditer((HOME / "kernel" / table).read_text(), pos=1):
        if match[1]:
            heading = match[1]
        else:
            yield heading, match[2], [unquote(field) for field in FIELD.findall(match[3])]


def row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"


def header(*columns: str) -> str:
    return "\n" + row(*columns) + "|" + "---|" * len(columns) + "\n"


def sections(rows: list[tuple[str, str]], *columns: str) -> str:
    grouped: dict[str, str] = {}
    for heading, line in rows:
        grouped[heading] = grouped.get(heading, "") + line
    return "".join(f"\n## {heading}\n{header(*columns)}{lines}"
                   for heading, lines in grouped.items())


def spell(constant: str) -> str:
    return "`" + constant.partition("_")[2].lower().replace("_", "-") + "`"


def option_row(kind: str, name: str, default: str, *rest: str) -> str:
    if kind == "FLAG":
        return row(f"`{name}`", "`on`" if default == "true" else "`off`", "`on`, `off`", rest[0])
    if kind == "NUMBER":
        zero = ", or 0" if default == "0" and rest[0] != "0" else ""
        return row(f"`{name}`", default, f"{rest[0]} to {rest[1].rstrip('U')}{zero}", rest[2])
    if kind == "CHOICE":
        return row(f"`{name}`", spell(default), ", ".join(map(spell, rest[1:])), rest[0])
    return row(f"`{name}`", f"`{default}`" if default else "none", "text", rest[0])


def options_page() -> str:
    rows = [(heading, option_row(kind, *fields))
            for heading, kind, fields in entries("options.def")]
    presets = re.findall(r'\[(SYSTEM_\w+)\] =[\s(]*((?:"[^"]*"\s*)+)',
                         (HOME / "kernel/presets.c").read_text())
    return (OPTIONS_PREFACE + sections(rows, "Option", "Default", "Values", "Meaning")
            + "\n## Presets\n" + header("`system`", "Stands for")
            + "".join(row(spell(name), f"`{unquote(line)}`" if unquote(line) else "the defaults")
                      for name, line in presets))


def counters_page() -> str:
    rows = [(heading, row(f"`{name}`", meaning))
            for heading, _, (name, meaning) in entries("counters.def", "Paging")]
    return (COUNTERS_PREFACE + sections(rows, "Counter", "Counts")
            + EVENTS_PREFACE + header("Event", "Fields", "Meaning")
            + "".join(row(f"`{name}`", ", ".join(f"`{field}`" for field in fields.split()), meaning)
                      for _, _, (name, fields, meaning) in entries("events.def")))


def roff(text: str) -> str:
    escaped = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    escaped = re.sub(r"[^\x00-\x7f]", lambda match: rf"\[u{ord(match[0]):04X}]", escaped)
    return re.sub(r"(?m)^\.", r"\\&.", escaped.replace("`", ""))


def verbatim(text: str) -> str:
    return f".PP\n.nf\n{roff(text.strip())}\n.fi\n"


def command_section(name: str) -> str:
    parser = cli.command_parser(name)
    text = f".SS quire {roff(name)}\n" + verbatim(parser.format_usage().removeprefix("usage: "))
    for paragraph in (parser.description or "").strip().split("\n\n"):
        text += verbatim(paragraph) if "\n " in f"\n{paragraph}" else f".PP\n{roff(paragraph)}\n"
    formatter = argparse.HelpFormatter(name)
    for action in parser._actions:
        if action.help and action.help != argparse.SUPPRESS and action.dest != "help":
            text += (f".TP\n\\fB{roff(formatter._format_action_invocation(action))}\\fR\n"
                     f"{roff(formatter._expand_help(action))}\n")
    return text + (verbatim(parser.epilog) if parser.epilog else "")


def man_page() -> str:
    return (f'.TH QUIRE 1 "" "Quire {VERSION}" "User Commands"\n'
            ".SH NAME\nquire \\- run a teaching kernel whose subject is virtual memory\n"
            ".SH SYNOPSIS\n.B quire\n[\\-\\-help] [\\-\\-version]\n.I COMMAND\n[ARGUMENT...]\n"
            ".SH DESCRIPTION\nQuire is a 32\\-bit x86 kernel that pages and swaps real programs.\n"
            "This command boots it in an emulator. Inside a copy of Quire's source, such as a lab, "
            "it builds and boots that copy; anywhere else it boots the installed kernel.\n"
            ".SH COMMANDS\n" + "".join(map(command_section, cli.COMMANDS))
            + ".SH FILES\n.TP\n.I PREFIX/share/quire/docs\nThe manual and the lab handouts.\n"
            ".SH SEE ALSO\n.BR qemu\\-system\\-i386 (1),\n.BR bochs (1),\n.BR gdb (1)\n")


PAGES: dict[str, Callable[[], str]] = {
    "options": options_page, "counters": counters_page, "man": man_page}

if __name__ == "__main__":
    sys.stdout.write(PAGES[sys.argv[1]]())
