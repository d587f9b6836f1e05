"""The shell's line editor, typed at through a pseudo-terminal, a bare serial line and VGA."""
import itertools
import os
import random
import select
import threading
import time

import pytest

from harness import QUIRE, ROOT, TIMEOUT, built, quire
from needs import need
from terminals import InTerminal, bare

UP, DOWN, RIGHT, LEFT = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b[D"
HOME, END, DELETE, BACKSPACE = "\x1b[H", "\x1b[F", "\x1b[3~", "\x7f"
ROWS, COLUMNS, PROMPT = 12, 40, "quire$ "
UNKNOWN = ["\x1b[15~", "\x1bOP", "\x1b[1;2Q", "\x1b[[A", "\x1b[200~", "\x1b[?1;2c", "\x1b[12;40R",
           "\x1b]11;rgb:0/0/0\x07", "\x1bP1$r0m\x1b\\", "\x1bx", "\x1b\x1b[5~", "\x1b[<0;9;9M",
           "\x1b[" + "1;" * 50 + "A", "\x00", "\x07", "\x1b(B"]
NUMBERS = itertools.count()


def control(letter):
    return chr(ord(letter) - ord("@"))


class Shell:
    """The launcher in a small terminal, and the screen that pyte makes of its output."""

    def __init__(self, run):
        import pyte
        self.run, self.screen = run, pyte.Screen(COLUMNS, ROWS)
        self.stream = pyte.ByteStream(self.screen)

    def type(self, keys):
        self.run.type(keys.encode(errors="surrogateescape"))

    def rows(self):
        return [row.rstrip() for row in self.screen.display]

    def wait_until(self, holds):
        while not holds():
            assert select.select([self.run.ours], [], [], TIMEOUT)[0], "\n".join(self.rows())
            self.stream.feed(os.read(self.run.ours, 65536))

    def shows(self, text, cursor=None, after=None):
        """The screen ends with the prompt and this line, perhaps just below another."""
        down, column = divmod(len(PROMPT + text[:cursor]), COLUMNS)

        def holds():
            top = self.screen.cursor.y - down
            return (top >= 0 and self.screen.cursor.x == column
                    and "".join(self.screen.display[top:]).rstrip() == (PROMPT + text).rstrip()
                    and after in (None, self.rows()[top - 1]))
        self.wait_until(holds)

    def prints(self, keys, output):
        self.type(keys + "\r")
        self.shows("", after=output)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    need("python3-pyte")
    folder = tmp_path_factory.mktemp("data")
    for name in "alpha", "alpine/inner", "it's a $1", ".hidden", "café", "cafè", "bad\x1bname":
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(f"in {name}\n")
    with InTerminal(QUIRE, "run", "--set", "audit=on", "--add", f"{folder}:/data") as run:
        run.resize(ROWS, COLUMNS)
        shell = Shell(run)
        shell.shows("")
        yield shell
        shell.type(control("E") + control("U") + "exit 0\r")
        run.ends_as_it_began(0)


@pytest.fixture
def shell(running):
    """One boot serves all the tests, and each starts on a clear screen."""
    name = f"test{next(NUMBERS)}"
    running.prints(control("E") + control("U") + control("L") + f"cd /; echo {name}", name)
    return running


def test_random_keys_agree_with_a_model(shell):
    generator, text, cursor = random.Random(1), "", 0
    for _ in range(400):
        before, after = text[:cursor], text[cursor:]
        word_start = before.rstrip(" ").rfind(" ") + 1
        word_end = len(text) - len(after.lstrip(" ")) + len(after.lstrip(" ").split(" ")[0])
        typed = "".join(generator.choices("abcé€ ", k=generator.choice([1, 1, 7, COLUMNS])))
        typed = typed[:150 - len(text)]
        keys, before, after = generator.choice([
            *[([typed], before + typed, after)] * 4,
            ([LEFT, "\x1bOD", control("B")], before[:-1], before[-1:] + after),
            ([RIGHT, "\x1bOC", control("F")], before + after[:1], after[1:]),
            ([HOME, "\x1b[1~", "\x1bOH", control("A")], "", text),
            ([END, "\x1b[4~", "\x1bOF", control("E")], text, ""),
            (["\x1b[1;5D", "\x1bb"], text[:word_start], text[word_start:]),
            (["\x1b[1;5C", "\x1bf"], text[:word_end], text[word_end:]),
            ([BACKSPACE, "\b"], before[:-1], after),
            ([DELETE, *[control("D")] * bool(text)], before, after[1:]),
            ([control("W")], text[:word_start], after),
            generator.choice([([control("U")], "", after), ([control("K")], before, "")]),
            ([*UNKNOWN, control("L")], before, after)])
        shell.type(generator.choice(keys))
        text, cursor = before + after, len(before)
        shell.shows(text, cursor)


def test_unknown_keys_leave_no_trace(shell):
    shell.prints("echo " + "".join(f"{key}." for key in UNKNOWN), "." * len(UNKNOWN))
    shell.prints("echo a\udcff\udc80\udcc3b\x1b[1", "ab")


def test_escape_alone_swallows_nothing(shell):
    for pause in 0.4, 2, 10:  # A busy host may hand the guest both keys at once.
        shell.type("echo x\x1b")
        shell.shows("echo x")
        time.sleep(pause)
        shell.type("yz\r")
        shell.shows("")
        if "xyz" in shell.rows():
            return
    pytest.fail("the key after Escape was lost")


def test_wide_characters(shell):
    shell.prints("echo " + "x" * 27 + "日本語" + LEFT * 2 + BACKSPACE + control("W") + "echo ",
                 "echo 本語")
    assert shell.rows()[shell.screen.cursor.y - 2] == PROMPT + "echo echo 本語"


def test_history(shell):
    shell.prints("echo one", "one")
    shell.prints("echo two", "two")
    shell.prints(UP + "\r\recho three", "three")
    for keys, text in [("new" + UP, "echo three"), (UP, "echo two"), (control("P"), "echo one"),
                       (DOWN * 2, "echo three"), (control("N") + DOWN, "new")]:
        shell.type(keys)
        shell.shows(text)
    shell.prints(UP * 3 + " more", "one more")
    shell.prints("history | grep -c 'echo tw[o]'", "1")


@pytest.mark.parametrize("keys, text", [
    ("slabi\t", "slabinfo "), ("hi\t", "history "), ("ls|gr\t", "ls|grep "),
    ("echo; sla\t", "echo; slabinfo "), ("cat /d\ta\t", "cat /data/"),
    ("cat /data/a\t", "cat /data/alp"), ("cat data/alpi\t\t", "cat data/alpine/inner "),
    ("</data/alph\tca\tt", "</data/alpha cat"), ("cat /data/.h\t", "cat /data/.hidden "),
    ("cat /data/c\t", "cat /data/caf"), ("/bin/ec\t", "/bin/echo "), ("echo sla\t.", "echo sla."),
    ("cat /data/b\t.", "cat /data/b."), ("cat /none/\t.", "cat /none/.")])
def test_completion(shell, keys, text):
    shell.type(keys)
    shell.shows(text)


@pytest.mark.parametrize("start", ["i", "'i", '"i', "it\\'s\\ "])
def test_a_completed_name_is_quoted(shell, start):
    shell.prints(f"cd data; cat /data/{start}\t", "in it's a $1")


def test_choices_are_listed(shell):
    shell.type("cat /data/alp x" + LEFT * 2 + "\t")
    shell.shows("cat /data/alp x", 13, after="alpha   alpine")


def test_a_line_longer_than_the_screen(shell):
    words = " ".join(map(str, range(300)))
    shell.type("cho " + words + " | grep -c 'x" + HOME + "e")
    shell.shows(f"echo {words}"[:(ROWS - 1) * COLUMNS - len(PROMPT)], 1)
    shell.prints(END + BACKSPACE + "^0 1 2 .* 299$'", "1")


def test_ctrl_c_drops_the_line(shell):
    shell.type("echo dropped" + LEFT)
    shell.shows("echo dropped", 11)
    shell.type(control("C"))
    shell.shows("", after=PROMPT + "echo dropped^C")
    shell.prints("echo kept", "kept")


def test_programs_get_the_usual_terminal(shell):
    shell.type("echo go; grep -n b\r")
    shell.wait_until(lambda: "go" in shell.rows())
    shell.type("ax" + BACKSPACE + "b\r" + control("D"))
    shell.shows("", after="1:ab")
    assert shell.rows()[shell.screen.cursor.y - 2] == "ab"


@pytest.mark.soak
def test_a_line_that_does_not_fit_is_not_run_and_old_lines_make_way(tmp_path):
    with InTerminal(QUIRE, "run", "--set", "audit=on") as run:
        for letter, length, status in (b"a", 16400, b"2"), (b"b", 16000, b"0"), (b"c", 900, b"0"):
            run.expect(PROMPT.encode())
            keys = b"#" + letter * length + b"\recho status $?\r"
            # The terminal takes no more keys while their echo lies unread.
            threading.Thread(target=run.type, args=[keys], daemon=True).start()
            run.expect(b"\nstatus " + status)
        run.expect(PROMPT.encode())
        run.type(b"history | grep -c '^ *[0-9]*  #'\r")
        run.expect(b"\n2\r\n")


def test_on_a_bare_serial_line(tmp_path):
    with bare(tmp_path, typed_at="serial") as machine:
        machine.await_text(machine.serial, b"quire$ ")
        for keys, output in [(f"ec\tac{LEFT}b\x1b[15~\r\n", b"abc"), (f"{UP}d\r", b"abcd")]:
            machine.process.stdin.write(keys.encode())
            machine.await_text(machine.serial, b"\r\n" + output + b"\r\nquire$ ")
        machine.process.stdin.write(b"\x04")
        assert machine.process.wait(TIMEOUT) == 0


def test_on_the_screen(tmp_path):
    long = "x" * 66
    with bare(tmp_path, typed_at="monitor", files={f"/{long}": b""}) as machine:
        machine.await_text(machine.screen, b"quire$")
        machine.press(["e", "c", "tab", "slash", "x", "tab", "a", "b", "home", "delete", "e",
                       "pgup", "end", "left", "z", "\n"])
        machine.await_text(machine.screen, b"azb\nquire$")
        machine.press(["up", *"\b" * 5, "y", "\n"])
        screen = machine.await_text(machine.screen, b"xy\nquire$")
    assert screen.decode().split("\n")[:5] == [
        f"quire$ echo /{long}", "azb", f"/{long} azb", f"quire$ echo /{long[1:]}y", f"/{long[1:]}y"]


def test_piped_input_is_not_edited():
    result = quire(stdin=b"echo '\x1b[A\t\x7f'\n", tty=True)
    assert result.stdout == b"quire$ \x1b[A\t\x7f\nquire$ \n"


@pytest.mark.parametrize("ending", ["nonesuch\r\x04", "\x03"], ids=["ctrl-d", "ctrl-c"])
def test_leaving_make_run_is_no_error(ending):
    built()
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    with InTerminal("make", "-C", ROOT, "run", env=environment) as run:
        run.expect(b"quire$ ")
        run.type(b"cat\r")
        run.expect(b"\n")
        run.type(b"ping\r")
        run.expect(b"ping\r\nping\r\n")
        run.type(b"\x03")
        run.expect(b"quire$ ")
        run.type(ending.encode())
        run.ends_as_it_began(0)
