"""Numbers and sizes, as exercises write them. What cannot be read raises ValueError."""
from __future__ import annotations

import re

from .source import quoted

SIZE_UNITS = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}
SIZE = re.compile(r"(0x[\da-f]{1,16}|\d{1,20}|2 ?(?:\^|\*\*) ?\d\d?)[ -]*"
                  r"(?:([kmgt])(?:i?b|(?:ilo|ega|iga|era)?bytes?)?|b|bytes?|words?)?", re.A)
WHOLE = {2: r"[01]{1,64}", 10: r"\d{1,20}", 16: r"[\da-f]{1,16}"}
BASES = {"binary": 2, "decimal": 10, "hex": 16}

YES = {"1", "yes", "y", "true", "x", "*", "set", "on"}
NO = {"0", "no", "n", "false", "clear", "off"}
BLANKS = {"", "-", "--", "---", "n/a", "none"}


def parse_size(text: str) -> int | None:
    """The bytes in "4096", "0x1000", "4K", "4 KiB" or "2^12"."""
    found = SIZE.fullmatch(text.strip().lower())
    if not found:
        return None
    power = re.search(r"[\^*] ?(\d+)", found[1])
    number = 1 << int(power[1]) if power else int(found[1], 16 if "x" in found[1] else 10)
    return number * SIZE_UNITS[found[2] or ""] or None


def as_typed(cell: str) -> str:
    """Undoes a spreadsheet's 7.0 or 7E+00. 7.000 is left alone, since it may be seven thousand."""
    if not re.fullmatch(r"\d{1,15}\.00?|\d(\.\d{1,14})?[eE]\+(0\d|1[0-4])", cell, re.A):
        return cell
    return f"{float(cell):.0f}" if float(cell).is_integer() else cell


def whole_number(text: str, base: int = 10) -> int:
    """`base` is for a number that does not name its own, as 0x1f, 1fh and 0b11111 do."""
    digits = as_typed(text.strip()).lower().replace("_", "")
    if digits.startswith("0x") or re.fullmatch(r"[\da-f]+h", digits):
        digits, base = digits.removeprefix("0x").removesuffix("h"), 16
    elif re.fullmatch(r"0b[01]+", digits) and base != 16:
        digits, base = digits[2:], 2
    elif base == 10 and re.fullmatch(r"\d{1,3}(,\d{3})+", digits):
        digits = digits.replace(",", "")
    if not re.fullmatch(WHOLE[base], digits, re.A) or int(digits, base) >> 64:
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(digits, base)


def number_or_size(text: str, base: int = 10) -> int:
    """Bases and lengths are often given as 32K."""
    size = parse_size(text) if base == 10 and re.search(r"[kmgtKMGT^]|byte", text) else None
    return size or whole_number(text, base)


def bit(text: str) -> bool:
    word = as_typed(text).lower()
    if word not in YES | NO:
        raise ValueError(f"{quoted(text)} is neither 0 nor 1")
    return word in YES


def is_power_of_two(number: int) -> bool:
    return number > 0 and not number & (number - 1)


def in_units(size: int) -> str:
    """4096 is "4 KiB", and 4100 is "4100 bytes"."""
    for power, unit in reversed(list(enumerate("KMGTPE", 1))):
        if size and not size % (1 << 10 * power):
            return f"{size >> 10 * power} {unit}iB"
    return f"{size} byte{'s' * (size != 1)}"
