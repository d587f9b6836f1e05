"""What a user can see of a tree of Quire, asked only in ways that are open to users.

record.py asks a release, and keeps the answers. The tests ask today's tree the same questions.
"""
import json
import os
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASES = sorted(path.parent for path in HERE.glob("*/interface.json"))
TIMEOUT = 900

INTERNAL_TARGETS = re.compile(r"FORCE|lint-.*|remove-stale-programs")
# One Python for all the commands, since starting it takes longer than a command's help.
EVERY_HELP = """
import contextlib, runpy, sys
launcher, *names = sys.argv[1:]
sys.path.insert(0, launcher.rpartition("/")[0])
for name in names:
    sys.argv = [launcher, name, "--help"]
    with contextlib.suppress(SystemExit):
        runpy.run_path(launcher, run_name="__main__")
    print(end="\\0")
"""
DESCRIBE_MACHINE = """
import dataclasses, inspect, json
from quirelib import machine

def parameters(function):
    return [f"{each.name}={each.default!r}" if isinstance(each.default, (int, float, str))
            else each.name for each in inspect.signature(function).parameters.values()]

def describe(thing):
    if not inspect.isclass(thing):
        return thing
    members = {name: parameters(member) if inspect.isfunction(member) else []
               for name, member in inspect.getmembers(thing) if name[0] != "_"
               and not hasattr(Exception, name)}
    return {**members, "()": parameters(thing) if dataclasses.is_dataclass(thing) else []}

print(json.dumps({name: describe(thing) for name, thing in vars(machine).items()
                  if isinstance(thing, int)
                  or inspect.isclass(thing) and thing.__module__.startswith("quirelib")}))
"""


def run(*command, status=0, **keywords):
    """Returns the standard output."""
    environment = {name: value for name, value in os.environ.items()
                   if not re.fullmatch("MAKE.*|MFLAGS|TOOLCHAIN", name)}
    done = subprocess.run([str(word) for word in command], stdin=subprocess.DEVNULL, text=True,
                          capture_output=True, timeout=TIMEOUT, env=environment, **keywords)
    assert done.returncode == status, (command, done.returncode, done.stdout, done.stderr)
    return done.stdout


def quire(tree, *words, **keywords):
    return run(tree / "tools/quire", *words, **keywords)


def first_words(text):
    return sorted(line.split()[0] for line in text.splitlines())


def commands(tree):
    """Each command's flags, and the values that its help lists in braces."""
    def flags(text):
        lines = re.findall(r"^  ([-{].*?)(?:  |$)", text, re.M)
        words = re.findall(r"(?<![\w-])--?[a-z][\w-]*|(?<=[{,])[a-z][\w-]*", " ".join(lines))
        return sorted(set(words))

    names = re.findall(r"^  (?!quire)([a-z-]+) ", quire(tree, "--help"), re.M)
    helps = run(sys.executable, "-c", EVERY_HELP, tree / "tools/quire", *names).split("\0")
    return dict(zip(names, map(flags, helps)))


def table_rows(page):
    """The cells of a page that `make docs` writes from the kernel's own tables."""
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
            for line in page.splitlines() if line.startswith("| `")]


def quoted(cell):
    return re.findall(r"`([^`]*)`", cell)


def boot_options(tree):
    def values(cell):
        if span := re.match(r"(\d+) to (\d+)", cell):
            return {"lowest": int(span[1]), "highest": int(span[2])}
        return {"values": sorted(quoted(cell))}

    page = (tree / "docs/options.md").read_text().partition("## Presets")[0]
    return {name.strip("`"): {"default": default.strip("`"), **values(allowed)}
            for name, default, allowed, _ in table_rows(page)}


def events(tree):
    page = (tree / "docs/counters.md").read_text().partition("## Events")[2]
    return {name.strip("`"): sorted(quoted(fields)) for name, fields, _ in table_rows(page)}


def system_calls(tree):
    sources = [path.read_text() for top in ("kernel", "mm") for path in (tree / top).rglob("*.c")]
    return sorted(set(re.findall(r"^SYSCALL\((\w+),", "\n".join(sources), re.M)))


def gdb_commands(tree):
    text = quire(tree, "run", "--batch", "--ex", "help quire", "--ex", "help function",
                 "--ex", "continue", "--", "echo")
    return sorted(set(re.findall(r"^(quire [\w-]+|function _running) --", text, re.M)))


def make_targets(tree):
    rules = run("make", "-C", tree, "--print-data-base", "--dry-run", "FORCE")
    names = re.search(r"^\.PHONY:(.*)", rules, re.M)[1].split()
    return sorted(name for name in set(names) if not INTERNAL_TARGETS.fullmatch(name))


def machine_module(tree):
    """The parameters of each class and method in their order, since callers may rely on that."""
    return json.loads(run(sys.executable, "-c", DESCRIBE_MACHINE, cwd=tree / "tools"))


LISTS = {
    "commands": commands,
    "boot options": boot_options,
    "events": events,
    "system calls": system_calls,
    "gdb commands": gdb_commands,
    "make targets": make_targets,
    "quirelib.machine": machine_module,
    "policies": lambda tree: first_words(quire(tree, "policies")),
    "labs": lambda tree: first_words(quire(tree, "lab", "list")),
    "programs": lambda tree: sorted(quire(tree, "run", "--", "ls", "/bin").split()),
}


def counters(tree, folder):
    quire(tree, "run", "--stats", folder / "stats.json", "--", "echo")
    return json.loads((folder / "stats.json").read_text())


def marks(results):
    """Gradescope's results.json, less the times and the words, which may change."""
    def kept(record):
        return {key: None if key in ("output", "execution_time") else value
                for key, value in record.items()}

    content = kept(json.loads(results.read_text()))
    return {**content, "tests": [kept(test) for test in content["tests"]]}


def broken(promised, found, place=""):
    """Where `found` lacks what was promised. It may have more keys, and other words in prose."""
    if isinstance(promised, dict) and isinstance(found, dict):
        return [problem for key, value in promised.items() for problem in (
            broken(value, found[key], f"{place}/{key}") if key in found
            else [f"{place}/{key} has gone"])]
    if isinstance(promised, list) and isinstance(found, list) and len(promised) == len(found):
        return [problem for index, pair in enumerate(zip(promised, found))
                for problem in broken(*pair, f"{place}/{index}")]
    is_prose = isinstance(promised, str) and " " in promised and isinstance(found, str)
    return [] if is_prose or promised == found else [f"{place} was {promised!r}, and is {found!r}"]
