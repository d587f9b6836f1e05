"""The address traces that are known by their look: lackey's, Dinero's, Pin's and one of courses."""
from __future__ import annotations

import re

from .addresses import page_size_or_default
from .grid import first_lines, lines_from
from .references import MAX_REFERENCES, WRITE_MARK, too_many_references
from .source import Source, quoted

LACKEY_ACCESS = re.compile(r"\s*([ILSM])\s+([\da-fA-F]{1,16}),(\d{1,4})\s*", re.A)
LACKEY_REMARK = re.compile(r"\s*(==\d+==.*|--\d+--.*|SB [\da-f]+\s*|#.*)?")
LACKEY_WRITES = "SM"
LACKEY_BANNER_LINES = 100

# Dinero's labels: 0 reads, 1 writes, 2 fetches an instruction, 3 is any other access, and 4
# flushes the cache. The address is hexadecimal, and the rest of the line means nothing.
DINERO_LINE = re.compile(r"\W*([0-4])[\s,;\"]+(?:0x)?([\da-f]{1,16})\b.*", re.I | re.A)
DINERO_WRITE, DINERO_FLUSH = "1", "4"

# Pin puts the instruction's address first: "0x4005d0: W 0x7ffd0".
PIN_INSTRUCTION = re.compile(r"^[ \t]*0x\w+:(?=[ \t]+[RW][ \t]+0x)", re.M)

# Some courses start every line with a #: then 0 or 1 for a load or a store, an address and a count.
HASHED_LINE = re.compile(r"^# ([01]) ([\da-f]{4,16}) \d+ *$", re.M)


def is_lackey(source: Source) -> bool:
    lines = source.text[:65536].split("\n")[:LACKEY_BANNER_LINES]
    accesses = list(filter(None, map(LACKEY_ACCESS.fullmatch, lines)))
    return (len(accesses) > 1 or any(len(access[2]) >= 6 for access in accesses)
            or any(re.match(r"==\d+== Lackey", line) for line in lines))


def read_lackey(source: Source, page_size: int | None) -> list[str]:
    """An access that straddles pages refers to each of them."""
    source.shape = "a trace from Valgrind's lackey"
    size = page_size_or_default(source, page_size)
    words: list[str] = []
    known: dict[str, list[str]] = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        if line not in known:
            known[line] = lackey_words(source, number, line, size)
        words += known[line]
        if len(words) > MAX_REFERENCES:
            raise too_many_references()
    if not words:
        raise source.error(1, "lackey recorded no accesses; run it with --trace-mem=yes")
    return words


def lackey_words(source: Source, number: int, line: str, page_size: int) -> list[str]:
    access = LACKEY_ACCESS.fullmatch(line.partition("#")[0])
    if not access:
        if LACKEY_REMARK.fullmatch(line):
            return []
        if number == 1:
            source.notes.append(f"line 1 is taken as a title: {quoted(line)}")
            return []
        raise source.error(number, f"{quoted(line)} is not a line of lackey's; keep the program's "
                           "own output apart with valgrind --log-file")
    first = int(access[2], 16)
    last = first + max(int(access[3]), 1) - 1
    mark = WRITE_MARK if access[1] in LACKEY_WRITES else ""
    return [f"{page}{mark}" for page in range(first // page_size, last // page_size + 1)]


def is_dinero(source: Source, is_said: bool) -> bool:
    """A first column of 0 and 1, or of 1 and 2, could as well name processes."""
    accesses = [DINERO_LINE.fullmatch(line.text) for line in first_lines(source)]
    found = list(filter(None, accesses))
    if not found or len(found) < len(accesses):
        return False
    if is_said or source.origin.lower().endswith(".din"):
        return True
    labels = {access[1] for access in found}
    is_bare_hex = not any("0x" in access[0].lower() for access in found) and any(
        len(access[2]) >= 4 and not access[2].isdigit() for access in found)
    return is_bare_hex and labels - {"0", "1"} == {"2"} and "0" in labels


def read_dinero(source: Source, page_size: int | None) -> list[str]:
    source.shape = "a Dinero trace (0 reads, 1 writes, 2 fetches; hexadecimal)"
    size = page_size_or_default(source, page_size)
    words = []
    for number, line in lines_from(source, first_lines(source)[0]):
        access = DINERO_LINE.fullmatch(line)
        if not access:
            raise source.error(number, f"{quoted(line)} is not a line of Dinero's: a label from 0 "
                               "to 4, and then an address")
        if access[1] != DINERO_FLUSH:
            words.append(f"{int(access[2], 16) // size}{WRITE_MARK * (access[1] == DINERO_WRITE)}")
    return words


def remove_instruction_addresses(source: Source) -> None:
    if PIN_INSTRUCTION.search(source.text[:4096]):
        source.text = PIN_INSTRUCTION.sub("", source.text)
        source.notes.append("the instructions' addresses, before the colons, are not used")


def remove_hashes(source: Source) -> None:
    """Only if there would be nothing else."""
    if HASHED_LINE.match(source.text) and not re.search(r"^[^#\n]*\w", source.text, re.M):
        source.text = HASHED_LINE.sub(lambda line: f"{'RW'[int(line[1])]} 0x{line[2]}", source.text)
        source.notes.append("after each #, 0 is a load and 1 a store; the last column is not used")
