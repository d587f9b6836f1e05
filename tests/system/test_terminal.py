"""The terminal's modes and size: in the launcher's terminal, on a bare serial line, and on VGA."""
import re
import signal

import pytest

from debian_i386 import unpacked
from harness import TIMEOUT, program, quire
from quirelib import disk
from terminals import InTerminal, bare, launched

# Each of the program's questions, what is typed at it, and what it must then have read.
DIALOGUE = [(b"nothing", b"", b""), (b"late", b"", b""),
            (b"raw", b"\x03\r\x7f\x04\x1b\x15", b"030d7f041b15"), (b"keys", b"\r\x04", b"0a04"),
            (b"few", b"z", b"7a"), (b"secret", b"ax\x7fb\r", b"61620a"),
            (b"line", b"qr\r", b"71720a")]
TRANSCRIPT = b"".join(b"%s?\r\n%s%s=%s.\r\n" % (name, b"qr\r\n" * (name == b"line"), name, read)
                      for name, _, read in DIALOGUE)


@pytest.mark.parametrize("system", ["linux", "quire"])
def test_each_mode_in_a_terminal(system):
    path = program("terminal")
    with InTerminal(*(launched(path) if system == "quire" else ("qemu-i386", path))) as run:
        for name, keys, _ in DIALOGUE:
            run.expect(name + b"?\r\n")
            run.type(keys)
        run.expect(b".\r\n")
        assert run.seen == TRANSCRIPT
        run.ends_as_it_began(0)


def test_each_mode_on_a_bare_serial_line(tmp_path):
    with bare(tmp_path, program("terminal"), typed_at="serial") as machine:
        for name, keys, _ in DIALOGUE:
            machine.await_text(machine.serial, name + b"?\r\n")
            machine.process.stdin.write(keys)
        assert machine.process.wait(TIMEOUT) == 0
        assert machine.serial() == TRANSCRIPT


def test_a_reader_of_keys_gets_the_size_and_ctrl_c_but_cannot_keep_the_terminal():
    with InTerminal(*launched(program("terminal"), "signals")) as run:
        run.expect(b"size=31x97.\r\nsignal 28?")
        run.resize(40, 120)
        run.expect(b"size=40x120.")
        for _ in range(2):
            run.expect(b"signal 2?")
            run.type(b"\x03")
        run.expect(b"signal 15?")
        run.type(b"\x1c")
        run.ends_as_it_began(128 + signal.SIGQUIT)


def test_piped_input_has_no_special_keys_in_any_mode():
    data = b"\r\x04\x03\x7f" * 60
    result = quire(program("terminal"), stdin=data, tty=True)
    read = bytes.fromhex("".join(re.findall(r"=(\w*)\.", result.text)))
    assert len(read) >= 20 and data.startswith(read) and result.counters["terminal_changes"] == 7


def test_bad_requests_are_refused_and_piped_input_is_never_flushed():
    result = quire(program("terminal"), "abuse", stdin=b"\xff", tty=True)
    assert [line.split()[-1] for line in result.text.splitlines()] == [
        "20", "ESRCH", "EINVAL", "0", "1"]


def test_the_screen_obeys_escape_sequences_and_the_cursor_keys_send_them(tmp_path):
    drawing = ("gone\x1b[H\x1b[J" + "x" * 80 + "\nabcdef\x1b[3D\x1b[K!\x1b[4;3H\x1b[7mdown\x1b[m"
               "\x1b[Aup\x1b[99999999999;1;2;3;4;5Hlast\x1b[?25l\x1b[5H")
    with bare(tmp_path, "sh", "-c", "cat /drawing; cat", files={"/drawing": drawing.encode()},
              typed_at="monitor") as machine:
        machine.await_text(machine.screen, b"last")
        machine.press(["up", "left", "delete", "home", "\b", "\b", "\b"])
        machine.press("!")
        screen = machine.await_text(machine.screen, b"~!")
    assert screen.decode().split("\n") == [
        "x" * 80, "abc!", "      up", "  down", "^[[A^[[D^[[3~!", *[""] * 19, "last"]


@pytest.fixture(scope="module")
def busybox():
    return unpacked("busybox-static") / "bin/busybox"


def edit(run):
    """Each step waits for its effect, since vi takes an Escape with more behind it for one key."""
    run.expect(b" 1/20000 0%")
    first_screen = run.seen
    for keys, effect in [(b"\x1b[B\x1b[Bdd", b"Delete 1 lines"),
                         (b"Gonew\x7f\x7fo end\x1b", b"- notes [Modified] 20000/20000"),
                         (b"/line 777 \rx:wq\r", b"\x1b[?1049l")]:
        run.type(keys)
        run.expect(effect)
    run.ends_as_it_began(0)
    return first_screen


@pytest.mark.soak
def test_vi_edits_a_file_larger_than_memory_as_on_linux(busybox, tmp_path):
    notes, image = tmp_path / "notes", tmp_path / "disk.img"
    notes.write_text("".join(f"line {number} {'.' * 50}\n" for number in range(20000)))
    options = "--frames", 96, "--swap", 8, "--disk", image, "--add", f"{notes}:/notes"
    with InTerminal(*launched(busybox, "vi", "notes", options=options)) as run:
        ours = edit(run)
    with InTerminal("qemu-i386", busybox, "vi", "notes", cwd=tmp_path) as run:
        assert edit(run) == ours
    assert disk.root_of(image).read("/notes") == notes.read_bytes()
    assert notes.read_text().endswith("\nno end\n") and "\nine 777 " in notes.read_text()


def test_vi_on_the_screen_with_the_cursor_keys(busybox, tmp_path):
    with bare(tmp_path, busybox, "sh", "-c", "vi /notes; echo; cat /notes; cat",
              files={"/notes": b"one\ntwo\n"}, typed_at="monitor", frames=96) as machine:
        screen = machine.await_text(machine.screen, b"- /notes 1/2")
        assert screen.split(b"\n")[:24] == [b"one", b"two", *[b"~"] * 21, b"- /notes 1/2 50%"]
        machine.press(["down", "right", "x"])
        machine.await_text(machine.screen, b"one\nto\n~")
        machine.press(":wq\n")
        machine.await_text(machine.screen, b"\none\nto\n")


def test_busybox_gives_the_terminal_to_each_job_and_top_takes_keys(busybox, tmp_path):
    with bare(tmp_path, busybox, "sh", typed_at="serial", frames=128) as machine:
        for keys, answer in [(b"", b"# "), (b"sleep 999 & top\r", b"COMMAND"), (b"q", b"/ # "),
                             (b"sh -c 'echo $((6 * 7)); exec sleep 888'\r", b"42\r\n"),
                             (b"\x03", b"^C\r\n"), (b"echo $?; ps -o stat,args\r", b"130\r\n")]:
            seen = len(machine.serial())
            machine.process.stdin.write(keys)
            machine.await_text(lambda: machine.serial()[seen if keys else 0:], answer)
        machine.await_text(lambda: machine.serial()[seen:], b"S    sleep 999")
