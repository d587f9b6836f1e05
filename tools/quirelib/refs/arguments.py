"""The options that `quire refs` and `quire compare` share."""
from __future__ import annotations

import argparse
import dataclasses
import io
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from ..commands.run import parse_settings, seconds
from ..errors import QuireError
from ..machine import Machine
from . import source
from .catalogue import Policy
from .jobs import MAX_FRAMES
from .parse import FLAT, INPUT_KINDS, looks_like_vectors, parse
from .progress import Progress
from .quantities import parse_size
from .references import References, process_name
from .results import AT_FAULT, Setup
from .runner import ram_swap_size
from .state import read_state

# A homework string needs a tick every few references for anything to happen. A trace does not.
SHORT_STRING = 200
SHORT_TICK, SHORT_WINDOW = 4, 4
LONG_TICK, LONG_WINDOW = 100, 1000
MAX_TIME, MAX_SEED = 10**9, 2**32 - 1

FORMAT_ALIASES = {"md": "markdown", "tex": "latex", "txt": "text"}
FORMATS = ("text", "markdown", "csv", "latex", "json")
SCOPES = ("global", "local")

# Boot options for the system's own pool, of which the pages of a string are no part.
SHARING_OPTIONS = ("quota", "min_frames", "max_frames")
IDLE_OPTIONS = ("fetch", "cluster", "prepage", "sample_ms", "swapper", "turn_ms", "system")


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
    size = parse_size(text)
    if not size:
        raise argparse.ArgumentTypeError(f"'{text}' is not a size such as 4096, 100 or 4K")
    return size


def shares(text: str) -> tuple[tuple[str, int], ...]:
    """Each process's frames, as in "P1=2,P2=3"."""
    found = {}
    for item in re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", text).strip(",; ")):
        name, _, count = item.partition("=")
        if not re.fullmatch(r"\w+", name) or not count or process_name(name) in found:
            raise argparse.ArgumentTypeError(f"'{text}' should name each process once, as in "
                                             "P1=2,P2=3")
        found[process_name(name)] = number_from(1, MAX_FRAMES)(count)
    return tuple(found.items())


def add_format_arguments(parser: argparse.ArgumentParser, names: Sequence[str] = FORMATS) -> None:
    formats = parser.add_argument_group("output").add_mutually_exclusive_group()
    formats.add_argument("--format", choices=names, default="text",
                         type=lambda name: FORMAT_ALIASES.get(name.lower(), name.lower()))
    for name in names[1:]:
        formats.add_argument(f"--{name}", dest="format", action="store_const", const=name,
                             help=f"the same as --format {name}")


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the string").add_argument
    add("--file", metavar="FILE", help="read the string or trace from a file; - for standard input")
    add("--page-size", type=page_size, metavar="BYTES", help="the input is addresses")
    add("--input", choices=INPUT_KINDS, default="auto",
        help="what each word is, if that is ambiguous: a page's name, a run of one-character "
             "pages, an address, a line of Dinero's, or the R bits of all pages at one tick")
    add("--columns", default="", metavar="ROLES",
        help="what each column is, as in op,address,skip or process,page")
    add("--flat", dest="columns", action="store_const", const=FLAT,
        help="there are no columns: every word is a reference")

    add = parser.add_argument_group("the start").add_argument
    add("--preload", default="", metavar="PAGES", help="pages that are in the frames at the start")
    add("--state", metavar="FILE",
        help="the same as a table, with some of: page, frame, loaded, last use, R, M, counter")
    add("--hand", type=number_from(0, MAX_TIME), metavar="FRAME",
        help="where the hand starts (by default at the page loaded earliest)")
    add("--now", type=number_from(1, MAX_TIME), metavar="TIME",
        help="the time of the first reference (by default just after the state's latest)")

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
    add("--aging-bit", choices=("tick", "reference"), default="tick",
        help="when a use reaches the top bit of aging's counter (tick)")
    add("--scope", choices=SCOPES,
        help="whose pages a fault may evict, for a string such as P1:3 P2:3 (global)")
    add("--set", action="append", default=[], metavar="KEY=VALUE",
        help="a boot option, such as ties=first or handspread=2; repeatable")
    add("--timeout", type=seconds, metavar="SECONDS", help="give up after this long")
    add_format_arguments(parser)


def note(text: str) -> None:
    print(f"quire: {text}", file=sys.stderr)


def tell(*sources: source.Source | None) -> None:
    """Says how each input was read. Standard output is left to the answer."""
    for account in filter(None, (each.account() for each in sources if each)):
        note(account)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may be one that the locale cannot spell.
        sys.stdout.reconfigure(errors="backslashreplace")


