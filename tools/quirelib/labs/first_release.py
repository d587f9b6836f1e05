"""Lab folders that Quire's first release made. Each holds that release's whole kernel."""
from __future__ import annotations

import hashlib
from dataclasses import replace
from pathlib import Path

from ..host import HOME
from .description import RIG_FOLDER, Lab
from .files import Files
from .judge import Outcome

FINGERPRINTS = HOME / RIG_FOLDER / "first-release.txt"
# An undeclared call was only a warning then, and most do no harm.
MAKE_SETTING = "UNDECLARED=-Wno-error=implicit-function-declaration"


def made(kernel: Files) -> bool:
    return "mm/extra.h" not in kernel


def edited_files(kernel: Files, lab: Lab) -> set[str]:
    """Leaves out those that had the lab's gaps. Some have since moved, and one has been split."""
    released = set(FINGERPRINTS.read_text().split())
    gaps = {Path(missing.file).name for missing in lab.missing}
    if "map.c" in gaps:
        gaps.add("rmap.c")
    return {name for name, data in kernel.items() if Path(name).name not in gaps
            and hashlib.sha256(data).hexdigest()[:12] not in released}


def marks(outcomes: list[Outcome], lab: Lab) -> list[Outcome]:
    """Gathers today's tests under the names and the points that the folder's handout gives."""
    left, gathered = {outcome.test.name: outcome for outcome in outcomes}, []
    for former in lab.first_release:
        parts = [left.pop(name) for name in (former.name, *former.needs) if name in left]
        if parts:
            worst = next((part for part in parts if part.problem), parts[0])
            gathered.append(Outcome(replace(worst.test, name=former.name, points=former.points),
                                    worst.problem, sum(part.seconds for part in parts), worst.test))
    return gathered + list(left.values())
