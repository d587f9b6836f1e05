"""Writes a table as text, Markdown, CSV or LaTeX. Whatever is in a cell stays text in each."""
from __future__ import annotations

import csv
import io
import re
import shutil
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from . import tex

LINE_WIDTH = 100  # Of paragraphs. A table takes the terminal's width.
MOST_ROWS_IN_GROUP = 4  # A frame's row, and those that add to it.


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
    preamble: list[str] = field(default_factory=list)
    """Paragraphs between the title and the table."""
    flush_left: bool = False
    """The cells are words, and not figures."""


def from_lists(title: str, table: list[list[str]], remarks: list[str]) -> Document:
    """A table with a header, and a line for each item."""
    rows = [Row(label, [Cell(text) for text in texts], rule=index == 1)
            for index, (label, *texts) in enumerate(table)]
    return Document(title, rows, remarks, flush_left=True)


def marked(cell: Cell) -> str:
    return ">" + cell.text if cell.hand else cell.text


def indented(row: Row) -> str:
    return "  " + row.label if row.part_of else row.label


def column_widths(rows: list[Row], measure: Callable[[str], int] = len) -> list[int]:
    return [max(measure(marked(cell)) for cell in column)
            for column in zip(*(row.cells for row in rows))]


def blocks(rows: list[Row], line_width: int, gap: int,
           measure: Callable[[str], int] = len) -> Iterator[slice]:
    """Divides the columns into runs that fit on a line."""
    if not rows:
        return
    room = line_width - max(measure(indented(row)) for row in rows)
    first, used = 0, 0
    for column, width in enumerate(column_widths(rows, measure)):
        if used and used + gap + width > room:
            yield slice(first, column)
            first, used = column, 0
        used += gap + width
    yield slice(first, None)


def as_text(document: Document) -> str:
    rows, gap = document.rows, 2
    lines = [document.title, ""] * bool(document.title)
    for paragraph in document.preamble:
        lines += [*textwrap.wrap(paragraph, LINE_WIDTH, break_on_hyphens=False), ""]
    widths = column_widths(rows)
    label_width = max((len(indented(row)) for row in rows), default=0)
    justify = str.ljust if document.flush_left else str.rjust
    for block in blocks(rows, shutil.get_terminal_size((160, 0)).columns, gap):
        for row in rows:
            line = indented(row).ljust(label_width) + "".join(
                " " * gap + justify(marked(cell), width)
                for cell, width in zip(row.cells[block], widths[block]))
            lines += ["-" * len(line)] * row.rule + [line.rstrip()]
        lines.append("")
    return "\n".join(lines + document.remarks) + "\n"


def markdown_escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$^@#]", r"\\\g<0>", text)


def as_markdown(document: Document) -> str:
    lines = [f"**{markdown_escaped(document.title)}**", ""] * bool(document.title)
    for paragraph in document.preamble:
        lines += [markdown_escaped(paragraph), ""]
    for index, row in enumerate(document.rows):
        cells = [row.label, *map(marked, row.cells)]
        lines.append("| " + " | ".join(map(markdown_escaped, cells)) + " |")
        if index == 0:
            lines.append("|:--|" + (":--|" if document.flush_left else "--:|") * len(row.cells))
    lines += [""] * bool(document.rows)
    return "\n".join(lines + [f"- {markdown_escaped(text)}" for text in document.remarks]) + "\n"


# What a spreadsheet would turn into a formula, a date, a truth value or a different number.
SPREADSHEET_WOULD_CHANGE = re.compile(
    r"[=+\-@].*|0\d+|\d{16,}|[\d.]+e[-+]?\d+|\$[\d.]+|[\d.]+%|\d+[-/.][\d/.-]+|true|false"
    r"|\d+:[\d:]+"
    r"|\d*[-/ ]?(jan|feb|mar(ch)?|apr|may|june?|july?|aug|sept?|oct|nov|dec)[-/ ]?\d+"
    r"|\d+[-/ ]?(jan|feb|mar(ch)?|apr|may|june?|july?|aug|sept?|oct|nov|dec|am|pm)", re.I)


def spreadsheet_text(text: str) -> str:
    return "'" + text if SPREADSHEET_WOULD_CHANGE.fullmatch(text) else text


def as_csv(document: Document) -> str:
    """The table alone. The hand has a row of its own, so that a frame's cell is just a name."""
    table = [[spreadsheet_text(f"{row.part_of} {row.label}".strip()),
              *(spreadsheet_text(cell.text) for cell in row.cells)] for row in document.rows]
    hands = [" ".join(row.label.split()[-1]
                      for row, cell in zip(document.rows, column) if cell.hand)
             for column in zip(*(row.cells for row in document.rows))]
    if any(hands):
        table.append(["hand", *hands])
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(table)
    return output.getvalue()


def bands(rows: list[Row]) -> Iterator[list[Row]]:
    """Divides a tall table into parts that fit on a page, each under the heading."""
    heading, *rest = rows
    band, lines = [heading], 0
    for row in rest:
        if lines > tex.LINES_ON_PAGE - MOST_ROWS_IN_GROUP and not row.part_of:
            yield band
            band, lines = [heading], 0
        band.append(row)
        lines += max((tex.cell_lines(cell.text) for cell in row.cells), default=1)
    yield band


def tabular(rows: list[Row], block: slice, flush_left: bool) -> Iterator[str]:
    columns = ("l" if flush_left else "r") * len(rows[0].cells[block])
    yield rf"\noindent{{\small\setlength{{\tabcolsep}}{{{tex.COLUMN_GAP // 2}pt}}%"
    yield rf"\begin{{tabular}}{{l|{columns}}}"
    for row in rows:
        label = r"\quad " * bool(row.part_of) + tex.escaped(row.label)
        cells = [tex.cell(marked(cell)) for cell in row.cells[block]]
        yield from [r"\hline"] * row.rule
        yield " & ".join([label, *cells]) + r" \\"
    yield r"\end{tabular}}\par\medskip"


def as_latex(document: Document) -> str:
    """A fragment for \\input that needs no package, and fits the page of a bare article."""
    lines = [r"\par{\raggedright"]
    if document.title:
        lines.append(rf"\noindent\textbf{{{tex.escaped(document.title)}}}\par\nobreak\smallskip")
    lines += [rf"\noindent {tex.escaped(text)}\par\smallskip" for text in document.preamble]
    for block in blocks(document.rows, tex.TABLE_WIDTH, tex.COLUMN_GAP, tex.cell_width):
        for band in bands(document.rows):
            lines += tabular(band, block, document.flush_left)
    lines += [rf"\noindent {tex.escaped(text)}\par" for text in document.remarks]
    return "\n".join([*lines, r"}\medskip"]) + "\n"


WRITERS: dict[str, Callable[[Document], str]] = {
    "text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex,
}
