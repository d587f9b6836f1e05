"""Questions on translation: by pages, by two levels, by segments, by a base, and with a TLB."""
from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass

from ..refs.source import from_text
from ..translate import working
from ..translate.exercise import Exercise, Outcome
from ..translate.given import Given, read_exercise
from ..translate.runner import run_exercises
from .question import Kind, Part, Question

TABLES = ("pages", "segments", "tlb_contents")
BYTES = "Addresses count bytes from 0, and all numbers are decimal."
UNSERVED = "A page that is not in the table is absent, and stays absent."
LENGTHS = "A limit is a length: an offset must be below it."


@dataclass
class Draft:
    topic: str
    scene: str
    table: list[list[str]]
    conventions: list[str]
    options: dict[str, object]
    addresses: list[str]

    def exercise(self) -> Exercise:
        given = Given(from_text("addresses", " ".join(self.addresses)), input="decimal",
                      table_input="decimal")
        for name, value in self.options.items():
            setattr(given, name, from_text(name, str(value)) if name in TABLES else value)
        return read_exercise(given)

    def command(self) -> list[str]:
        words = ["translate"]
        for name, value in self.options.items():
            words += ["--" + name.replace("_", "-"),
                      ",".join(map(str, value)) if isinstance(value, list) else str(value)]
        return words + self.addresses


def inline(rows: list[list[str]]) -> str:
    return " ".join(map(":".join, rows))


def page_rows(chance: random.Random, pages: list[int]) -> list[list[str]]:
    """No frame has its page's number, which would make the answer the question."""
    frames = chance.sample([frame for frame in range(1, 32) if frame not in pages], len(pages))
    return [[str(page), str(frame)] for page, frame in zip(sorted(pages), frames)]


def addresses_in(chance: random.Random, pages: list[int], size: int) -> list[str]:
    return [str(page * size + chance.randrange(1, size)) for page in pages]


def one_level(chance: random.Random) -> Draft:
    size, pages = chance.choice((256, 512, 1024, 2048, 4096)), chance.sample(range(8), 6)
    rows = page_rows(chance, pages[1:])
    return Draft("a page table", f"Pages are {size} bytes, and this is the page table.",
                 [["page", "frame"], *rows], [BYTES, UNSERVED],
                 {"page_size": size, "pages": inline(rows)},
                 addresses_in(chance, chance.sample(pages[:4], 4), size))


def two_levels(chance: random.Random) -> Draft:
    size, inner = chance.choice((64, 128, 256)), chance.choice((2, 3))
    pages = chance.sample(range(4 << inner), 7)
    rows = [[*map(str, divmod(int(page), 1 << inner)), frame]
            for page, frame in page_rows(chance, pages[1:])]
    return Draft("two levels of page table",
                 f"From the top, an address has an outer index of 2 bits, an inner index of "
                 f"{inner} bits, and an offset into a page of {size} bytes. The table lists each "
                 "page that is present.", [["outer", "inner", "frame"], *rows], [BYTES, UNSERVED],
                 {"page_size": size, "levels": [2, inner], "pages": inline(rows)},
                 addresses_in(chance, chance.sample(pages[:4], 4), size))


def segments(chance: random.Random) -> Draft:
    bases = [1000 * place + chance.randrange(10, 90) for place in chance.sample(range(1, 9), 4)]
    lengths = chance.sample(range(100, 900, 20), 4)
    rights = chance.sample(("r", "rw", "rw", "r"), 4)
    rows = [list(map(str, row)) for row in zip(range(4), bases, lengths, rights)]
    offsets = [chance.randrange(1, length) for length in lengths]
    over = chance.randrange(4)
    offsets[over] = lengths[over] + chance.choice((0, 20, 75))
    addresses = [f"{number}:{offsets[number]}" + ":w" * (number != over and chance.random() < 0.6)
                 for number in chance.sample(range(4), 4)]
    return Draft("a segment table", "This is the segment table. An address is SEGMENT:OFFSET.",
                 [["segment", "base", "limit", "rights"], *rows],
                 [BYTES, LENGTHS, "The right r allows reading, and w allows writing."],
                 {"segments": inline(rows)}, addresses)


def relocation(chance: random.Random) -> Draft:
    base, limit = chance.randrange(2000, 60000, 4), chance.randrange(500, 1900, 20)
    offsets = [*chance.sample(range(1, limit - 1), 2), limit - chance.randrange(2), base + 8]
    return Draft("base and limit",
                 f"The base register holds {base}, and the limit register holds {limit}.", [],
                 [BYTES, LENGTHS], {"base": base, "limit": limit},
                 list(map(str, chance.sample(offsets, 4))))


def with_tlb(chance: random.Random) -> Draft:
    size, pages = chance.choice((256, 1024)), chance.sample(range(8), 5)
    rows = page_rows(chance, pages)
    held = chance.sample(rows, 3)
    return Draft("a TLB",
                 f"Pages are {size} bytes, and this is the page table. A TLB of 3 entries holds "
                 f"the pages {', '.join(page for page, _ in held)}, from the least recently used "
                 "to the most.", [["page", "frame"], *rows],
                 [BYTES, "The addresses are read in the order given. The TLB is fully associative, "
                  "and a miss replaces its least recently used entry."],
                 {"page_size": size, "pages": inline(rows), "tlb": 3, "tlb_contents": inline(held)},
                 addresses_in(chance, [chance.choice(pages) for _ in range(6)], size))


VARIETIES: tuple[Callable[[random.Random], Draft], ...] = (
    relocation, one_level, segments, with_tlb, two_levels)


def draw(chance: random.Random, turn: int) -> Draft:
    return VARIETIES[turn % len(VARIETIES)](chance)


def run(drafts: list[Draft]) -> list[list[Outcome]]:
    return run_exercises([draft.exercise() for draft in drafts])


def pose(draft: Draft, outcomes: list[Outcome]) -> Question | None:
    exercise = draft.exercise()
    looks = [outcome.tlb or "" for outcome in outcomes]
    if sum(not outcome.fault for outcome in outcomes) < 2 or exercise.tlb and (
            min(looks.count("hit"), looks.count("miss")) < 2):
        return None
    # Every part of a question gets the same hint, which so gives nothing away.
    faults = ("page fault" if exercise.page_size else "past the limit" if exercise.is_relocation
              else "past the limit, or protection fault")
    parts = []
    for access, outcome in zip(exercise.accesses, outcomes):
        action = "written to" if access.right == "w" else "read"
        parts.append(Part(f"{access.text} is {action}. What is the physical address, or the fault?",
                          working.verdict(exercise, access, outcome),
                          hint=f"Give a number, or: {faults}."))
    if exercise.tlb:
        letters = [look[0].upper() for look in looks]
        parts = [*parts[:2], Part("For each address, is it a TLB hit (H) or a miss (M)?",
                                  " ".join(letters), also=("".join(letters), ", ".join(letters)),
                                  hint="Put spaces between the letters.")]
    listing = [f"The addresses are: {' '.join(draft.addresses)}"] * bool(exercise.tlb)
    return Question(draft.topic, [draft.scene, *listing], draft.table, draft.conventions, parts,
                    working.document(exercise, outcomes, is_key=True), draft.command())


KIND = Kind(draw, run, pose, drafts_in_round=4)
