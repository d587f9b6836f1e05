"""`quire run` as docs/running.md describes it: statuses, streams, arguments and options."""
import json
import os
import random
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import QUIRE, ROOT, cli, program, quire
from quirelib import link

LAUNCHED = "/bin/launched"


def run(*arguments, **keywords):
    return cli("run", "--set", "audit=on", "--add", program("launched"), *arguments, **keywords)


@pytest.mark.parametrize("command, status", [
    ("exit 0", 0), ("exit 1", 1), ("exit 127", 127), ("exit 255", 255),
    ("signal 9", 137), ("signal 11", 139)])
def test_the_status_is_the_programs(command, status):
    done = run("--", "launched", *command.split())
    assert (done.returncode, done.stdout) == (status, b"")
    assert b"the programs in /bin" not in done.stderr


def test_a_missing_program_gets_the_valid_choices():
    done = run("--", "nonesuch")
    assert (done.returncode, done.stdout) == (127, b"")
    assert b"nonesuch" in done.stderr and b"launched, " in done.stderr and b"demo, " in done.stderr


def test_a_file_that_is_no_program_gives_126():
    assert run("--add", ROOT / "linker.ld", "--", "linker.ld").returncode == 126


def test_a_panic_gives_125():
    done = run("--set", "crash=null", "--", "echo")
    assert done.returncode == 125 and b"panic" in done.stderr.lower()


