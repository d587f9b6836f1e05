"""Makes pytest build and run the kernel's C on the host, under ASan and UBSan.

tests/unit/test_NAME.c uses cmocka; each of its cases counts as a test. tests/fuzz/fuzz_NAME.c is
a libFuzzer target, with optional tests/fuzz/NAME.dict and seeds in tests/fuzz/NAME/ or from
fuzz_seeds.py. Comments in either say what else to compile:

    /* Sources: mm/alloc/buddy.c mm/alloc/slab.c */
    // Sources: mm/policy/*.c
    /* Flags: -DSOMETHING -lm */
"""
import functools
import re
import subprocess
import tempfile
from pathlib import Path

import pytest

import fuzz_seeds
from harness import CACHE, ROOT, TIMEOUT, compile_cached
from needs import need

FLAGS = ("-std=gnu11", "-g", "-O1", "-fno-builtin-log", "-fno-strict-aliasing",
         "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
BRIEF_FUZZING = ("-seed=1", "-runs=30000", "-max_total_time=3")
LONG_FUZZING = ("-max_total_time=120",)


def declared(path, heading):
    text = path.read_text()
    comments = (re.findall(rf"^// {heading}:(.*)", text, re.MULTILINE)
                + re.findall(rf"^[/ ]\* {heading}:(.*?)(?:\*/$|^ \*$)", text, re.S | re.MULTILINE))
    return [word for comment in comments for word in comment.split() if word != "*"]


def build(path, compiler, *flags):
    sources = [path, ROOT / "tests/unit/host_panic.c"]
    for pattern in declared(path, "Sources"):
        matches = sorted(ROOT.glob(pattern))
        assert matches, f"{path.name}: no source matches {pattern}"
        sources += matches
    names = tuple(dict.fromkeys(str(source.relative_to(ROOT)) for source in sources))
    return compile_cached(CACHE / "host" / path.stem, compiler, names,
                          (*FLAGS, *declared(path, "Flags"), *flags))


def run(*command, timeout=TIMEOUT):
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, errors="replace", timeout=timeout)


@functools.cache
def unit_run(path):
    return run(build(path, "gcc", "-lcmocka"))


def check_case(path, case):
    need("gcc", "libcmocka-dev")
    done = unit_run(path)
    # A failure that no listed case owns, such as a leak found at exit, fails them all.
    owned = any(f"[  FAILED  ] {name}\n" in done.stdout for name in cases_in(path))
    passed = case is None or f"[       OK ] {case}\n" in done.stdout
    assert passed and (done.returncode == 0 or owned), done.stdout[-6000:]


def cases_in(path):
    code = re.sub(r"#define(?:.*\\\n)*.*", "", path.read_text())
    return list(dict.fromkeys(re.findall(r"cmocka_unit_test\w*\(\s*(\w+)", code)))


def fuzz(path, effort):
    need("clang", "libclang-rt-dev")
    target = build(path, "clang", "-fsanitize=fuzzer")
    seeds = path.with_name(path.stem.removeprefix("fuzz_"))
    words = seeds.with_suffix(".dict")
    with tempfile.TemporaryDirectory() as corpus:
        if seeds.name in fuzz_seeds.MAKERS:
            fuzz_seeds.MAKERS[seeds.name](Path(corpus))
        done = run(target, *effort, "-timeout=20", f"-artifact_prefix={target}-",
                   *([f"-dict={words}"] if words.exists() else []),
                   corpus, *([seeds] if seeds.is_dir() else []), timeout=600)
    assert done.returncode == 0, done.stdout[-6000:]


class HostTest(pytest.Item):
    def __init__(self, *, action, **keywords):
        super().__init__(**keywords)
        self.action = action

    def runtest(self):
        self.action()

    def repr_failure(self, excinfo):
        return str(excinfo.value)

    def reportinfo(self):
        return self.parent.source, 0, self.name


class UnitFile(pytest.File):
    def collect(self):
        for case in cases_in(self.source) or [None]:
            yield HostTest.from_parent(self, name=case or "all",
                                       action=functools.partial(check_case, self.source, case))


class FuzzFile(pytest.File):
    def collect(self):
        yield HostTest.from_parent(self, name="brief",
                                   action=functools.partial(fuzz, self.source, BRIEF_FUZZING))
        long = HostTest.from_parent(self, name="long",
                                    action=functools.partial(fuzz, self.source, LONG_FUZZING))
        long.add_marker("soak")
        yield long
