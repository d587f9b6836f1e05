"""Writes exercises with an answer key from the kernel. The same seed gives the same ones.

Each states the conventions that its answer depends on. A draft is run on the kernel first, and is
dropped if it is trivial or rests on a tie. See docs/exercises.md.
"""
from __future__ import annotations

import argparse
import json
import sys

from ..errors import QuireError
from ..quiz import fit, paper, refs, translate
from ..quiz.question import Question, make_questions
from ..refs import arguments as shared

EXAMPLES = """\
examples:
  quire quiz refs --seed 7 --count 3
  quire quiz refs --seed 7 --policy clock --answers --markdown
  quire quiz translate --seed 7 --answers --latex > quiz.tex
  quire quiz fit --seed 7 --count 20 --gift > moodle.txt

To have your own answer to a reference string checked, see `quire refs --answer`."""

FORMATS = ("text", "markdown", "latex", "gift", "json")
TOPICS = {"refs": "Page replacement", "fit": "Placement", "translate": "Address translation"}
DEFAULT_COUNT, MOST_QUESTIONS = 5, 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("kind", choices=TOPICS)
    add("--seed", type=shared.number_from(0, shared.MAX_SEED), default=1, metavar="N",
        help="(default 1)")
    add("--count", type=shared.number_from(1, MOST_QUESTIONS), default=DEFAULT_COUNT, metavar="N",
        help=f"(default {DEFAULT_COUNT})")
    add("--answers", action="store_true", help="add the key, with its working; GIFT always has it")
    add("--policy", choices=refs.POLICIES, type=str.lower, help="for refs: ask only about this one")
    shared.add_format_arguments(parser, FORMATS)


def questions_for(arguments: argparse.Namespace) -> list[Question]:
    seed, count = arguments.seed, arguments.count
    if arguments.kind == "refs":
        return make_questions(refs.kind_for(arguments.policy), seed, count)
    if arguments.policy:
        raise QuireError("--policy is for a quiz on refs")
    if arguments.kind == "fit":
        return make_questions(fit.KIND, seed, count)
    return make_questions(translate.KIND, seed, count)


def main(arguments: argparse.Namespace) -> int:
    questions = questions_for(arguments)
    title = f"{TOPICS[arguments.kind]}, seed {arguments.seed}"
    if arguments.format == "json":
        print(json.dumps(paper.as_json(title, questions, arguments.answers)))
    elif arguments.format == "gift":
        sys.stdout.write(paper.as_gift(title, questions))
    else:
        sys.stdout.write(paper.as_paper(title, questions, arguments.answers, arguments.format))
    return 0
