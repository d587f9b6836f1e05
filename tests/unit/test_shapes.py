"""The shapes of course material: each is read for what it is, or refused with advice that works."""
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from quirelib.errors import QuireError
from quirelib.refs import source
from quirelib.refs.parse import parse
from quirelib.refs.references import MAX_REFERENCES, Past
from quirelib.refs.state import read_state

CASES = Path(__file__).parents[1] / "cases"


def given(text):
    is_case = "\n" not in text and len(text) < 30 and (CASES / text).is_file()
    return source.read_file(str(CASES / text)) if is_case else source.from_text("input", text)


def read(text, **options):
    return " ".join(parse(given(text), **options).words())


def options_in(advice):
    """The advice of a refusal, as parse()'s keywords."""
    option, _, value = advice.partition(" ")
    return {"--input": {"kind": value}, "--columns": {"columns": value},
            "--flat": {"columns": "flat"}}[option]


@pytest.mark.parametrize("text, pages, account", [
    ("small.din", "1034 65547 1034 65548* 1034 65547", "6 references in a Dinero trace"),
    ("ilsm.ref", "16394 524043* 16394 1548 524043* 16394", "rows of op and address"),
    ("remarks.csv", "7 0* 1 7", "'Remarks' is not used"),
    ("pid.csv", "P1:3 P2:3 P1:4* P2:3 P1:3 P2:5", "of P1 and P2"),
    ("rows.txt", "0* 1 2 3 1*", "a table on its side"),
    ("decimal.txt", "51210 51300 20490 20600 64001 64100", "look like addresses"),
    ("R0 W1 R2 W0 R1 R3", "0 1* 2 0* 1 3", "mark a read and a write"),
    ("2 40a100 fetch\n0 1000b200 a load\n1 1000c300\n", "1034 65547 65548*", "Dinero"),
    ("s 0x2000a010 4\nl 0x2000b018 8\nl 0x2000a000 4", "131082* 131083 131082", "'size' is not"),
    ("r 1000a 4\nw 2000b 4\ni 3000c 4", "16 32* 48", "hexadecimal"),
    ("".join(f"l 0x1000 {cycles}\n" for cycles in range(5, 45)), "1 " * 39 + "1", "'column 3' is"),
    ("P1 R 0x1000\nP2 W 0x1000\nP1 R 0x2000", "P1:1 P2:1* P1:2", "process, op and address"),
    ("L 0x1000 S 0x2000 L 0x3000", "1 2* 3", "rows of op and address"),
    ("load,0x1000\nstore,0x2000", "1 2*", "rows of op and address"),
    ("1 7 R\n2 0 W\n3 1 R\n4 7 R", "7 0* 1 7", "'time' is not used"),
    ("#,Page #,R/W\n1,7,R\n2,0,W\nTotal,2,", "7 0*", "line 4 is taken as a total"),
    ("Page number  Access type  Comment\n7  read  first use\n0  write\n", "7 0*", "'Comment'"),
    ("page,op\n7,R\npage,op\n0,W", "7 0*", "2 references"),
    ("time,page,frame,fault\n1,7,0,F\n2,0,1,F\n3,7,0,", "7 0 7", "'frame' and 'fault' are not"),
    ("Time 1 2\nPage 7 0\nFault F F\nTime 3 4\nPage 1 2\nFault F F", "7 0 1 2", "'Fault'"),
    ("Step,1,2,3,\nPage,a,b,c,\nWrite,,x,,", "a b* c", "on its side"),
    ("page size: 4K\npage,op\n7,R\n5000,W", "7 5000*", "rows with 'page' and 'op'"),
    ("1:3 2:3 1:4", "P1:3 P2:3 P1:4", "taken as a process"),
    ("A:0x1000 R, B:0x1000 W", "A:1 B:1*", "addresses"),
    ("pid,page,write\n1E+00,7.0,1.0\n2.0,7,0", "P1:7* P2:7", "of P1 and P2"),
    ("R: 0x1000\nW: 0x2000\nR: 0x3000", "1 2* 3", "3 references"),
    ("Page references\n25 | 99", "25 99", "taken as a title"),
    ("# 0 7fffe080 1\n# 1 10010000 10", "524286 65552*", "0 is a load"),
    ("L7 S0 L7", "7 0* 7", "L and S in front"), ("1 2 tick 3", "1 2 3", "a clock tick"),
    ("1 2 3 4 5\n7 0 1 2 0", "1 2 3 4 5 7 0 1 2 0", "line 1 counts up"),
    ("1|2|3", "1 2 3", "the bars only part"),
])
def test_what_a_text_is_read_as(text, pages, account):
    text = given(text)
    text.is_file = True
    assert " ".join(parse(text).words()) == pages
    assert account in text.account() and "\n" not in text.account()