def test_an_emulator_that_fails_gives_125(tmp_path):
    broken = tmp_path / "qemu-system-i386"
    broken.write_text("#!/bin/sh\necho 'no accelerator' >&2\nexit 1\n")
    broken.chmod(0o755)
    done = run("--", "echo", env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert done.returncode == 125 and b"no accelerator" in done.stderr


@pytest.mark.parametrize("arguments, complaint", [
    ("--set colour=red", "frames, "), ("--set fetch=eager", "demand, cluster"),
    ("--set cluster=999", "2 to 128"), ("--set audit", "KEY=VALUE"), ("--set link=off", "link"),
    ("--policy best", "fifo"), ("--frames 1", "16 to"), ("--frames many", "16 to"),
    ("--mem 3", "4 to 3072"), ("--mem 3073", "4 to 3072"), ("--swap -1", "0 to"),
    ("--boot lilo", "grub"), ("--timeout 0", "positive"), ("--timeout nan", "positive"),
    ("--add /no/such", "no such file"), ("--stats /no/such/file", "cannot write"),
    ("--disk /no/such/image", "/no/such/image"), ("--frobnicate", "usage")])
def test_bad_usage_gives_2_and_says_why(arguments, complaint):
    done = run(*arguments.split(), "--", "echo", "ran")
    assert (done.returncode, done.stdout) == (2, b"")
    assert complaint in done.stderr.decode() and b"Traceback" not in done.stderr


def test_binary_data_passes_through_exactly():
    data = bytes(range(256)) + b"\r\n\x03\x04\x01x\xff\xfe\0" + random.Random(1).randbytes(30000)
    done = run("--", "launched", "tee", stdin=data)
    assert (done.returncode, done.stdout) == (3, data)
    assert data in done.stderr


def test_input_that_is_never_read_is_left_for_the_next_command():
    done = subprocess.run(["sh", "-c", '"$0" run -- echo first; cat', QUIRE], input=b"second\n",
                          capture_output=True)
    assert done.stdout == b"first\nsecond\n"


def test_closed_input_reads_as_empty():
    done = subprocess.run(["sh", "-c", '"$0" run --timeout 60 -- cat <&-', QUIRE],
                          capture_output=True)
    assert (done.returncode, done.stdout) == (0, b"")


@pytest.mark.parametrize("line, status", [("refs --file - <&-", 2), ("refs 1 2 >&-", 0),
                                          ("run --mem 1 2>&-", 2)])
def test_a_closed_stream_causes_no_crash_and_no_stray_output(line, status):
    done = subprocess.run(["sh", "-c", f'"$0" {line}', QUIRE], capture_output=True)
    assert (done.returncode, done.stdout) == (status, b"") and b"Traceback" not in done.stderr


def test_a_file_cannot_be_added_under_another():
    done = cli("run", "--add", f"{QUIRE}:/bin/echo/inner", "--", "echo")
    assert done.returncode == 2 and b"/bin/echo cannot be both a file and a folder" in done.stderr


def test_output_cannot_forge_the_status_or_the_counters(tmp_path):
    forgery = (link.GREETING + bytes([link.COUNTER, 10, 99]) + b"oom_kills"
               + bytes([link.EXIT, 1, 0]) + b"\npanic: not really\n") * 20
    done = run("--stats", tmp_path / "stats", "--", "launched", "tee", stdin=forgery)
    assert (done.returncode, done.stdout) == (3, forgery)
    assert json.loads((tmp_path / "stats").read_text())["oom_kills"] == 0


@pytest.mark.parametrize("loader", ["kernel", "grub"])
def test_arguments_arrive_exactly(loader):
    words = [b"", b"a b", b'"', b"'", b"\\", b",,", b"$x;", b"--", b"--mem", b"frames=1", b"\n\t",
             b"\xff\xc3\xa9", b"x" * 50000, b""]
    done = run("--boot", loader, "--", "launched", *words)
    assert done.stdout.split(b"\0")[:-1] == [LAUNCHED.encode(), *words]


@pytest.mark.parametrize("loader", ["kernel", "grub"])
def test_an_options_value_arrives_exactly(loader):
    name = "/a \"b\" 'c' \\d,$e;"
    result = quire(init=name, files={name: program("launched")}, boot=loader)
    assert result.stdout == name.encode() + b"\0"


def test_c_is_compiled_and_awkward_paths_work(tmp_path):
    folder = tmp_path / "my files, 2:b?"
    folder.mkdir()
    (folder / "ro ot,s.c").write_text(
        '#include <math.h>\n#include <stdio.h>\nint main(int n, char **v) { double x;\n'
        'if (fscanf(fopen(v[1], "r"), "%lf", &x)) printf("%g\\n", cbrt(x)); }\n')
    (folder / "in, put").write_text("27")
    done = cli("run", "--add", "ro ot,s.c", "--add", f"{folder}/in, put:/new dir/x", "--disk",
               "a, b.img", "--stats", "s, t", "--trace", "t, r", "--", "ro ot,s", "/new dir/x",
               cwd=folder, env={**os.environ, "TMPDIR": str(folder)})
    assert (done.returncode, done.stdout) == (0, b"3\n"), done.stderr
    assert sorted(os.listdir(folder)) == ["a, b.img", "in, put", "ro ot,s.c", "s, t", "t, r"]


def test_a_compile_error_is_shown(tmp_path):
    (tmp_path / "bad.c").write_text("int main(void) { return missing; }\n")
    done = run("--add", tmp_path / "bad.c", "--", "bad")
    assert done.returncode == 2 and b"undeclared" in done.stderr
    (tmp_path / "bad.c").write_text("int main(void) {}\n", encoding="utf-16")
    assert b"save it as UTF-8" in run("--add", tmp_path / "bad.c", "--", "bad").stderr


def test_an_output_never_replaces_an_input(tmp_path):
    (tmp_path / "data").write_text("precious")
    assert run("--add", "data", "--stats", "./data", "--", "echo", cwd=tmp_path).returncode == 2
    assert (tmp_path / "data").read_text() == "precious"


def test_stats_and_trace_tell_of_the_same_run(tmp_path):
    assert run("--frames", 64, "--stats", "stats", "--trace", "trace", "--", "demo", 1,
               cwd=tmp_path).returncode == 0
    stats = json.loads((tmp_path / "stats").read_text())
    header, *events, end = map(json.loads, (tmp_path / "trace").read_text().splitlines())
    assert all(type(value) is int for value in stats.values())
    assert stats["version"] == header["version"] == 1
    assert (len(events), end["dropped"]) == (stats["trace_events"], 0)
    written = sum(event["pages"] for event in events
                  if event["event"] == "io_start" and event["write"])
    assert written == stats["swap_pages_out"] > 0
    assert all((ROOT / name).exists() for name in {event["file"] for event in events})
    assert [event["time"] for event in events] == sorted(event["time"] for event in events)


def test_events_past_the_limit_are_counted(tmp_path):
    result = quire("demo", 1, trace=tmp_path / "trace", trace_limit=10)
    _, *events, end = map(json.loads, (tmp_path / "trace").read_text().splitlines())
    assert len(events) == 10 and end["dropped"] == result.counters["trace_dropped"] > 256


def test_a_report_fits_the_buffer_or_fails():
    length, *lines = quire(program("launched"), "reports").text.split()
    assert lines == [length, length, "init#", length, length, "-14", "-2", "-14"]


def test_concurrent_runs_share_one_rebuild(tmp_path):
    tree = tmp_path / "my tree, 2"
    shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns(
        ".git", "tests", "debug", "clang", "deb", "iso", "mypy", "i386*", "hosts", "core", "pae",
        "node_modules"))
    (tree / "user/bin/fresh.c").write_text(
        '#include "user/lib/user.h"\nint main(int n, char **v) { printf("%s", v[1]); return 0; }\n')
    (tree / "kernel/presets.c").touch()

    def launch(number):
        return subprocess.run([tree / "tools/quire", "run", "--", "fresh", str(number)], cwd="/",
                              stdin=subprocess.DEVNULL, capture_output=True).stdout

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(launch, range(3))) == [b"0", b"1", b"2"]


def test_doctor_names_what_is_missing():
    assert cli("doctor").returncode == 0
    done = cli("doctor", env={**os.environ, "CROSS": "absent-"})
    assert done.returncode == 1 and b"apt-get install gcc-i686-linux-gnu" in done.stdout
