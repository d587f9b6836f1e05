"""`grep` answers as the host's does, and refuses what it does not know."""
import random
import shlex
import subprocess

from harness import quire

PARTS = {"": [*"abB.^$|+?(", "a*", ".*", "[ab]", "[^a]", "[]A-b]*", r"\.", r"\|", r"b\+", r"a\?"],
         "-E": [*"abB.^$|", "a*", ".*", "[ab]+", "[^a]?", "[a-]", r"\.", r"\|", r"\+", "b+"],
         "-F": [*"abB.^$|*[\\"]}
CASES = ["a text other", "-c a text - other < text", "-e ^a -eB$ -n text", "-c '' other",
         "-q a text", "-q z text", "z text", "a absent other", "-- -a text", "b other -i",
         "'*a' text", "-c 'x*y$' long", "y long", "-c 'x*x*x*x*x*x*x*z' long", "'^a\nB$' text"]


def test_it_agrees_with_the_hosts(tmp_path):
    generator = random.Random(1)
    lines = ("".join(generator.choices("aaabbAB.|+*-]$", k=generator.randrange(6)))
             for _ in range(40))
    (tmp_path / "text").write_text("\n".join(lines) + "\n")
    (tmp_path / "other").write_text("a\r\n\nB, and no newline")
    (tmp_path / "long").write_text("short\n" + "x" * 17000 + "y\ny\n")
    cases = list(CASES)
    for _ in range(120):
        syntax = generator.choice(["", "", "-E", "-E", "-F"])
        pattern = "".join(generator.choices(PARTS[syntax], k=generator.randrange(1, 5)))
        option = generator.choice(["-n", "-c", "-ic", "-vc"])
        cases.append(f"{syntax} {option} {shlex.quote(pattern)} text")
    scripts = [f"grep {case}; echo status $?\n" for case in cases]
    ours = quire("sh", "-c", "cd /data\n" + "".join(scripts), files={"/data": tmp_path}).stdout
    theirs = subprocess.run(["sh", "-c", "export LC_ALL=C\n" + "".join(scripts)], cwd=tmp_path,
                            capture_output=True).stdout
    for case, got, expected in zip(cases, ours.split(b"status"), theirs.split(b"status")):
        assert got == expected, case
    assert ours == theirs


def test_what_it_does_not_know_is_refused():
    cases = [r"'\(a\)'", "-E '(a)'", "-E 'a{2}'", r"'\w'", "'[[:digit:]]'", "'[a'", "'[z-a]'",
             r"'a\'", "-E '*a'", "-r a", "", "-e", "a" * 600, "a /bin"]
    result = quire("sh", "-c", "".join(f"grep {case}; echo $?\n" for case in cases))
    assert result.text.split() == ["2"] * len(cases)
    assert result.stderr.count(b"cannot understand the pattern") == 9