@pytest.mark.parametrize("text, pages", [
    ("P1:3, P2:3, P1:4*, P2:5", "P1:3 P2:3 P1:4* P2:5"), ("P1: 3, P2: 3", "P1:3 P2:3"),
    ("P1:1..2 P2:1", "P1:1 P1:2 P2:1"),
    ("Refs: P1:3 P2:1..2", "P1:3 P2:1 P2:2"), ("P1:3\nP2:3\nP1:4", "P1:3 P2:3 P1:4"),
    ("0(w) 1 2 3 1(w) 4 0", "0* 1 2 3 1* 4 0"), ("a (W), b, c[r]", "a* b c"),
    ("1..4 4..2 7..8*", "1 2 3 4 4 3 2 7* 8*"), ("1…3", "1 2 3"), ("R0 R1 R0", "R0 R1 R0"),
    ("7 0 1\n2 0 3\n0 4 2\n3 0 3", "7 0 1 2 0 3 0 4 2 3 0 3"),
    ("Page replacement exercise\n7 0 1\n2 0 3", "7 0 1 2 0 3"),
    ("loop9.txt", " ".join(["1 2 3 4 5 6 7 8 9"] * 5)),
])
def test_flat_strings(text, pages):
    assert read(text) == pages


@pytest.mark.parametrize("text, advice, pages", [
    ("hex7.trace", "--input hex", "1* 2 3 1 4*"),
    ("ls-cycles.trace", "--columns op,address,skip", "131082* 131082 196619 196620 131082"),
    ("l 0x1000 0\ns 0x1000 1\nl 0x2000 0", "--columns op,address,process", "P0:1 P1:1* P0:2"),
    ("(1,3) (2,3) (1,4) (2,3)", "--columns process,page", "P1:3 P2:3 P1:4 P2:3"),
    ("(1,3) (2,3) (1,4) (2,3)", "--flat", "1 3 2 3 1 4 2 3"),
    ("1 3\n2 3\n1 4", "--columns process,page", "P1:3 P2:3 P1:4"),
    ("1 3 R\n2 3 W\n1 4 R", "--columns process,page,op", "P1:3 P2:3* P1:4"),
    ("7,0\n3,1\n4,0", "--columns page,write", "7 3* 4"),
    ("1,7\n2,0\n3,1\n4,2", "--columns time,page", "7 0 1 2"),
    ("10 7 0\n20 5 1\n30 4 0\n40 7 1", "--columns time,page,write", "7 5* 4 7*"),
    ("7 R ok\n0 W fine\n1 R ok", "--columns page,op,skip", "7 0* 1"),
    ("7 ok\n0 not ok\n1 ok", "--columns page,skip", "7 0 1"),
    ("0 1a000\n1 2b000\n0 1a004", "--input dinero", "26 43* 26"),
    ("1 0x1000\n2 0x1000\n1 0x2000", "--columns process,address", "P1:1 P2:1 P1:2"),
    ("0x4000 R 0x1000\n0x4004 W 0x2000", "--columns skip,op,address", "1 2*"),
    ("0 0x1000 4\n1 0x2000 4\n2 0x3000 4", "--input dinero", "1 2* 3"),
    ("7 0 1 2 3\n1 0 0 1 0", "--flat", "7 0 1 2 3 1 0 0 1 0"),
    ("foo,bar\n5,7\n9,0", "--columns page,skip", "5 9"),
    ("address\n7\n0\n1", "--input names", "7 0 1"),
    ("Page size: 4K\n7 0 1", "--input names", "7 0 1"),
])
def test_following_the_advice_gives_the_right_answer(text, advice, pages):
    with pytest.raises(QuireError) as refusal:
        read(text)
    assert re.search(rf"{advice}(?![\w,]\w)", str(refusal.value))
    assert read(text, **options_in(advice)) == pages


