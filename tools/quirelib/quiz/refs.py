"""Questions on page replacement: from empty frames, from a given state, and with two processes."""
from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass

from ..refs import table
from ..refs.parse import parse
from ..refs.references import References
from ..refs.results import Detail, Result, Setup, Step
from ..refs.runner import run_strings
from ..refs.source import from_text
from ..refs.state import read_state
from .question import Kind, Part, Question

RULES = {
    "fifo": ("FIFO", "The victim is the page that was loaded earliest."),
    "lru": ("LRU", "The victim is the page whose last use is the oldest."),
    "opt": ("optimal", "The victim is the page whose next use is the farthest away; a page that is "
                       "not used again is farthest of all."),
    "clock": ("clock", "A page is loaded with R=1, and each use sets R. At a fault the hand goes "
                       "up through the frames and round again, clearing each R that is 1. It takes "
                       "the first page with R=0, and stops one frame past it."),
    "aging": ("aging", "Each use sets R, as does loading a page. At each bar the clock ticks: "
                       "every 8-bit counter is shifted right, R goes into its top bit, and R is "
                       "cleared. The victim has the lowest counter, whatever its R. A new page's "
                       "counter is 0."),
}
VARIETIES = (("lru", "empty"), ("fifo", "empty"), ("clock", "empty"), ("opt", "empty"),
             ("clock", "state"), ("lru", "global"), ("aging", "state"), ("fifo", "local"),
             ("lru", "state"))
STATE_COLUMNS = {"clock": ("loaded", "R"), "aging": ("R", "counter"), "lru": ("loaded", "last use")}
POLICIES = tuple(RULES)
LEAST_EVICTIONS, LEAST_HITS, LEAST_REFERENCES_EACH = 3, 2, 4


@dataclass
class Draft:
    string: str
    setup: Setup
    state: list[list[str]]

    @property
    def state_text(self) -> str:
        return "\n".join(map(",".join, self.state))

    def references(self) -> References:
        start = read_state(from_text("state", self.state_text)) if self.state else None
        return parse(from_text("string", self.string), start=start)


def draw_pages(chance: random.Random, pages: list[str], length: int, frames: int) -> list[str]:
    """With some locality, but never the same page twice running."""
    string: list[str] = []
    while len(string) < length:
        recent = string[-frames - 1:-1]
        page = chance.choice(recent if recent and chance.random() < 0.3 else pages)
        string += [page] * (page not in string[-1:])
    return string


def draw_state(chance: random.Random, policy: str, pages: list[str]) -> list[list[str]]:
    count = len(pages)
    columns: dict[str, Sequence[object]] = {
        "frame": range(count), "page": pages, "loaded": chance.sample(range(20, 150), count),
        "last use": chance.sample(range(150, 200), count),
        "R": [chance.randrange(2) for _ in pages],
        "counter": [f"{number:08b}" for number in chance.sample(range(1, 256), count)]}
    names = ["frame", "page", *STATE_COLUMNS[policy]]
    return [names, *([str(columns[name][row]) for name in names] for row in range(count))]


def kind_for(only: str | None) -> Kind[Draft, tuple[Result, Result]]:
    varieties = [(policy, start) for policy, start in VARIETIES if only in (None, policy)]

    def draw(chance: random.Random, turn: int) -> Draft:
        policy, start = varieties[turn % len(varieties)]
        frames = chance.choice((3, 4)) if start != "local" else 2
        pages = [str(page) for page in range(frames + chance.choice((2, 3)))]
        length = chance.randint(7, 9) if start == "state" else chance.randint(12, 15)
        if start in ("global", "local"):
            pages = [f"P{process}:{page}" for process in (1, 2) for page in range(3)]
        string = draw_pages(chance, pages, length, frames)
        if policy == "aging":
            string = [f"{page} |" if at % 2 else page for at, page in enumerate(string)]
        state = draw_state(chance, policy, chance.sample(pages, frames)) if start == "state" else []
        return Draft(" ".join(string), Setup(policy, frames, tick=0, detail=Detail.TABLE,
                                             local=start == "local"), state)

    return Kind(draw, run, pose, drafts_in_round=6)


def run(drafts: list[Draft]) -> list[tuple[Result, Result]]:
    """Each also under a rival policy, to see whether it tells the two apart."""
    runs = []
    for draft in drafts:
        string, setup = draft.references(), draft.setup
        rival = Setup("lru" if setup.policy == "fifo" else "fifo", setup.frames, local=setup.local)
        runs += [(string, setup), (string, rival)]
    results = run_strings(runs)
    return list(zip(results[::2], results[1::2]))


def has_tie(result: Result) -> bool:
    """Whether another page had the victim's counter, or like it was never to be used again."""
    for before, step in zip([result.start or Step(), *result.steps], result.steps):
        states = {resident.page: resident.state for resident in before.residents}
        if any(states[page] and list(states.values()).count(states[page]) > 1
               for page in step.evicted):
            return True
    return False


def conventions(draft: Draft) -> list[str]:
    policy, setup = draft.setup.policy, draft.setup
    start = ("The table shows every frame." if draft.state else
             "The frames start empty, and fill from frame 0. Faults that fill empty frames count.")
    hand = "The hand starts at " + ("the page loaded earliest." if draft.state else "frame 0.")
    scope = ("A process evicts only its own pages." if setup.local
             else "A fault may evict a page of either process.")
    return [start, "A new page takes its victim's frame.", RULES[policy][1],
            *[hand] * (policy == "clock"), *[scope] * (":" in draft.string)]


def pose(draft: Draft, answer: tuple[Result, Result]) -> Question | None:
    result, rival = answer
    setup, victims = draft.setup, result.evicted
    if (len(victims) < LEAST_EVICTIONS or len(result.steps) - result.faults < LEAST_HITS
            or rival.evicted == victims or has_tie(result)):
        return None
    shares = [count for _, count in result.faults_by_process().values()]
    if ":" in draft.string and (len(shares) < 2 or min(shares) < LEAST_REFERENCES_EACH):
        return None
    name = RULES[setup.policy][0]
    if ":" not in draft.string:
        scene = f"A process has {setup.frames} frames, and uses {name} replacement."
    else:
        sharing = (f"have {setup.frames} frames each, under local" if setup.local
                   else f"share {setup.frames} frames, under global")
        scene = f"Two processes {sharing} {name} replacement. P1:2 is page 2 of process P1."
    command = ["refs", "--policy", setup.policy, "--frames", str(setup.frames),
               *["--scope", "local"] * setup.local,
               *["--state", draft.state_text] * bool(draft.state), draft.string]
    return Question(
        f"{name} replacement",
        [scene + " The table shows the pages in memory at the start." * bool(draft.state),
         f"The references are: {draft.string}"], draft.state, conventions(draft),
        [Part("How many page faults are there?", str(result.faults)),
         Part("Which pages are evicted, in order?", " ".join(victims),
              also=(",".join(victims), ", ".join(victims)), hint="Put spaces between them.")],
        table.document(result, result.policy.uses_bits), command)
