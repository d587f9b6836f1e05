"""The policies that a tree has, read from mm/policy/ so that a new file needs no other edit.

What a file mentions decides only what is shown and asked for. The kernel makes every choice.
"""
from __future__ import annotations

import difflib
import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import QuireError
from ..host import source_tree

POLICY_FOLDER = "mm/policy"
SAVED = "mm/policy.json"  # In place of the folder, in the tree that the site takes to a browser.
MAX_NAME_LENGTH = 31  # To fit struct watch_request.


@dataclass(frozen=True)
class Policy:
    name: str
    summary: str
    fixed: bool
    """It works within a number of frames, where others choose their own."""
    needs_references: bool
    """It wants to hear of every reference, which only a watched region can report."""
    uses_bits: bool
    uses_ticks: bool
    uses_window: bool
    uses_chance: bool
    # What of a starting state it can use, besides the order of loading, R and M.
    takes_last_use: bool = False
    takes_counter: bool = False
    has_hand: bool = False


def read_policy(text: str) -> Policy | None:
    code = re.sub(r'("(?:\\.|[^"\\\n])*")|/\*.*?\*/|//[^\n]*', r"\1", text, flags=re.S)
    definition = code.partition("POLICY(")[2]

    def text_of(field: str) -> str:
        found = re.search(rf'\.{field}\s*=\s*((?:"(?:\\.|[^"\\])*"\s*)+)', definition)
        pieces = re.findall(r'"((?:\\.|[^"\\])*)"', found[1] if found else "")
        return re.sub(r"\\(.)", r"\1", "".join(pieces))

    def has_hook(hook: str) -> bool:
        return bool(re.search(rf"\.{hook}\s*=", definition))

    if not text_of("name"):
        return None
    reads_bits = re.search(r"\w_(un)?referenced\(|page_modified\(|working_set_observe\(", code)
    return Policy(text_of("name"), text_of("summary"), fixed=not has_hook("surplus"),
                  needs_references=has_hook("referenced"),
                  uses_bits=bool(reads_bits) and not has_hook("referenced"),
                  uses_ticks=has_hook("tick"), uses_window="->window" in code,
                  uses_chance=bool(re.search(r"lottery_|->random", code)),
                  takes_last_use=has_hook("last_used"), takes_counter=has_hook("has_counter"),
                  has_hand="ring_loaded" in code)


def policies(tree: Path | None = None) -> dict[str, Policy]:
    tree = tree or source_tree()
    if (tree / SAVED).exists():
        return {each["name"]: Policy(**each) for each in json.loads((tree / SAVED).read_bytes())}
    files = (tree / POLICY_FOLDER).glob("[!.]*.c")
    found = filter(None, (read_policy(file.read_text(errors="replace")) for file in files))
    return {policy.name: policy for policy in sorted(found, key=lambda policy: policy.name)}


def as_saved(tree: Path) -> str:
    return json.dumps([asdict(policy) for policy in policies(tree).values()])


def find(name: str, known: dict[str, Policy]) -> Policy:
    """Slides write LRU and Second Chance."""
    spelling = name if name in known else re.sub(r"[ _]", "-", name.strip().lower())
    if spelling in known:
        return known[spelling]
    guesses = difflib.get_close_matches(spelling[:3] if spelling == "optimal" else spelling, known)
    hint = f" (did you mean {guesses[0]}?)" if guesses else ""
    raise QuireError(f"unknown policy '{name}'{hint}; the policies are: {', '.join(known)}")
