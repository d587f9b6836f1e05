"""A question, and how good ones are found: draw several, run them all, and keep the first fit."""
from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ..errors import QuireError
from ..refs.formats import Document

MOST_ROUNDS = 40

Draft = TypeVar("Draft")
Answer = TypeVar("Answer")


@dataclass
class Part:
    text: str
    answer: str
    choices: tuple[str, ...] = ()
    """For Moodle, if the answer is one of a few."""
    also: tuple[str, ...] = ()
    """Other spellings of the answer."""
    hint: str = ""
    """How to type the answer, where a machine marks it."""


@dataclass
class Question:
    topic: str
    statement: list[str]
    table: list[list[str]]
    """What is given, under a header; or empty."""
    conventions: list[str]
    parts: list[Part]
    working: Document
    command: list[str]
    """The words after `quire` that give the same answer."""


@dataclass
class Kind(Generic[Draft, Answer]):
    draw: Callable[[random.Random, int], Draft]
    """Its second argument counts up from one question to the next, and chooses the variety."""
    run: Callable[[list[Draft]], list[Answer]]
    """One boot for all."""
    pose: Callable[[Draft, Answer], Question | None]
    """None if the kernel's answer shows that the draft is trivial, or rests on a tie."""
    drafts_in_round: int


def make_questions(kind: Kind[Draft, Answer], seed: int, count: int) -> list[Question]:
    """Each draft has a generator of its own, so a longer quiz begins with the shorter one."""
    found: dict[int, Question] = {}
    for round_ in range(MOST_ROUNDS):
        drafts = [(number, kind.draw(random.Random(f"{seed} {number} {round_} {attempt}"),
                                     seed + number))
                  for number in range(count) if number not in found
                  for attempt in range(kind.drafts_in_round)]
        for (number, draft), answer in zip(drafts, kind.run([draft for _, draft in drafts])):
            question = None if number in found else kind.pose(draft, answer)
            if question:
                found[number] = question
        if len(found) == count:
            return [found[number] for number in range(count)]
    raise QuireError("no good exercise came up; has a policy or a strategy been changed?")