def test_a_page_size_does_not_settle_the_base():
    with pytest.raises(QuireError, match="--input hex or --input decimal"):
        read("hex7.trace", page_size=4096)
    with pytest.raises(QuireError, match="--input binary"):
        read("0100000001 1000000000 1100000011", page_size=256)
    assert read("0100000001 1000000000 1100000011", page_size=256, kind="binary") == "1 2 3"


@pytest.mark.parametrize("text, cause", [
    ("state.txt", "--state"), ("page,frame\n0,5\n1,2", "--state"),
    ("P1:3 P2:3 4", "names no process"),
    ("P1: 1 2 3\nP2: 4 5", "names no process"), ("1:7 2:0 3:1 4:2", "may be times"),
    ("pid,page\nNaN,3\n2,3", "line 2: 'NaN' is a spreadsheet's error"),
    ("7 0 1 2\nF F F F", "a table on its side"), ("1 2 3 ok 4 5 6 ok", "the word 'ok'"),
    ("1..99999999", "65,536"), ("1..50000 " * 41, "2,000,000"),
    ("Time 1 2 3\nPage 7 0 1\nAccess R W", "line 3: 'Access' has 2 entries"),
    ("page,op\n1,R\n2,W,3,R", "line 3: .* does not have the 2 columns"),
    ("0x10000 0x20000 0x30000 oops", "'oops' stands among addresses"),
    (" ".join(f"P{number}:1" for number in range(33)), "33 processes"),
])
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(QuireError, match=cause):
        read(text)


def test_reading_and_writing_need_no_emulator():
    """A web page imports these, where no process can be started."""
    modules = ("refs.parse refs.state refs.answer refs.table refs.json_output refs.comparison "
               "refs.jobs fit.plan fit.draw translate.given translate.guest translate.working "
               "calc.access_time calc.page_table quiz.paper").split()
    script = "".join(f"import quirelib.{name}\n" for name in modules) + (
        "import sys; assert 'quirelib.machine' not in sys.modules")
    subprocess.run([sys.executable, "-c", script], cwd=CASES.parents[1] / "tools", check=True)


def test_ticks_and_vectors():
    assert parse(given("| 1 2 | 3 || 4")).ticks == {0: 1, 2: 1, 3: 2}
    assert parse(given("1 R 2 W | 3 R")).ticks == {2: 1}
    vectors = parse(given("011, 000, 100"), kind="vectors")
    assert (vectors.words(), vectors.ticks, vectors.preloaded) == (list("120"), {2: 2, 3: 1}, 3)


def test_limits_count_references_and_not_words():
    rows = MAX_REFERENCES // 6 + 1
    assert len(parse(given("l,0x1000,4\ns,0x2000,8\n" * rows))) == 2 * rows


TANENBAUM = [Past("3", 3, 20, 163, True, True), Past("0", 2, 26, 162, True, False),
             Past("2", 0, 60, 161, False, True), Past("1", 1, 130, 160, True, False)]


@pytest.mark.parametrize("text", [
    "state.txt",
    "Week 5\nFrame;Virtual page no.;Time loaded;Time referenced;R bit;M bit;Note\n"
    "0;2;60;161;0;1;a\n1;1;130;160;1;0;\n2;0;26;162;1;0;\n3;3;20;163;1;1;\n",
    "page frame loaded last use R M\n2 0 60 161 0 1\n1 1 130 160 1 0\n0 2 26 162 1 0\n"
    "3 3 20 163 1 1\n4 - - - - -",
    "Page 2 1 0 3\nFrame 0 1 2 3\nLoaded 60 130 26 20\nLast ref. 161 160 162 163\n"
    "R 0 1 1 1\nM 1 0 0 1",
    "| Page | Load time | Last access | Referenced | Dirty |\n|-|-|-|-|-|\n|2|60|161|no|yes|\n"
    "|1|130|160|yes|no|\n|0|26|162|yes|no|\n|3|20|163|yes|yes|",
])
def test_one_state_in_many_spellings(text):
    state = read_state(given(text))
    assert (state.pages, state.frames, state.first_time) == (TANENBAUM, [0, 1, 2, 3], 164)


