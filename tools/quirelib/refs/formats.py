"""Writes a table as text, Markdown, CSV or LaTeX. Whatever is in a cell stays text in each."""
from __future__ import annotations

import csv
import io
import re
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass

LATEX_LINE_WIDTH = 84  # In characters of \small type, on a portrait page with narrow margins.


@dataclass(frozen=True)
class Cell:
    text: str
    hand: bool = False


@dataclass
class Row:
    label: str
    cells: list[Cell]
    rule: bool = False
    """Draw a line above it."""
    part_of: str = ""
    """The label of the row that this one adds to."""


@dataclass
class Document:
    """The first row is the table's heading."""

    title: str
    rows: list[Row]
    remarks: list[str]


def marked(cell: Cell) -> str:
    return ">" + cell.text if cell.hand else cell.text


def indented(row: Row) -> str:
    return "  " + row.label if row.part_of else row.label


def column_widths(rows: list[Row]) -> list[int]:
    return [max(len(marked(cell)) for cell in column)
            for column in zip(*(row.cells for row in rows))]


def blocks(rows: list[Row], line_width: int, gap: int) -> Iterator[slice]:
    """Divides the columns into runs that fit on a line."""
    if not rows:
        return
    room = line_width - max(len(indented(row)) for row in rows)
    first, used = 0, 0
    for column, width in enumerate(column_widths(rows)):
        if used and used + gap + width > room:
            yield slice(first, column)
            first, used = column, 0
        used += gap + width
    yield slice(first, None)


def as_text(document: Document) -> str:
    rows, gap = document.rows, 2
    lines = [document.title, ""]
    widths = column_widths(rows)
    label_width = max((len(indented(row)) for row in rows), default=0)
    for block in blocks(rows, shutil.get_terminal_size((160, 0)).columns, gap):
        for row in rows:
            line = indented(row).ljust(label_width) + "".join(
                marked(cell).rjust(gap + width)
                for cell, width in zip(row.cells[block], widths[block]))
            lines += ["-" * len(line)] * row.rule + [line.rstrip()]
        lines.append("")
    return "\n".join(lines + document.remarks) + "\n"


def markdown_escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$^@#]", r"\\\g<0>", text)


def as_markdown(document: Document) -> str:
    lines = [f"**{markdown_escaped(document.title)}**", ""]
    for index, row in enumerate(document.rows):
        cells = [row.label, *map(marked, row.cells)]
        lines.append("| " + " | ".join(map(markdown_escaped, cells)) + " |")
        if index == 0:
            lines.append("|:--|" + "--:|" * len(row.cells))
    lines += [""] * bool(document.rows)
    return "\n".join(lines + [f"- {markdown_escaped(text)}" for text in document.remarks]) + "\n"


# What a spreadsheet would turn into a formula, a date, a truth value or a different number.
SPREADSHEET_WOULD_CHANGE = re.compile(
    r"[=+\-@].*|0\d+|\d{16,}|[\d.]+e[-+]?\d+|\$[\d.]+|[\d.]+%|\d+[-/.][\d/.-]+|true|false"
    r"|\d*[-/ ]?(jan|feb|mar(ch)?|apr|may|june?|july?|aug|sept?|oct|nov|dec)[-/ ]?\d+"
    r"|\d+[-/ ]?(jan|feb|mar(ch)?|apr|may|june?|july?|aug|sept?|oct|nov|dec|am|pm)", re.I)


def spreadsheet_text(text: str) -> str:
    return "'" + text if SPREADSHEET_WOULD_CHANGE.fullmatch(text) else text


def as_csv(document: Document) -> str:
    """The table alone. The hand has a row of its own, so that a frame's cell is just a name."""
    table = [[f"{row.part_of} {row.label}".strip(),
              *(spreadsheet_text(cell.text) for cell in row.cells)] for row in document.rows]
    hands = {column: row.label.split()[-1] for row in document.rows
             for column, cell in enumerate(row.cells) if cell.hand}
    if hands:
        table.append(["hand", *(hands.get(column, "") for column in range(len(table[0]) - 1))])
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(table)
    return output.getvalue()


LATEX_ESCAPES = str.maketrans({
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
})


def latex_escaped(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", text.translate(LATEX_ESCAPES))


def as_latex(document: Document) -> str:
    """A fragment for \\input that needs no package."""
    lines = [rf"\par\noindent\textbf{{{latex_escaped(document.title)}}}\par\smallskip"]
    for block in blocks(document.rows, LATEX_LINE_WIDTH, gap=2):
        columns = len(document.rows[0].cells[block])
        lines.append(r"\noindent{\small\setlength{\tabcolsep}{3pt}")
        lines.append(rf"\begin{{tabular}}{{l|{'r' * columns}}}")
        for row in document.rows:
            label = r"\quad " * bool(row.part_of) + latex_escaped(row.label)
            cells = [latex_escaped(marked(cell)) for cell in row.cells[block]]
            lines += [r"\hline"] * row.rule + [" & ".join([label, *cells]) + r" \\"]
        lines.append(r"\end{tabular}}\par\medskip")
    lines += [rf"\noindent {latex_escaped(text)}\par" for text in document.remarks]
    return "\n".join(lines) + "\n"


WRITERS: dict[str, Callable[[Document], str]] = {
    "text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex,
}
