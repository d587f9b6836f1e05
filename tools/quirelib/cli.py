"""Finds the subcommand and runs it.

The module of `quire some-name` is commands/some_name.py, and is imported only when it is used.
Its docstring opens its help, and it defines:

    EXAMPLES: str                       optional; closes the help
    add_arguments(parser) -> None
    parse_arguments(parser, words)      optional; in place of parser.parse_args(words)
    main(arguments) -> int              the exit status; raise QuireError for bad input
"""
from __future__ import annotations

import argparse
import importlib
import os
import signal
import sys
from types import FrameType

from . import VERSION
from .errors import STATUS_SIGNAL, STATUS_USAGE, QuireError

COMMANDS = {
    "run": "boot the kernel and run a program",
    "refs": "run a reference string on the MMU and print the textbook's table",
    "compare": "count faults for policies against numbers of frames",
    "policies": "list the replacement policies",
    "new-policy": "start a replacement policy of your own",
    "fit": "replay an allocation list under each placement strategy, and draw the holes",
    "translate": "translate addresses through given tables on the MMU, and show the working",
    "calc": "calculate an effective access time, or the size and levels of a page table",
    "quiz": "write seeded exercises, with an answer key from the kernel",
    "thrash": "measure throughput against the number of processes, with load control and without",
    "view": "make an offline page that replays a trace",
    "web": "serve this tree's kernel as a page, to run in a browser",
    "lab": "list the labs, or start one in a folder of your own",
    "course": "make one tree for a term's labs, or a package of it for the students",
    "grade": "grade one tree, or a whole class, for a lab",
    "doctor": "check the toolchain and name what to install",
}

EXAMPLES = """\
examples:
  quire run                                 boot to the shell
  quire run --mem 8 -- demo 32              run 32 MiB of data in 8 MiB of RAM
  quire run --add mine.c -- mine            compile your own program and run it
  quire refs --policy lru --frames 3 "7 0 1 2 0 3 0 4"
  quire lab start cow my-cow                start a lab; `quire grade cow my-cow` grades it

`quire COMMAND --help` describes a command."""

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


def overview() -> str:
    commands = "".join(f"  {name:<12}{summary}\n" for name, summary in COMMANDS.items())
    return ("usage: quire [--help] [--version] COMMAND [ARGUMENT...]\n\n"
            "Quire is a teaching kernel whose subject is virtual memory.\n\n"
            f"commands:\n{commands}\n{EXAMPLES}")


def command_parser(name: str) -> argparse.ArgumentParser:
    module = importlib.import_module(f"{__package__}.commands.{name.replace('-', '_')}")
    parser = argparse.ArgumentParser(
        prog=f"quire {name}", description=module.__doc__, epilog=getattr(module, "EXAMPLES", None),
        formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False)
    module.add_arguments(parser)
    parse = getattr(module, "parse_arguments", argparse.ArgumentParser.parse_args)
    parser.set_defaults(command_main=module.main, command_parse=parse)
    return parser


def leave(number: int, frame: FrameType | None) -> None:
    """Turns a signal into an exception, so that every `with` block cleans up, undisturbed."""
    for ending in ENDING_SIGNALS:
        signal.signal(ending, signal.SIG_IGN)
    raise SystemExit(STATUS_SIGNAL + number)


def dispatch(words: list[str]) -> int:
    if not words:
        print(overview(), file=sys.stderr)
        return STATUS_USAGE
    if words[0] == "help" and words[1:]:
        words = [words[1], "--help"]
    if words[0] in ("-h", "--help", "help", "--version"):
        print(f"quire {VERSION}" if words[0] == "--version" else overview())
        return 0
    if words[0] not in COMMANDS:
        raise QuireError(f"unknown command '{words[0]}'; the commands are: {', '.join(COMMANDS)}")
    parser = command_parser(words[0])
    arguments = parser.get_default("command_parse")(parser, words[1:])
    return int(arguments.command_main(arguments))


def fill_closed_streams() -> None:
    """Otherwise the next file to be opened would be taken for a standard stream, and print()
    would send messages to standard output.
    """
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    sys.stdin = sys.stdin or open(0, closefd=False)
    sys.stdout = sys.stdout or open(1, "w", closefd=False)
    sys.stderr = sys.stderr or open(2, "w", errors="backslashreplace", closefd=False)


def main(words: list[str]) -> int:
    fill_closed_streams()
    for ending in ENDING_SIGNALS:
        if signal.getsignal(ending) != signal.SIG_IGN or ending != signal.SIGHUP:  # nohup
            signal.signal(ending, leave)
    try:
        status = dispatch(words)
        sys.stdout.flush()
        return status
    except QuireError as error:
        print(f"quire: {error}", file=sys.stderr)
        return error.status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Python flushes once more as it exits.
        return STATUS_SIGNAL + signal.SIGPIPE
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        print(f"quire: {subject}{error.strerror or error}", file=sys.stderr)
        return STATUS_USAGE