def input_files(arguments: argparse.Namespace) -> list[Path]:
    return [Path(name) for name in (arguments.file, arguments.state) if name]


def read_references(arguments: argparse.Namespace, words: list[str], policies: list[Policy],
                    frames: int | None) -> References:
    if arguments.now and not arguments.state:
        raise QuireError("--now goes with --state, whose times it follows")
    if bool(words) == (arguments.file is not None):
        raise QuireError('give either a reference string, such as "7 0 1 2 0 3", or --file FILE')
    if len(words) == 1 and set(words[0]) & set("./") and os.path.isfile(words[0]):
        raise QuireError(f"{words[0]} is a file; to read it, use --file {words[0]}")
    if len(words) > 1 and any(os.path.isfile(word) and "." in word for word in words):
        raise QuireError("the string has a file's name in it; quote it, so that the shell leaves "
                         "each * alone")
    text = source.from_text("the string", " ".join(words)) if words else source.read_file(
        arguments.file)
    table = None if arguments.state is None else (
        source.from_text("--state", arguments.state) if "\n" in arguments.state
        else source.read_file(arguments.state))
    start = read_state(table, arguments.now, frames) if table else None
    references = parse(text, arguments.preload, arguments.input, arguments.page_size,
                       arguments.columns, start)
    if arguments.input == "auto" and looks_like_vectors(references) and all(
            policy.uses_ticks for policy in policies):
        raise QuireError(f"'{references.words()[0]}' may be a page, or the R bits of "
                         f"{len(references.names[0])} pages at one tick; use --input vectors or "
                         "--input names")
    if arguments.hand is not None:
        references.place_hand(arguments.hand)
    tell(table, text)
    return references


def setting(arguments: argparse.Namespace, name: str, highest: int) -> int:
    try:
        return number_from(0, highest)(str(parse_settings(arguments.set).get(name, 0)))
    except argparse.ArgumentTypeError as error:
        raise QuireError(f"--set {name}: {error}") from None


def is_local(arguments: argparse.Namespace, has_shares: bool) -> bool:
    """The boot option `scope` means what --scope does."""
    scopes = {arguments.scope, parse_settings(arguments.set).get("scope")} - {None}
    if len(scopes) > 1 or not scopes <= set(SCOPES):
        raise QuireError("give one scope, global or local, with --scope")
    if has_shares and scopes == {"global"}:
        raise QuireError("--frames gives each process a share, which needs --scope local")
    return has_shares or scopes == {"local"}


def setup_from(arguments: argparse.Namespace, references: References | None,
               frames_of: tuple[tuple[str, int], ...] = ()) -> Setup:
    """All but the policy and the frames. The kernel checks the options that are not used here."""
    short = references is not None and len(references) <= SHORT_STRING
    options = parse_settings(arguments.set)
    seed = setting(arguments, "seed", MAX_SEED) if "seed" in options else Setup.seed
    default_tick, default_window = (SHORT_TICK, SHORT_WINDOW) if short else (LONG_TICK, LONG_WINDOW)
    if references and references.ticks:
        default_tick = 0
    return Setup(
        "", window=arguments.window or setting(arguments, "window", MAX_TIME) or default_window,
        tick=default_tick if arguments.tick is None else arguments.tick,
        seed=seed if arguments.seed is None else arguments.seed,
        handspread=setting(arguments, "handspread", MAX_FRAMES),
        ties_first=options.get("ties") == "first", load_clear=arguments.load_r == "0",
        ignore_fill=arguments.ignore_fill, bit_at_once=arguments.aging_bit == "reference",
        local=is_local(arguments, bool(frames_of)), shares=frames_of)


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
    options.pop("scope", None)
    for name in options:
        if name in SHARING_OPTIONS:
            raise QuireError(f"--set {name} does not reach these pages; give each process its "
                             "share, as in --scope local --frames P1=2,P2=3")
        if name in IDLE_OPTIONS:
            note(f"--set {name} changes no figure here: each page is fetched on demand, and "
                 "every reference is seen")
    if options.get("swap") == "off":
        raise QuireError("--set swap=off would leave evicted pages nowhere to go")
    if use_ram_disk and "swap" not in options and ram_swap_size(pages):
        options["swap"] = "ram"
        note("swapping to a RAM disk, for speed (--set swap=partition uses the ATA disk)")
    return Machine(options=options, timeout=arguments.timeout, trace=trace, on_errors=progress.log)