@pytest.mark.parametrize("text, cause", [
    ("1 2 3", "--preload"), ("page,frame\n1,0\n1,1", "line 3: the page 1 is there more than once"),
    ("page,R\n1,2", "line 2: under 'R'"), ("page,loaded,last use\n1,9,5", "before it was loaded"),
    ("page,frame\n1,0\n2,0", "the frame 0"), ("page,M,dirty\n1,0,0", "both seem to head"),
])
def test_bad_states(text, cause):
    with pytest.raises(QuireError, match=cause):
        read_state(given(text))


def forms(chance, string):
    """One string of (process, page, is a write), in every form, each with its options."""
    has_processes = bool(string[0][0])
    mark = chance.choice((("R", "W"), ("r", "w"), ("read", "write"), ("L", "S"), ("load", "store")))
    addresses = [page * 4096 + chance.randrange(4096) | 0xA0 for _, page, _ in string]
    names = [f"{process}:" * has_processes + str(page) for process, page, _ in string]
    writes = [write for _, _, write in string]
    columns = {"Time": range(1, len(string) + 1), "Page": [page for _, page, _ in string],
               "Op": [mark[write] for write in writes], "Remark": ["fine"] * len(string),
               **({"PID": [process for process, _, _ in string]} if has_processes else {})}
    order = chance.sample(list(columns), len(columns))
    table = [[name, *map(str, columns[name])] for name in order]

    separator = chance.choice((" ", ", ", "; ", " -> ", "\t", "\n"))
    for suffix in ("*", "(w)"):
        yield separator.join(name + suffix * write for name, write in zip(names, writes)), {}
    yield separator.join(f"{name} {'RW'[write]}" for name, write in zip(names, writes)), {}
    for delimiter in (",", ";", "\t", " ", " | "):
        yield "\n".join(map(delimiter.join, zip(*table))), {}
        yield "\n".join(map(delimiter.join, table)), {}
    roles = ",".join("skip" if name == "Remark" else name for name in order)
    yield "\n".join(map(" ".join, list(zip(*table))[1:])), {"columns": roles}
    owners = [f" {process}" * has_processes for process, _, _ in string]
    for spelling in ("{0} {1:#x}{2}", "{1:08x},{0}{2}", "{0} {1:#x} 4{2}"):
        yield "\n".join(spelling.replace(",", " " if has_processes else ",").format(
            mark[write], address, owner) for write, address, owner
            in zip(writes, addresses, owners)), {}
    if not has_processes:
        yield "\n".join(f" {'LS'[write]} {address:08x},1"
                        for write, address in zip(writes, addresses)), {}
        yield "\n".join(f"{write:d} {address:x}" for write, address in zip(writes, addresses)), {
            "kind": "dinero"}
        rows = (f"{address},{write:d}" for write, address in zip(writes, addresses))
        yield "\n".join(["address,write", *rows]), {"kind": "decimal"}
        yield " ".join(f"{'RW'[write]}{name}" for name, write in zip(names, writes)), {}


@pytest.mark.parametrize("seed", range(20))
def test_one_string_in_every_form_reads_back(seed, tmp_path):
    chance = random.Random(seed)
    string = [(f"P{1 + (at if at < 2 else chance.randrange(3))}" * (seed % 2),
               chance.randrange(1, chance.choice((6, 300))),
               at == 1 or at > 1 and chance.random() < .3)
              for at in range(chance.randint(4, 60))]
    expected = [f"{process}:" * bool(process) + str(page) + "*" * write
                for process, page, write in string]
    for text, options in forms(chance, string):
        title = chance.choice(("", "Homework 3\n", "# a comment\n", "Week five\n\n"))
        text = (title + text + "\n").replace("\n", chance.choice(("\n", "\r\n")))
        encoding = chance.choice(("utf-8", "utf-8-sig", "utf-16"))
        (tmp_path / "input").write_bytes(text.encode(encoding))
        assert parse(source.read_file(str(tmp_path / "input")), **options).words() == expected, text
