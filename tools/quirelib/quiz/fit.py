"""Questions on placement: which hole each request takes, and where blocks go as others leave."""
from __future__ import annotations

import random
from dataclasses import dataclass, replace

from ..fit.draw import document, title
from ..fit.plan import Plan, Step
from ..fit.replay import Piece, Replay, Replayer
from ..fit.runner import replay_all
from ..refs.source import listed
from .question import Kind, Part, Question

RULES = {
    "first": "First fit takes the lowest hole that is large enough.",
    "best": "Best fit takes the smallest hole that is large enough.",
    "worst": "Worst fit takes the largest hole, if it is large enough.",
    "next": "Next fit takes the first hole that is large enough, starting from what is left of the "
            "hole that the last request took, and going round. It starts at the lowest hole.",
}
# The strategy, whether the holes are given, and whether freed blocks merge.
VARIETIES = (("best", True, True), ("first", False, True), ("worst", True, True),
             ("best", False, False), ("next", True, True), ("first", True, True),
             ("best", False, True))
MEMORY = 1000
NOWHERE = "it does not fit"


@dataclass
class Draft:
    plan: Plan
    strategy: str
    coalescing: bool


def draw(chance: random.Random, turn: int) -> Draft:
    strategy, has_holes, coalescing = VARIETIES[turn % len(VARIETIES)]
    if has_holes:
        sizes = chance.sample(range(85, 460), 4)
        steps = [Step("place", name, size) for name, size in zip("ABCD", sizes)]
        return Draft(Plan("K", chance.sample(range(100, 700, 50), 5), steps), strategy, coalescing)
    sizes = chance.sample(range(60, 250, 10), 8)
    places = [Step("place", name, size) for name, size in zip("ABCDEFGH", sizes)]
    frees = [Step("free", name) for name in chance.sample("ABCD", 3)]
    steps = [*places[:5], *frees[:2], places[5], frees[2], *places[6:]]
    return Draft(Plan("K", [MEMORY], steps), strategy, coalescing)


def run(drafts: list[Draft]) -> list[tuple[Replay, Replay]]:
    """Each also by a rival rule, to see whether it tells the two apart."""
    jobs = []
    for draft in drafts:
        other = "best" if draft.strategy == "first" else "first"
        rival = other if draft.coalescing else draft.strategy
        jobs += [(Replayer(draft.plan, False, False, draft.coalescing), draft.strategy),
                 (Replayer(draft.plan, False, False), rival)]
    replays = replay_all(jobs)
    return list(zip(replays[::2], replays[1::2]))


def has_tie(replay: Replay) -> bool:
    """Two holes of one size at any time, which is more than need matter."""
    def sizes(pieces: list[Piece]) -> list[int]:
        return [piece.size for piece in pieces if piece.name is None]

    return any(len(set(holes)) < len(holes)
               for holes in (sizes(outcome.pieces) for outcome in replay.outcomes))


def pose(draft: Draft, answer: tuple[Replay, Replay]) -> Question | None:
    replay, rival = answer
    plan, has_holes = draft.plan, len(draft.plan.holes) > 1
    addresses = [[outcome.address for outcome in each.outcomes] for each in answer]
    if addresses[0] == addresses[1] or len(replay.failed) > has_holes or has_tie(replay):
        return None
    steps = ", ".join(f"{step.name} {step.units}K" if step.units else f"free {step.name}"
                      for step in plan.steps)
    sizes = [f"{size}K" for size in plan.holes]
    placed = [outcome for outcome in replay.outcomes if outcome.step.action == "place"]
    conventions = [RULES[draft.strategy], "A block goes at the low end of its hole, and the rest "
                   "stays a hole. Nothing is compacted."]
    if has_holes:
        scene = f"Memory has holes of {listed(sizes)}, in order of address. None touches another."
        conventions.append("A request that does not fit is passed over. Name a hole by its size at "
                           "the start.")
        choices = (*(f"the {size} hole" for size in sizes), NOWHERE)
        parts = [Part(f"Where does {each.step.name} go?", choices[(each.hole or 0) - 1], choices)
                 for each in placed]
    else:
        scene = f"A memory of {MEMORY}K starts empty, at address 0."
        conventions.append("A freed block merges with the holes beside it at once."
                           if draft.coalescing else "Holes never merge, even if they touch.")
        parts = [Part(f"At what address, in K, does {each.step.name} start?", str(each.address))
                 for each in placed[-3:]]
    parts.append(Part("How large, in K, is the largest hole at the end?",
                      str(replay.totals()["largest"])))
    command = ["fit", "--strategy", draft.strategy, "--holes" if has_holes else "--memory",
               " ".join(sizes), *["--no-coalesce"] * (not draft.coalescing), steps]
    name = title(draft.strategy)
    working = replace(document(plan, [replay], False, draft.coalescing), title=name)
    return Question(name, [scene, f"These come in turn, and are placed by {name}: {steps}."], [],
                    conventions, parts, working, command)


KIND = Kind(draw, run, pose, drafts_in_round=12)
