"""Text for LaTeX with no package: how to spell any character, and how much room it takes."""
from __future__ import annotations

import re
import unicodedata

# A bare article's page is 345pt wide and 550pt high, and a row of \small type takes 11pt.
TABLE_WIDTH, COLUMN_GAP = 334, 6
LINES_ON_PAGE = 44
WIDEST_PHRASE = 105  # A wider one takes several lines.

ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}",
    "ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}",
    "Ł": r"\L{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ς": r"$\varsigma$", "ο": "$o$",
    **{letter: rf"$\{name}$" for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", """
        alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
        upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
    """.split())},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX")),  # TeX has no names for these Greek capitals.
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
                   "`'^~=u.\"rHvc"))


def spelled(character: str) -> str:
    """What the standard fonts lack is shown as its code, so that no two names look alike."""
    if character in ESCAPES or character.isascii():
        return ESCAPES.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in ACCENTS:
        return rf"\{ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}]"


def escaped(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", "".join(map(spelled, text)))


def width(text: str) -> int:
    """In points, erring on the wide side."""
    def of(character: str) -> int:
        if "U+" in spelled(character):
            return 44
        if character in "MWm%@&":
            return 10
        return 5 if re.fullmatch(r"[\d a-vx-z.,:*()/-]", character, re.A) else 8

    return sum(map(of, text))


def wraps(text: str) -> bool:
    return " " in text.strip() and width(text) > WIDEST_PHRASE


def cell_width(text: str) -> int:
    return max(WIDEST_PHRASE, *map(width, text.split())) if wraps(text) else width(text)


def cell_lines(text: str) -> int:
    """At most."""
    return 1 + width(text) // WIDEST_PHRASE if wraps(text) else 1


def cell(text: str) -> str:
    if not wraps(text):
        return escaped(text)
    return rf"\parbox[t]{{{cell_width(text)}pt}}{{\raggedright {escaped(text)}\strut}}"
