"""The words and sizes of an allocation list, and the lines around it that are no part of it."""
from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Union

from ..refs.grid import first_lines, note_title
from ..refs.layout import blank_lines
from ..refs.source import Source, quoted

FREE = {"free", "release", "dealloc", "deallocate", "remove", "finish", "end", "return", "delete",
        "terminate", "exit"}
ENDS = {"ends", "finishes", "terminates", "exits", "leaves", "freed", "returns", "completes",
        "released", "departs"}
HOLES = {"holes", "hole", "partitions"}
COMPACT = {"compact", "compaction"}
REQUEST = {"request", "requests", "alloc", "allocate", "malloc", "processes", "jobs", "arrives"}
NOUNS = {"process", "job"}
FILLER = {"and", "then", "of", "with", "needs", "for", *NOUNS}
KEYWORDS = FREE | ENDS | HOLES | COMPACT | {"memory"}

LONG_UNIT = r"[kmg]i?b|(?:[kmg]|kilo|mega|giga)?[ -]?bytes?"
# A unit stands apart from its number only if no size follows, as in "A 100 K, B 240 K": otherwise
# the B of "A 100 B 240" would be one.
TOKEN = re.compile(rf"""
    (?P<number>-?\d+(?:\.\d+)?)
    (?: -?(?P<unit>{LONG_UNIT}|[kmgb])(?!\w)
      | [ ](?P<far_unit>{LONG_UNIT}|[kmg](?![ \t]*[=:(]?[ \t]*\d)|b(?![ \t,;=:("]*\d))(?!\w)
      | (?!\w))
  | (?P<word>[^\W\d][\w']*)
  | (?P<separator>[ \t\n,;:=()\[\]{{}}"'|]|-+>|-+(?![\d-])|\.(?!\d))
  | (?P<other>\S[^\s,;]*)""", re.VERBOSE | re.IGNORECASE)
# "Job 1" is a name if a size or its end comes next. In "job 212, job 417" the numbers are sizes.
NUMBERED = re.compile(rf"""\b(job|process|block|program|task)[ ]+(\d+)\b
    (?= [ \t,;:="|]*(?:{"|".join(sorted(ENDS))})\b
      | [ \t,;:=("|]+(?:(?:needs|requests|arrives|of|with|for)[ ]+)*\d[\d.]*(?![\d.]|[ ,]+\d))""",
                      re.VERBOSE | re.IGNORECASE)
FREES_NUMBERED = re.compile(rf"\b({'|'.join(sorted(FREE))})\b[ ,;:]+"
                            r"(job|process|block|program|task) +(\d+)\b", re.I)
NUMBERED_REQUEST = re.compile(rf"\b(request) +(\d\d?)(?= *: *\d| +\d+ ?(?:[kmg]|{LONG_UNIT})\b)",
                              re.I)
TWO_SIZES = re.compile(r"\s*(job|process) +\d{2,}[ ,]+\d+\s*", re.I)  # As in "process 212 417".
JOINT = "_no_"  # Holds "Job 1" together as one word.

LIST_MARK = re.compile(r"^\s*(\d+[.)]|[-*])\s")
WRAPPING = re.compile(r"sep=.")  # A spreadsheet's first line.
GROUPED_DIGITS = re.compile(r"(?<![\d,.])\d,\d{3}(?![\d.]|,\d)")
TOTAL = re.compile(r"\W*(grand )?(totals?|sum)\b(?! memory)", re.I)
TITLE_WORDS = re.compile(
    r"\b(homework|exercise|problem|question|example|lecture|chapter|week|lab|assignment|tutorial|"
    r"sheet|part|title|fit|buddy|allocation)\b", re.I)


@dataclass
class Size:
    number: Fraction
    unit: str | None
    text: str


Token = Union[str, Size]


def tokens_of(text: str) -> list[Token]:
    """Raises ValueError."""
    text = LIST_MARK.sub("", text)
    text = re.sub(r"(?i)\b(?:total |main )?memory(?: size)?(?: is)?\b", "memory", text)
    if grouped := GROUPED_DIGITS.search(text):
        raise ValueError(f"is {grouped[0]} one size or two? Leave out the comma, or put a space "
                         "after it")
    if grouped := re.search(r"(?<![\d.])[1-9]\d{0,2}\.\d\d0(?!\d)", text):
        raise ValueError(f"is the point in {grouped[0]} a decimal point? Leave out either the "
                         "point or the last 0")
    tokens: list[Token] = []
    for match in TOKEN.finditer(text):
        if match["number"]:
            unit = (match["unit"] or match["far_unit"] or "").lstrip(" -")[:1].upper() or None
            tokens.append(Size(Fraction(match["number"]), unit, match[0]))
        elif match["other"]:
            raise ValueError(f"cannot read {quoted(match[0])}: expected a name, or a size such as "
                             "100K or 1.5M")
        elif match["word"] and match["word"].lower() not in FILLER:
            noun, joint, number = match["word"].partition(JOINT)
            tokens.append(f"{noun.title()} {number}" if joint else match["word"])
    return tokens


def is_title(text: str) -> bool:
    words = re.findall(r"\w+", text.lower())
    if re.search(rf"\d[ -]?([kmg]|{LONG_UNIT})\b", text, re.I):
        return False
    if TITLE_WORDS.search(text) or WRAPPING.fullmatch(text):
        return True
    is_prose = not re.search(r"\b\d", text) and len("".join(words)) > 3
    return is_prose and words[0] not in FREE | COMPACT


def remove_titles(source: Source) -> None:
    for line in first_lines(source)[:-1]:
        if not is_title(line.text):
            break
        note_title(source, line)
        blank_lines(source, line.number)


def tokenise(source: Source, most: int) -> list[tuple[int, Token]]:
    """Each with its line."""
    tokens: list[tuple[int, Token]] = []
    whole = source.text
    if not TWO_SIZES.fullmatch(whole):
        whole = NUMBERED.sub(rf"\1{JOINT}\2", FREES_NUMBERED.sub(rf"\1 \2{JOINT}\3", whole))
    whole = NUMBERED_REQUEST.sub(rf"\1{JOINT}\2", whole)
    for line, text in enumerate(whole.split("\n"), 1):
        if tokens and TOTAL.match(text):
            source.notes.append(f"line {line} is taken as a total: {quoted(text)}")
            continue
        try:
            tokens += [(line, token) for token in tokens_of(text)]
        except ValueError as cause:
            raise source.error(line, str(cause)) from None
        if len(tokens) > 4 * most:
            raise source.error(line, f"the list is too long: the limit is {most} steps")
    last = [token for _, token in tokens[2:][-2:]]
    if len(last) == 2 and str(last[0]).lower() == "total" and isinstance(last[1], Size):
        source.notes.append("the last size is taken as a total")
        del tokens[-2:]
    return tokens
