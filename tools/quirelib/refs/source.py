"""The text of an exercise: decoding it, and taking out what only decorates it.

Every change keeps the lines where they were, so that a message can name the line at fault.
"""
from __future__ import annotations

import codecs
import os
import re
import sys
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import QuireError

MAX_BYTES = 64 << 20
UNDECODABLE = "\ufffd"

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]
NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an office document; save it as CSV or plain text",
    b"\xd0\xcf\x11\xe0": "an office document; save it as CSV or plain text",
    b"\x1f\x8b": "compressed; unpack it with gunzip",
    b"%PDF": "a PDF; copy the string out of it",
    b"{\\rtf": "rich text; save it as plain text",
}

INVISIBLE = "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"
# Slides draw arrows and bullets from the private-use characters of the Symbol and Wingdings fonts.
ARROWS_AND_BULLETS = "→⟶⇒⟹⇨➔➜➝➞➡⮕↦▶►•·▪◦●、\uf0ae\uf0e0\uf0e8\uf0b7\ufe0f"
TYPOGRAPHY = str.maketrans({
    **dict.fromkeys(INVISIBLE, ""), **dict.fromkeys(ARROWS_AND_BULLETS + "⟨⟩〈〉«»“”„", " "),
    **dict.fromkeys("‘’′", "'"), **dict.fromkeys("‐‒–—−", "-"), **dict.fromkeys("∗⁎✱", "*"),
    **dict.fromkeys("\u0085\u2028\u2029", "\n"),
})
SEPARATORS = str.maketrans(dict.fromkeys(',;()[]{}<>"`', " "))
TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")
END_OF_FILE_MARKS = "\x1a\0"
NUMBER_SIGN = re.compile(r"\b(page|frame|segment|seg|job|process|block|ref|reference) ?#", re.I)


@dataclass
class Source:
    """Text that is being read, and what has been assumed about it so far."""

    origin: str
    text: str
    notes: list[str] = field(default_factory=list)
    shape: str = ""
    """What it is read as, such as "a flat string"."""
    is_file: bool = False

    def account(self) -> str:
        """How it was read, in one line. What was typed and left nothing to assume needs none."""
        if not self.is_file and not self.notes:
            return ""
        return "; ".join([f"{self.origin} is read as {self.shape}", *dict.fromkeys(self.notes)])

    def error(self, line: int, cause: str) -> QuireError:
        return QuireError(f"{self.origin}, line {line}: {cause}")

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def error_at(self, word: str, cause: str) -> QuireError:
        """An error on the first line that holds `word`."""
        found = re.search(rf"(?<!\w){re.escape(word)}(?!\w)", self.text)
        return self.error(self.line_at(found.start() if found else 0), cause)


def quoted(text: str) -> str:
    """`text` for a message: short, and with no control characters."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(words: Sequence[str]) -> str:
    """As in: a, b and c."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def read_file(path: str) -> Source:
    """Reads a file, or standard input for "-"."""
    origin = "standard input" if path == "-" else path
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise QuireError(f"cannot read {origin}: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise QuireError(f"{origin} is larger than {MAX_BYTES >> 20} MiB, which is the limit")
    for magic, what in NOT_TEXT.items():
        if data.startswith(magic):
            raise QuireError(f"{origin} is {what}")
    source = from_text(origin, decode(data))
    source.is_file = True
    return source


def from_option(option: str, value: str) -> Source:
    """For an option that takes a table, either spelled out or as the name of a file."""
    looks_like_a_path = re.fullmatch(r"[^\s:,]*\.[a-zA-Z]{2,4}|\.{0,2}/[^\s:]*", value)
    if os.path.exists(value) and not value.isdigit() or looks_like_a_path:
        return read_file(value)
    return from_text(option, value)


def decode(data: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")

    # Without a mark, UTF-16 shows in the zero byte that goes with each ASCII character.
    start = data[:1024]
    for zeros, others, encoding in ((start[1::2], start[::2], "utf-16-le"),
                                    (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) // 2 and others.count(0) <= len(others) // 8:
            return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Some code page. No guess is needed unless a page's name depends on it, and that is
        # refused later. Nearly all of them agree on the no-break space.
        return re.sub(rb"(?<![\x80-\xff])\xa0", b" ", data).decode(errors="replace")


def from_text(origin: str, text: str) -> Source:
    text = text.rstrip(END_OF_FILE_MARKS).replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\x1b" in text:
        text = TERMINAL_COLOUR.sub("", text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(TYPOGRAPHY))
    source = Source(origin, text)
    zero = text.find("\0")
    if zero >= 0:
        raise source.error(source.line_at(zero), "this is binary data, not text")
    return source


def without_number_signs(text: str) -> str:
    """In a header such as "#,Page #,Frame #", or in "Job #1", a # starts no comment."""
    def in_header(line: re.Match[str]) -> str:
        return NUMBER_SIGN.sub(r"\1", line[0])

    text = re.sub(r"(?mi)^([| \"]*)#(?=[ \"]*[,;|\t][ \"]*[a-z][^\d\n]*$)", r"\1No.", text)
    text = re.sub(r"(?i)\b(job|process|block) ?#(?=\d)", r"\1 ", text)
    return re.sub(r"(?m)^[^#\d\n]+#[^\d\n]*(?:$|(?<=[#,;|\t ])(?=\d))", in_header, text)


def remove_comments(source: Source) -> None:
    """Markdown's code fences go too. A spreadsheet's error only looks like a comment."""
    if "#" in source.text:
        broken = re.search(r"#(N/A|DIV/0!|(NULL|NUM|REF|VALUE)!|NAME\?)", source.text)
        if broken:
            raise source.error(source.line_at(broken.start()),
                               f"{broken[0]} is a spreadsheet's error, not a page")
        source.text = re.sub(r"#.*", "", without_number_signs(source.text))
    if "```" in source.text:
        source.text = re.sub(r"(?m)^```\w*$", "", source.text)


def with_spaces(text: str) -> str:
    """Turns every kind of separator, bracket and quotation mark into white space."""
    if ">" in text:
        text = re.sub(r"(?<![-=])[-=]+>", " ", text)
    text = text.translate(SEPARATORS)
    if "'" in text:
        text = re.sub(r"(?<!\S)'+|(?<!['\s])'+(?!\S)", " ", text)
    if "|" in text:
        text = text.replace("|", " ")
    if "-" in text:
        text = re.sub(r"(?<!\S)[-:]+(?!\S)", " ", text)
    return text
