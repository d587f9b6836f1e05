"""`quire run --get`, and what is left on a disk when a run does not end by itself."""
import signal
import subprocess

import pytest

from harness import QUIRE, TIMEOUT, check_volume, cli, program

SCRIPT = """\
write /tmp/a - 0 5000 0
write /tmp/sparse - 100000 4 0
symlink /tmp/short a 0 0 0
symlink /tmp/long {}/tmp/short 0 0 0
symlink /tmp/loop loop 0 0 0
write /tmp/"odd" - 0 4 0
rmdir /tmp - 0 0 0
""".format("/." * 40)


def scripted(folder, script, *options):
    (folder / "script").write_text(script)
    return cli("run", "--add", program("file_script"), "--add", "script:/script", *options, "--",
               "file_script", "/script", cwd=folder)


def test_files_come_out_of_a_run_that_failed(tmp_path):
    (tmp_path / "into").mkdir()
    (tmp_path / "kept").write_text("kept")
    requests = ["/tmp/a", "tmp/sparse:into", "/tmp/long:b: c", '/tmp/"odd"', "/absent:kept", "/tmp",
                "/tmp/loop", "/tmp/a/b"]
    done = scripted(tmp_path, SCRIPT, *(f"--get={request}" for request in requests))
    assert (done.returncode, done.stdout) == (1, b"......ENOTEMPTY")
    content = (tmp_path / "a").read_bytes()
    assert len(content) == 5000 and content == (tmp_path / "b: c").read_bytes()
    assert (tmp_path / '"odd"').read_bytes() == content[:4] == b"\1\0\0\0"
    assert (tmp_path / "into/sparse").read_bytes() == bytes(100000) + b"\1\0\0\0"
    assert (tmp_path / "kept").read_text() == "kept" and not (tmp_path / "tmp").exists()
    assert done.stderr.decode().splitlines() == [
        "quire: --get /absent: there is no /absent on the disk",
        "quire: --get /tmp: /tmp is a folder; pack it into one file with tar",
        "quire: --get /tmp/loop: its symbolic links go round in a circle",
        "quire: --get /tmp/a/b: there is no /tmp/a/b on the disk"]


def test_a_file_that_is_missing_fails_a_run_that_succeeded(tmp_path):
    done = cli("run", "--get", "/absent", "--", "echo", "hello", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, b"hello\n") and not list(tmp_path.iterdir())


def test_after_a_crash_it_warns_and_spares_the_originals(tmp_path):
    script = "write /a - 0 4 0\nfsync /a - 0 0 0\nwrite /script - 0 9 0\nfsync /script - 0 0 0\n"
    done = scripted(tmp_path, script, "--set", "cut_at_write=10", "--get", "/a", "--get", "/script")
    assert done.returncode == 125 and (tmp_path / "a").read_bytes() == b"\1\0\0\0"
    assert (tmp_path / "script").read_text() == script
    assert b"only as far as it was synced" in done.stderr and b"script is kept" in done.stderr


@pytest.mark.parametrize("words, complaint", [
    (["--get", "/tmp/"], "expected a file's path"), (["--get", ":x"], "expected a file's path"),
    (["--get", "/dev/shm/x"], "in the guest's memory"), (["--get", "/a\nb"], "not on one line"),
    (["--get", "/a:absent/a"], "cannot write"), (["--get", "/a", "--get", "/b/a"], "already uses"),
    (["--disk", "a", "--get", "/a"], "already uses"), (["--record", "--get", "/a"], "--record"),
])
def test_a_bad_request_is_refused_before_the_run(tmp_path, words, complaint):
    done = cli("run", *words, "--", "echo", "ran", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, b"") and complaint in done.stderr.decode()


@pytest.mark.parametrize("ending, status", [
    (signal.SIGTERM, 128 + signal.SIGTERM), pytest.param(None, 124, marks=pytest.mark.soak)])
def test_a_run_that_is_stopped_keeps_what_was_not_synced(tmp_path, ending, status):
    (tmp_path / "script").write_text("write /a - 0 4 0\n")
    command = [QUIRE, "run", "--add", program("file_script"), "--add", "script:/script", "--get",
               "/a", "--disk", "disk.img", "--timeout", str(TIMEOUT if ending else 20), "--",
               "sh", "-c", "file_script /script; sleep 1000"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE) as launcher:
        assert launcher.stdout.read(1) == b"."
        if ending:
            launcher.send_signal(ending)
        assert launcher.wait(TIMEOUT) == status
    assert (tmp_path / "a").read_bytes() == b"\1\0\0\0"
    check_volume(tmp_path / "disk.img")
