"""Runs one test on one kernel, and says what is wrong."""
from __future__ import annotations

import random
import re
import time
from dataclasses import dataclass, replace

from ..errors import STATUS_TIMEOUT, QuireError
from ..machine import Machine
from ..refs.parse import parse_string
from ..refs.results import Setup
from ..refs.runner import run_strings
from ..session import Result
from .boot import word_of_passing
from .description import Test

MEMORY = 32  # MiB, beside the disk's.
MOST_OUTPUT, MOST_LINES = 1 << 16, 8
NONE_ALLOWED = {"leaked_frames": 0, "leaked_slots": 0, "leaked_objects": 0, "policy_errors": 0}
UNSEALED = ("it ended with status 0, but the check did not run to its end: the seal that it prints "
            "there is absent or wrong")


@dataclass
class Outcome:
    test: Test
    problem: str  # Empty if it passed.
    seconds: float = 0.0
    part: Test | None = None  # If it stands for several tests, the one that failed.

    @property
    def score(self) -> int:
        return 0 if self.problem else self.test.points


def check_of(test: Test) -> str:
    return f"{'check:' * test.early}{test.check or test.name}"


def set_up(machine: Machine, test: Test) -> Machine:
    if test.early:
        return replace(machine, options={"init": check_of(test)}, swap=0, mem=MEMORY)
    return replace(machine, command=["check", check_of(test)], swap=test.swap, mem=MEMORY,
                   options={"audit": "on", **test.options})


def words_for(test: Test) -> list[str]:
    """The arguments with which `quire` runs the test on an ordinary machine."""
    if test.refs:
        flags = [word for name in ("policy", "frames", "window") if name in test.refs
                 for word in (f"--{name}", str(test.refs[name]))]
        return ["refs", *flags, "--explain", test.refs["string"]]
    machine = set_up(Machine(), test)
    settings = [word for name, value in machine.options.items()
                for word in ("--set", f"{name}={value}")]
    return ["run", *(["--swap", str(test.swap)] if test.swap != Test.swap else []), *settings,
            *(["--", *map(str, machine.command)] if machine.command else [])]


def printable(text: str) -> str:
    """A broken kernel may print anything, and it will end up in XML and on a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def last_words(output: bytearray) -> str:
    """The panic and the top of its backtrace, after any check's complaint; or else the end."""
    text = output.decode(errors="replace")
    panic = re.search(r"^.*panic: .*", text, re.M)
    if panic and " is missing: " in panic[0]:
        return panic[0]
    lines = text.splitlines()
    if re.search(r"^check: (?!the child failed)", text, re.M):
        lines = [line for line in lines if " killed: " not in line]  # The check meant them to be.
    lines = lines[-MOST_LINES:]
    if panic:
        lines = [*re.findall(r"^check: (?!passed).*", text[:panic.start()], re.M)[:1],
                 *text[panic.start():].splitlines()[:MOST_LINES]]
    return "\n".join(line[:300] for line in lines)


def judge_counters(test: Test, counters: dict[str, int]) -> str:
    if not counters:
        return "the kernel stopped without reporting its counters"
    high = [f"{name} is {counters.get(name)}, and should be " + (f"at most {most}" if most else "0")
            for name, most in {**NONE_ALLOWED, **test.most}.items()
            if counters.get(name, most + 1) > most]
    low = [f"{name} is {counters.get(name)}, and should be at least {least}"
           for name, least in test.least.items() if counters.get(name, 0) < least]
    return "\n".join(high + low)


def judge_string(test: Test, machine: Machine, secret: bytes) -> str:
    """The secret decides where each page lies, so that no answer can be learnt by heart."""
    words = test.refs["string"].split()
    pages = sorted({word.rstrip("*") for word in words})
    places = dict(zip(pages, map(str, random.Random(secret).sample(range(len(pages)), len(pages)))))
    string = " ".join(places[word.rstrip("*")] + "*" * word.endswith("*") for word in words)
    boots: list[Result] = []
    setup = Setup(test.refs["policy"], test.refs["frames"], test.refs.get("window", Setup.window))
    result, = run_strings([(parse_string(string), setup)], machine, None, boots.append)
    page_at = {place: page for page, place in places.items()}
    evicted = [page_at[place] for place in result.evicted]
    if evicted != test.refs["evicted"].split():
        return f"evicted:  {' '.join(evicted)}\nexpected: {test.refs['evicted']}"
    return judge_counters(test, boots[0].counters)


def judge_check(test: Test, machine: Machine, secret: bytes, output: bytearray) -> str:
    result = machine.run()
    if result.status == STATUS_TIMEOUT:
        return f"it hung\n{last_words(output)}"
    if result.status:
        return last_words(output) or f"it ended with status {result.status} and printed nothing"
    if word_of_passing(secret, check_of(test)) not in output:
        return UNSEALED
    return "" if test.early else judge_counters(test, result.counters)


def run_test(test: Test, machine: Machine, secret: bytes) -> Outcome:
    output = bytearray()

    def keep(data: bytes) -> None:
        output.extend(data)
        del output[:-MOST_OUTPUT]

    machine = replace(set_up(machine, test), on_output=keep, on_errors=keep)
    began = time.monotonic()
    try:
        problem = (judge_string(test, machine, secret) if test.refs
                   else judge_check(test, machine, secret, output))
    except QuireError as error:
        problem = last_words(output) or str(error)
    except Exception as error:  # One kernel's nonsense must not end the grading of a class.
        problem = f"the kernel's answer cannot be read: {error!r}"
    return Outcome(test, printable(problem), time.monotonic() - began)
