"""Policies against frame counts: the table, the CSV, the JSON, and what stands out in them."""
from __future__ import annotations

import csv
import io
import json
from dataclasses import dataclass

from .formats import Cell, Document, Row
from .results import Outcome
from .source import plural
from .table import conventions

BOUND = "opt"
ANOMALY_MARK = "!"
JSON_VERSION = 1


@dataclass
class Comparison:
    subject: str
    outcomes: list[Outcome]
    of_program: bool = False

    def curves(self) -> dict[str, list[Outcome]]:
        """Each fixed-frame policy's runs, from the fewest frames up."""
        curves: dict[str, list[Outcome]] = {}
        for outcome in self.outcomes:
            if outcome.policy.fixed:
                curves.setdefault(outcome.policy.name, []).append(outcome)
        return curves

    def unbounded(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if not outcome.policy.fixed]

    def anomalies(self) -> list[tuple[Outcome, Outcome]]:
        """Belady's anomaly: a run, and the next with more frames, which faulted more."""
        return [(fewer, more) for curve in self.curves().values()
                for fewer, more in zip(curve, curve[1:]) if more.faults > fewer.faults]

    def title(self) -> str:
        references = plural(self.outcomes[0].totals.references, "reference")
        return ", ".join([f"Page faults for {self.subject}", references,
                          *conventions(self.outcomes)])


def remarks(comparison: Comparison) -> list[str]:
    lines = []
    if comparison.of_program:
        lines.append("A reference is a change of page in the heap, BSS or an anonymous mapping.")
    exact = not any(run.totals.diverged_at or run.totals.unrecorded for run in comparison.outcomes)
    if comparison.outcomes[0].setup.local:
        lines.append("Each process has that many frames.")
    if BOUND in comparison.curves() and exact:
        lines.append(f"{BOUND} is the lower bound for every policy with a fixed number of frames.")
    for fewer, more in comparison.anomalies():
        luck = " (by chance, perhaps)" if more.policy.uses_chance and not (
            more.setup.ties_first) else ""
        lines.append(f"{ANOMALY_MARK} Belady's anomaly{luck}: {more.policy.name} has "
                     f"{plural(fewer.faults, 'fault')} with {plural(fewer.setup.frames, 'frame')} "
                     f"but {more.faults} with {more.setup.frames}.")
    for outcome in comparison.unbounded():
        mean = outcome.totals.mean_resident
        lines.append(f"{outcome.policy.name} has no fixed number of frames: "
                     f"{plural(outcome.faults, 'fault')}, with at most "
                     f"{plural(outcome.totals.most_resident, 'page')} resident"
                     + (f", and {mean:.2f} on average." if mean else "."))
    return lines


def document(comparison: Comparison) -> Document:
    curves = comparison.curves()
    anomalous = {id(more) for _, more in comparison.anomalies()}
    rows = [Row(name, [Cell(ANOMALY_MARK * (id(outcome) in anomalous) + str(outcome.faults))
                       for outcome in curve], rule=index == 0)
            for index, (name, curve) in enumerate(curves.items())]
    if curves:
        first = next(iter(curves.values()))
        rows.insert(0, Row("frames", [Cell(str(outcome.setup.frames)) for outcome in first]))
    return Document(comparison.title(), rows, remarks(comparison))


def records(comparison: Comparison) -> list[dict[str, object]]:
    anomalous = {id(more) for _, more in comparison.anomalies()}
    return [{"policy": outcome.policy.name,
             "frames": outcome.setup.frames if outcome.policy.fixed else None,
             "faults": outcome.faults, "references": outcome.totals.references,
             "evictions": outcome.totals.evictions, "write_backs": outcome.totals.write_backs,
             "most_resident": outcome.totals.most_resident,
             "note": "Belady's anomaly" if id(outcome) in anomalous else ""}
            for outcome in comparison.outcomes]


def as_csv(comparison: Comparison) -> str:
    """A line for each run."""
    runs = records(comparison)
    output = io.StringIO()
    writer = csv.DictWriter(output, list(runs[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(runs)
    return output.getvalue()


def as_json(comparison: Comparison) -> str:
    return json.dumps({"version": JSON_VERSION, "title": comparison.title(),
                       "runs": records(comparison)}, indent=1) + "\n"
