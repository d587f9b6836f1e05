"""What the tests share: booting the kernel, running the command, and compiling C.

    result = quire("cat", "/data", files={"/data": b"hi"}, frames=64, policy="fifo", mem=8)
    result = quire(program("forker"), 3, status=139)       tests/system/programs/forker.c
    assert quire(program("mapping")).stdout == on_host(program("mapping")).stdout

A keyword is a field of quirelib.machine.Machine if there is one, and otherwise a boot option.
A test marked `core` runs a second time, with `profile` below set to the core profile;
one marked `pae` does so with `paging` set to three levels.
"""
import dataclasses
import fcntl
import functools
import hashlib
import os
import re
import subprocess
from pathlib import Path

from needs import C_PROGRAMS, need, need_for
from quirelib import build, disk
from quirelib.machine import Machine, Session
from shared_objects import share_objects

ROOT = Path(__file__).resolve().parents[1]
QUIRE = ROOT / "tools/quire"
CACHE = ROOT / "build/tests"
LEAKS = ("leaked_frames", "leaked_slots", "leaked_objects")
TIMEOUT = int(os.environ.get("QUIRE_TEST_TIMEOUT", 120))
FIELDS = {field.name for field in dataclasses.fields(Machine)}
profile, paging = Machine.profile, Machine.paging


@functools.cache
def built_once(wanted, levels):
    folder = build.rebuild(ROOT, toolchain=Machine.toolchain, profile=wanted, paging=levels)
    if (wanted, levels) == ("full", "two-level"):
        share_objects(ROOT, Machine.toolchain)
    return folder


def built(wanted=None, levels=None):
    """The build folder of a profile, by default the test's, brought up to date once."""
    return built_once(wanted or profile, levels or paging)


def check_volume(image):
    """e2fsck finds nothing to ask about, not even the counts that it would let pass."""
    root = disk.root_of(image)
    report = root.run("e2fsck", "-f", "-n", statuses=range(256))
    assert report.returncode == 0 and b"?" not in report.stdout.replace(b"image?", b""), \
        report.stdout.decode(errors="replace")
    assert not root.was_cut_short()


class CheckedSession(Session):
    """A run that changed a sound disk, and reached its end, must leave that disk sound."""

    def wait(self):
        result = super().wait()
        is_sound = not (self.machine.disk_errors or self.machine.no_disk
                        or re.search("damaged file system|panic|power is cut", result.log))
        if result.counters.get("metadata_writes") and is_sound:
            check_volume(self.image())
        return result


class CheckedMachine(Machine):
    def start(self):
        self.check()
        return CheckedSession(self)


def machine(*command, files=None, options=None, **keywords):
    """A Machine with the audit on, if it has one. A Path in the command is a file for /bin."""
    fields = {"profile": profile, "paging": paging,
              **{name: value for name, value in keywords.items() if name in FIELDS}}
    options = {"audit": fields["profile"] != "core",
               **{name: value for name, value in keywords.items() if name not in FIELDS},
               **(options or {})}
    for name in ("swap", "fetch"):  # swap=64 is the size, and swap="file" the option.
        if isinstance(fields.get(name), str):
            options[name] = fields.pop(name)
    need_for(fields.get(name) for name in ("boot", "emulator", "toolchain"))
    if not fields.keys() & {"tree", "debug", "toolchain"}:
        built(fields["profile"], fields["paging"])
        fields.setdefault("rebuild", False)
    added = {f"/bin/{word.name}": word for word in command if isinstance(word, Path)}
    words = [f"/bin/{word.name}" if isinstance(word, Path)
             else word if isinstance(word, bytes) else str(word) for word in command]
    return CheckedMachine(words, options, {**added, **(files or {})},
                          **{"timeout": TIMEOUT, **fields})


def check(result, status=0):
    """The run ended with this status (None for any), with no panic, time-out or leak."""
    story = (f"status {result.status}\n--- stdout\n{result.text[-3000:]}\n"
             f"--- stderr\n{result.stderr.decode(errors='replace')[-6000:]}")
    assert result.counters and "panic" not in result.log.lower(), story
    assert status is None or result.status == status, story
    leaks = {name: result.counters[name] for name in LEAKS if result.counters[name]}
    assert not leaks, f"{leaks}\n{story}"
    return result


def quire(*command, stdin=b"", status=0, **keywords):
    """Boots, runs the command, and returns the checked Result."""
    return check(machine(*command, **keywords).run(stdin), status)


def run_case(name, case, status=0, **keywords):
    """Runs one case of a program that includes system/programs/mapping_checks.h."""
    result = quire(program(name), case, status=None, **keywords)
    assert result.status == status and "WRONG" not in result.text, result.text + result.log
    assert status or "ok" in result.text
    return result


def cli(*arguments, stdin=b"", timeout=TIMEOUT, **keywords):
    """Runs tools/quire as a user would. Its output is bytes."""
    words = [word if isinstance(word, bytes) else str(word) for word in arguments]
    need_for(words)
    return subprocess.run([QUIRE, *words], input=stdin, capture_output=True, timeout=timeout,
                          **keywords)


def make(*arguments, tree=ROOT):
    """Runs make as a user would, and returns its output."""
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    done = subprocess.run(["make", "-C", tree, *arguments], env=environment, text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout
    return done.stdout


def run_compiler(*command):
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@functools.cache
def compile_cached(output, compiler, sources, flags):
    """Compiles unless the command and every file that it reads are as they were last time."""
    rules = run_compiler(compiler, "-I.", "-MM", "-w", *sources, *flags)
    inputs = [word for word in rules.split() if word != "\\" and not word.endswith(":")]
    key = hashlib.sha256(repr((compiler, sources, flags)).encode()
                         + b"".join((ROOT / name).read_bytes() for name in inputs)).hexdigest()
    output.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{output}.key", "a+") as stamp:
        fcntl.flock(stamp, fcntl.LOCK_EX)  # Other workers want the same program.
        stamp.seek(0)
        if stamp.read() != key or not output.exists():
            run_compiler(compiler, "-I.", *sources, *flags, "-o", f"{output}.new")
            os.replace(f"{output}.new", output)
            stamp.truncate(0)
            stamp.write(key)
    return output


def program(name, *flags):
    """A static i386 Linux program, from NAME.c in tests/system/programs or tests/bench."""
    need(*C_PROGRAMS)
    source = f"tests/system/programs/{name}.c"
    if not (ROOT / source).exists() and (ROOT / f"tests/bench/{name}.c").exists():
        source = f"tests/bench/{name}.c"
    variant = hashlib.sha256(repr(flags).encode()).hexdigest()[:8] if flags else ""
    return compile_cached(CACHE / "programs" / variant / name, build.program_compiler(), (source,),
                          ("-static", "-O2", "-g", *map(str, flags), *build.C_LIBRARIES))


def native(source, *flags):
    """Built for the host's own processor, because qemu-i386 answers many of these calls itself."""
    return compile_cached(CACHE / "native" / source, "gcc", (f"tests/system/programs/{source}.c",),
                          ("-static", "-O2", *flags, *build.C_LIBRARIES))


def on_host(path, *arguments, stdin=b"", **keywords):
    """Runs an i386 program on the host's Linux, through qemu-i386 if it cannot do so itself."""
    command = [str(word) for word in (path, *arguments)]
    run = functools.partial(subprocess.run, input=stdin, capture_output=True, timeout=TIMEOUT,
                            **keywords)
    try:
        return run(command)
    except OSError:
        return run(["qemu-i386", *command])
