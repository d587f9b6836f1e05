"""The options that `quire refs` and `quire compare` share."""
from __future__ import annotations

import argparse
import dataclasses
import io
import os
import sys
from collections.abc import Callable
from pathlib import Path

from ..commands.run import parse_settings, seconds
from ..errors import QuireError
from ..machine import Machine
from . import addresses, source
from .catalogue import Policy
from .parse import INPUT_KINDS, parse
from .progress import Progress
from .references import References
from .results import AT_FAULT, Setup
from .runner import MAX_FRAMES, ram_swap_size

# A homework string needs a tick every few references for anything to happen. A trace does not.
SHORT_STRING = 200
SHORT_TICK, SHORT_WINDOW = 4, 4
LONG_TICK, LONG_WINDOW = 100, 1000
MAX_TIME, MAX_SEED = 10**9, 2**32 - 1

FORMAT_ALIASES = {"md": "markdown", "tex": "latex", "txt": "text"}
FORMATS = ("text", "markdown", "csv", "latex", "json")


def number_from(lowest: int, highest: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not (text.strip().isdecimal() and len(text) < 20 and lowest <= int(text) <= highest):
            raise argparse.ArgumentTypeError(
                f"'{text}' is not valid; give a number from {lowest} to {highest}")
        return int(text)
    return number


def tick(text: str) -> int | str:
    try:
        return AT_FAULT if text.lower() == AT_FAULT else number_from(0, MAX_TIME)(text)
    except argparse.ArgumentTypeError as error:
        raise argparse.ArgumentTypeError(f"{error}, or '{AT_FAULT}'") from None


def page_size(text: str) -> int:
    size = addresses.parse_size(text)
    if not size:
        raise argparse.ArgumentTypeError(f"'{text}' is not a size such as 4096, 100 or 4K")
    return size


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the string").add_argument
    add("--file", metavar="FILE", help="read the string or trace from a file; - for standard input")
    add("--preload", default="", metavar="PAGES", help="pages that are in the frames at the start")
    add("--page-size", type=page_size, metavar="BYTES", help="the input is addresses")
    add("--input", choices=INPUT_KINDS, default="auto",
        help="what each word is, if that is ambiguous: a page's name, a run of one-character "
             "pages, or an address")

    add = parser.add_argument_group("conventions").add_argument
    add("--window", type=number_from(1, MAX_TIME), metavar="N",
        help=f"the window in references (default {SHORT_WINDOW}, or {LONG_WINDOW} for a program "
             f"or over {SHORT_STRING} references)")
    add("--tick", type=tick, metavar="N|fault",
        help=f"a clock interrupt every N references, or at each fault (default {SHORT_TICK}, "
             f"or {LONG_TICK} likewise; 0 for none)")
    add("--seed", type=number_from(0, MAX_SEED), metavar="N", help="of random choices (default 1)")
    add("--ignore-fill", action="store_true", help="do not count faults that fill empty frames")
    add("--load-r", choices=("0", "1"), default="1", help="the R bit of a page just loaded (1)")
    add("--set", action="append", default=[], metavar="KEY=VALUE",
        help="a boot option, such as ties=first or handspread=2; repeatable")
    add("--timeout", type=seconds, metavar="SECONDS", help="give up after this long")

    formats = parser.add_argument_group("output").add_mutually_exclusive_group()
    formats.add_argument("--format", choices=FORMATS, default="text",
                         type=lambda name: FORMAT_ALIASES.get(name.lower(), name.lower()))
    for name in FORMATS[1:]:
        formats.add_argument(f"--{name}", dest="format", action="store_const", const=name,
                             help=f"the same as --format {name}")


def note(text: str) -> None:
    print(f"quire: {text}", file=sys.stderr)


def read_references(arguments: argparse.Namespace, words: list[str]) -> References:
    if bool(words) == (arguments.file is not None):
        raise QuireError('give either a reference string, such as "7 0 1 2 0 3", or --file FILE')
    if len(words) == 1 and set(words[0]) & set("./") and os.path.isfile(words[0]):
        raise QuireError(f"{words[0]} is a file; to read it, use --file {words[0]}")
    if len(words) > 1 and any(os.path.isfile(word) and "." in word for word in words):
        raise QuireError("the string has a file's name in it; quote it, so that the shell leaves "
                         "each * alone")
    text = source.from_text("the string", " ".join(words)) if words else source.read_file(
        arguments.file)
    references = parse(text, arguments.preload, arguments.input, arguments.page_size)
    for assumption in references.notes:
        note(assumption)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may be one that the locale cannot spell.
        sys.stdout.reconfigure(errors="backslashreplace")
    return references


def setting(arguments: argparse.Namespace, name: str, highest: int) -> int:
    try:
        return number_from(0, highest)(str(parse_settings(arguments.set).get(name, 0)))
    except argparse.ArgumentTypeError as error:
        raise QuireError(f"--set {name}: {error}") from None


def setup_from(arguments: argparse.Namespace, short: bool) -> Setup:
    """All but the policy and the frames. The kernel checks the options that are not used here."""
    options = parse_settings(arguments.set)
    seed = setting(arguments, "seed", MAX_SEED) if "seed" in options else Setup.seed
    default_tick, default_window = (SHORT_TICK, SHORT_WINDOW) if short else (LONG_TICK, LONG_WINDOW)
    return Setup(
        "", window=arguments.window or setting(arguments, "window", MAX_TIME) or default_window,
        tick=default_tick if arguments.tick is None else arguments.tick,
        seed=seed if arguments.seed is None else arguments.seed,
        handspread=setting(arguments, "handspread", MAX_FRAMES),
        ties_first=options.get("ties") == "first", load_clear=arguments.load_r == "0",
        ignore_fill=arguments.ignore_fill)


def for_policy(arguments: argparse.Namespace, setup: Setup, policy: Policy, frames: int) -> Setup:
    """A policy that keeps time by its window does without ticks, unless they are asked for."""
    tick = 0 if policy.uses_window and arguments.tick is None else setup.tick
    return dataclasses.replace(setup, policy=policy.name, frames=frames, tick=tick)


def machine_from(arguments: argparse.Namespace, progress: Progress, use_ram_disk: bool,
                 pages: int, trace: Path | None = None) -> Machine:
    options = parse_settings(arguments.set)
    for name in ("policy", "frames"):
        if name in options:
            raise QuireError(f"--set {name} would change the rest of the system; use --{name}")
    if options.get("swap") == "off":
        raise QuireError("--set swap=off would leave evicted pages nowhere to go")
    if use_ram_disk and "swap" not in options and ram_swap_size(pages):
        options["swap"] = "ram"
        note("swapping to a RAM disk, for speed (--set swap=partition uses the ATA disk)")
    return Machine(options=options, timeout=arguments.timeout, trace=trace, on_errors=progress.log)
