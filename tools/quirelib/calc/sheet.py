"""A calculation, step by step, in exact fractions."""
from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from ..refs.formats import Document, from_lists

JSON_VERSION = 1
CALCULATED = "This is calculated from the figures given. Nothing was run or measured."
DIGITS = 8


def decimal(number: Fraction | int) -> str:
    """In full if it is whole, and otherwise to eight figures."""
    if number.denominator == 1:
        return str(number.numerator)
    return format(Decimal(f"{float(number):.{DIGITS}g}"), "f")


@dataclass
class Sheet:
    title: str
    steps: list[list[str]] = field(default_factory=list)
    results: dict[str, object] = field(default_factory=dict)
    conventions: list[str] = field(default_factory=list)

    def step(self, what: str, working: str, value: str) -> None:
        self.steps.append([what, working, value])

    def document(self) -> Document:
        return from_lists(f"{self.title} (calculated)",
                          [["quantity", "calculated as", "value"], *self.steps],
                          [*self.conventions, CALCULATED])

    def as_json(self) -> dict[str, object]:
        return {"version": JSON_VERSION, "calculated": True, **self.results,
                "conventions": self.conventions,
                "steps": [dict(zip(("quantity", "working", "value"), step)) for step in self.steps]}
