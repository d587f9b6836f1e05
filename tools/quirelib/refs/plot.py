"""Draws a comparison. Only this file needs matplotlib."""
from __future__ import annotations

import importlib.util
import textwrap
from pathlib import Path

from ..errors import QuireError
from .comparison import BOUND, Comparison

SUFFIXES = (".png", ".svg", ".pdf")
# Equal curves hide one another, so each has its own hollow marker and dashes as well as a colour.
MARKERS = "os^vD<>phX"
DASHES = ("--", "-.", ":")
LEGEND_ROWS = 20
TITLE_WIDTH = 70


def check(path: Path) -> None:
    """Refuses before the runs, not after them."""
    if path.suffix.lower() not in SUFFIXES:
        raise QuireError(f"--plot needs a file name that ends in {', '.join(SUFFIXES)}")
    if path.is_dir() or not path.parent.is_dir():
        raise QuireError(f"cannot write {path}: it is not a file in a directory that exists")
    if not importlib.util.find_spec("matplotlib"):
        raise QuireError("--plot needs matplotlib: install the package python3-matplotlib")


def draw(comparison: Comparison, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(8, 5), dpi=150, constrained_layout=True)
    axes = figure.subplots()
    for index, (name, curve) in enumerate(comparison.curves().items()):
        frames, faults = [run.setup.frames for run in curve], [run.faults for run in curve]
        if name == BOUND:
            axes.plot(frames, faults, color="black", marker=".", label=f"{name} (lower bound)")
            axes.fill_between(frames, faults, color="0.92", zorder=0)
        else:
            axes.plot(frames, faults, label=name, marker=MARKERS[index % len(MARKERS)],
                      linestyle=DASHES[index % len(DASHES)], fillstyle="none")
    for run in comparison.unbounded():
        axes.plot(run.totals.most_resident, run.faults, "*", markersize=12,
                  label=f"{run.policy.name} (at its peak)")
    anomalies = [more for _, more in comparison.anomalies()]
    if anomalies:
        axes.plot([run.setup.frames for run in anomalies], [run.faults for run in anomalies], "o",
                  color="red", fillstyle="none", markersize=16, label="Belady's anomaly")

    # The figure's title, since a wide legend leaves the axes too narrow for one of their own.
    figure.suptitle(textwrap.fill(comparison.title(), TITLE_WIDTH).replace("$", r"\$"), fontsize=11)
    axes.set(xlabel="frames", ylabel="page faults")
    axes.set_ylim(bottom=0)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9,
                ncol=1 + len(axes.lines) // LEGEND_ROWS)
    try:
        figure.savefig(path)
    except OSError as error:
        raise QuireError(f"cannot write {path}: {error.strerror}") from error
