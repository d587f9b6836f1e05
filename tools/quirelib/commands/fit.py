"""Replays an allocation list in the kernel under each placement strategy, and draws the holes.

The list holds requests (A 100K), releases (free A) and the word `compact`. Requests without names
are called P1, P2 and so on. It may begin with `memory SIZE` or `holes SIZE...`.
"""
from __future__ import annotations

import argparse
import json
import re
from dataclasses import asdict

from ..errors import QuireError
from ..fit.draw import document, draw
from ..fit.plan import Plan, read_plan
from ..fit.replay import LIST_STRATEGIES, STRATEGIES, Replay, Replayer
from ..fit.runner import replay_all
from ..refs import formats
from ..refs.arguments import add_format_arguments, tell
from ..refs.source import from_text, read_file

EXAMPLES = """\
examples:
  quire fit "A 100K, B 240K, C 64K, free A, D 60K, free B"
  quire fit --holes "100 500 200 300 600" --strategy first,best,worst "212K 417K 112K 426K"
  quire fit --holes "100 500 200 300 600" --compact "212K 417K 112K 426K"
  quire fit --memory 2M --strategy buddy --file requests.txt"""

JSON_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("list", nargs="*", metavar="LIST", help='such as "A 100K, B 240K, free A"')
    add("--file", help="read the list from a file, or from standard input for -")
    add("--memory", metavar="SIZE", help="start with this much empty memory (default 1024K)")
    add("--holes", metavar="SIZES", help="start with these holes instead")
    add("--fixed", action="store_true", help="the holes are fixed partitions, for one block each")
    add("--compact", action="store_true", help="compact whenever that would make room")
    add("--strategy", action="append", default=[], metavar="NAMES",
        help=f"some of {', '.join(STRATEGIES)} (default all)")
    add("--no-coalesce", dest="coalescing", action="store_false",
        help="a freed block does not merge with the holes beside it")
    add_format_arguments(parser)


def choose_strategies(given: list[str], fixed: bool, coalescing: bool) -> list[str]:
    valid = [name for name in (STRATEGIES if coalescing else LIST_STRATEGIES)
             if not (fixed and name == "buddy")]
    limit = " for fixed partitions" * fixed + " without coalescing" * (not coalescing)
    names = re.findall(r"[^\s,]+", re.sub(r"[-_ ]?fit\b", "", " ".join(given).lower()))
    for name in names:
        if name not in valid + ["all"]:
            raise QuireError(f"unknown strategy '{name}'{limit}; valid choices: {', '.join(valid)}")
    return valid if not names or "all" in names else list(dict.fromkeys(names))


def plan_from(arguments: argparse.Namespace) -> Plan:
    if bool(arguments.list) == (arguments.file is not None):
        raise QuireError('give either a list, such as "A 100K, B 240K, free A", or --file FILE')
    sources = [from_text(f"--{word}", f"{word} {' '.join(value.split())}")
               for word, value in (("memory", arguments.memory), ("holes", arguments.holes))
               if value is not None]
    sources.append(from_text("the list", " ".join(arguments.list)) if arguments.list
                   else read_file(arguments.file))
    plan = read_plan(sources)
    tell(sources[-1])
    if arguments.fixed and len(plan.holes) < 2:
        raise QuireError('--fixed needs the sizes of the partitions, as in --holes "100K 500K"')
    if arguments.fixed and (arguments.compact or any(s.action == "compact" for s in plan.steps)):
        raise QuireError("fixed partitions cannot be compacted")
    if arguments.fixed and not arguments.coalescing:
        raise QuireError("fixed partitions never merge, so --no-coalesce does not apply")
    return plan


def as_json(replay: Replay) -> dict[str, object]:
    return {
        **replay.totals(), "failed": replay.failed,
        "holes": [{"address": hole.address, "size": hole.size} for hole in replay.holes],
        "steps": [{**asdict(each.step), "done": each.done, "address": each.address,
                   "moved": each.moved, "hole": each.hole} for each in replay.outcomes],
    }


def main(arguments: argparse.Namespace) -> int:
    strategies = choose_strategies(arguments.strategy, arguments.fixed, arguments.coalescing)
    plan = plan_from(arguments)
    replayer = Replayer(plan, arguments.fixed, arguments.compact, arguments.coalescing)
    replays = replay_all([(replayer, strategy) for strategy in strategies])
    if arguments.format == "json":
        print(json.dumps({"version": JSON_VERSION, "unit": plan.unit, "start": plan.holes,
                          "strategies": {each.strategy: as_json(each) for each in replays}}))
    elif arguments.format == "text":
        print("\n".join(draw(plan, replays, arguments.fixed, arguments.coalescing)))
    else:
        table = document(plan, replays, arguments.fixed, arguments.coalescing)
        print(formats.WRITERS[arguments.format](table), end="")
    return 0
