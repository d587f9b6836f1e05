"""Exercises as courses set them, on the kernel: given states, ticks, processes, and own answers."""
import json
import random
from dataclasses import replace

import pytest

import harness
from harness import cli
from policy_models import MODELS, Page
from quirelib.refs import answer, catalogue, formats, source, table
from quirelib.refs.parse import parse, parse_string
from quirelib.refs.results import Detail, Setup
from quirelib.refs.runner import run_strings
from quirelib.refs.state import read_state

CASES = harness.ROOT / "tests/cases"
CLASSIC = "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1"
TWO_PROCESSES = "P1:3, P2:3, P1:4, P2:3, P1:3, P2:5"


def text(words):
    return source.from_text("input", words)


def case(name, **options):
    return parse(source.read_file(str(CASES / name)), **options)


def from_state(state, string, hand=None, **options):
    references = parse(text(string), start=read_state(text(state), **options))
    if hand is not None:
        references.place_hand(hand)
    return references


def run(*runs, on_boot=harness.check, **keywords):
    return run_strings(runs, harness.machine(**{"swap": "ram", **keywords}), on_boot=on_boot)


def refs(*arguments, status=0):
    done = cli("refs", "--json", *arguments)
    assert done.returncode == status, done.stderr.decode()
    return json.loads(done.stdout), done.stderr.decode()


def test_the_cases_have_their_right_values():
    """The string, the frames; then faults, references and write-backs."""
    cases = [
        (case("hex7.trace", kind="hex"), 2, (5, 5, 1)),
        (case("hex7.trace", kind="hex", page_size=4096), 2, (5, 5, 1)),
        (case("small.din"), 2, (4, 6, 1)), (case("ilsm.ref"), 2, (5, 6, 1)),
        (case("ls-cycles.trace", columns="op,address,skip"), 2, (4, 5, 1)),
        (case("remarks.csv"), 2, (4, 4, 1)), (case("pid.csv"), 3, (4, 6, 1)),
        (parse_string(TWO_PROCESSES), 3, (4, 6, 0)),
        (parse(text("(1,3) (2,3) (1,4) (2,3) (1,3) (2,5)"), columns="process,page"), 3, (4, 6, 0)),
        (parse_string("R0 W1 R2 W0 R1 R3"), 3, (4, 6, 0)),
        (parse_string("0(w) 1 2 3 1(w) 4 0"), 3, (6, 7, 1)), (case("rows.txt"), 3, (4, 5, 1)),
        (case("decimal.txt", page_size=256), 4, (3, 6, 0)),
    ]
    results = run(*((string, Setup("lru", frames)) for string, frames, _ in cases))
    assert [(each.faults, each.totals.references, each.totals.write_backs)
            for each in results] == [right for _, _, right in cases]


def test_how_a_file_was_read_is_one_line_on_standard_error():
    result, errors = refs("--policy", "lru", "--frames", 4, "--file", CASES / "decimal.txt")
    assert result["faults"] == 6 and errors.count("\n") == 1
    assert "6 references in a flat string; these look like addresses" in errors


def test_a_state_from_the_command_line():
    result, errors = refs("--policy", "clock", "--state", CASES / "state.txt", "4")
    assert result["evicted"] == ["2"] and "4 resident pages" in errors
    assert [(cell["page"], cell["r"], cell["m"], cell["hand"]) for cell in result["preload"]] == [
        ("2", 0, 1, False), ("1", 1, 0, False), ("0", 1, 0, False), ("3", 1, 1, True)]
    assert result["steps"][0]["written"] == ["2"] and result["steps"][0]["time"] == 164


def test_each_policy_takes_what_it_needs_of_a_state():
    book = (CASES / "state.txt").read_text()
    counters = "page,counter\na,01100000\nb,00011111\nc,10000000"
    times = "page,last use,R,M\na,1980,1,0\nb,1213,0,1\nc,2014,0,0\nd,1620,0,0"
    twenty = "page,R\n" + "".join(f"{page},1\n" for page in range(20))
    cases = [
        *((from_state(book, "4"), Setup(name, 4), victim) for name, victim in (
            ("fifo", "3"), ("lru", "1"), ("nru", "2"), ("clock", "2"), ("second-chance", "2"),
            ("lifo", "1"), ("mru", "3"))),
        (from_state(book, "4 5", hand=1), Setup("clock", 4), "2 1"),
        (from_state(book, "4 3 2 0"), Setup("opt", 4), "1"),
        (from_state(twenty, "20 0..1 3..19"), Setup("opt", 20), "2"),
        (from_state(counters, "d"), Setup("aging", 3), "b"),
        (from_state("page,count\na,5\nb,9\nc,2", "d"), Setup("lfu", 3), "c"),
        (from_state(times, "e", now=2204), Setup("ws", 4, window=400), "b"),
        (from_state(times, "e", now=2204), Setup("wsclock", 4, window=400), "d"),
        (from_state(times, "c", now=2204), Setup("ws-exact", window=400), "b d"),
        (from_state("frame,page,R\n4,a,1\n7,b,0\n9,c,0", "d", hand=9), Setup("clock", 3), "c"),
        (from_state("frame,page,R\n0,a,1\n1,-,\n2,c,1", "d e f", hand=0), Setup("clock", 3), "a d"),
    ]
    boots = []
    results = run(*((string, setup) for string, setup, _ in cases),
                  on_boot=lambda boot: boots.append(harness.check(boot)))
    assert [" ".join(result.evicted) for result in results] == [victims for _, _, victims in cases]
    assert results[13].steps[0].written == ("b",)
    assert boots[0].counters["recalled_pages"] == sum(string.preloaded for string, _, _ in cases)


def test_random_states_agree_with_the_models():
    names = ("clock", "enhanced-clock", "cyclic", "fifo", "nru", "aging", "idle",
             "ws", "wsclock")
    runs, expected = [], []
    for chance in map(random.Random, range(6)):
        size = chance.randint(3, 6)
        rows = [(f"p{frame}", frame, loaded, chance.randint(30, 39), chance.randrange(2),
                 chance.randrange(2), chance.randint(2, 200))
                for frame, loaded in enumerate(chance.sample(range(30), size))]
        words = [f"p{chance.randrange(size + 3)}{chance.choice(('', '*'))}" for _ in range(12)]
        hand = chance.randrange(size)
        string = from_state("\n".join(["page,frame,loaded,last use,R,M,counter", *(
            ",".join(map(str, row)) for row in rows)]), " ".join(words), hand, now=41)
        for name in names:
            model = MODELS[name](size, window=5)
            model.frames = [Page(page, loaded, r, m, used if name.startswith("ws") else counter)
                            for page, _, loaded, used, r, m, counter in rows]
            model.hand, model.now = hand, 40
            expected.append(model.run(words, tick=3))
            runs.append((string, Setup(name, size, window=5, tick=3, ties_first=True)))
    for result, steps in zip(run(*runs), expected):
        assert [(step.fault, list(step.evicted)) for step in result.steps] == steps, result.setup


def test_ticks_at_marks_and_aging_from_vectors():
    marked, _ = refs("--policy", "aging", "--preload", "0 1 2 3", "1 2 3 | 0 2 3 | 0 2")
    assert [step["time"] for step in marked["steps"] if step["tick"]] == [3, 6]
    assert [cell["state"] for cell in marked["steps"][-1]["frames"]] == [
        "11000000", "01000000", "11000000", "11000000"]

    vectors = parse(text("0111, 1011, 1010, 1101, 0010, 1010, 1100, 0001"), kind="vectors")
    setup = Setup("aging", 4, tick=0, detail=Detail.TABLE)
    late = parse_string("a | b c", preload="a b")
    book, at_tick, at_once = run((vectors, setup), (late, replace(setup, frames=2)),
                                 (late, replace(setup, frames=2, bit_at_once=True)))
    assert [resident.state for resident in book.steps[-1].residents] == [
        "01101110", "01001001", "00110111", "10001011"]
    assert "0 has 01101110" in formats.as_text(table.document(book, bits=True))
    assert [each.state for each in at_once.steps[1].residents] == ["01000000", "11000000"]
    assert [each.state for each in at_tick.steps[1].residents] == ["10000000", "10000000"]


def test_the_processes_are_real(tmp_path):
    result, _ = refs("--policy", "lru", "--trace", tmp_path / "trace", TWO_PROCESSES)
    assert (result["faults"], result["evicted"], result["scope"]) == (4, ["P1:4"], "global")
    events = [json.loads(line) for line in (tmp_path / "trace").read_text().splitlines()]
    one, two, *rest = [event["pid"] for event in events if event["event"] == "reference"]
    assert one != two and rest == [one, two, one, two]
    assert [(event["pid"], event["space"]) for event in events
            if event["event"] == "evict"][-1] == (two, one)


@pytest.mark.parametrize("options", [["--frames", "P1=1,P2=2"],
                                     ["--set", "scope=local", "--frames", "1=1,2=2"]])
def test_local_replacement_from_the_command_line(options):
    result, _ = refs("--policy", "lru", *options, TWO_PROCESSES)
    assert result["evicted"] == ["P1:3", "P1:4"] and result["processes"] == {
        "P1": {"faults": 3, "references": 3, "frames": 1},
        "P2": {"faults": 2, "references": 3, "frames": 2}}


def test_global_is_one_string_and_local_is_each_process_alone():
    chance = random.Random(1)
    words = [f"P{chance.randint(1, 3)}:{chance.randrange(5)}{chance.choice(('', '', '*'))}"
             for _ in range(45)]
    string, shares = parse_string(" ".join(words)), (("P1", 2), ("P2", 3), ("P3", 4))
    names = ("opt", "lru", "clock", "cyclic", "car", "ws-exact", "pff")
    setups = [Setup(name, 6, tick=0, local=local, shares=shares * local)
              for local in (False, True) for name in (*names, *["wsclock"] * local)]
    boots = []
    results = run(*((string, setup) for setup in setups),
                  on_boot=lambda boot: boots.append(harness.check(boot)))
    for setup, result in zip(setups, results):
        model = MODELS[setup.policy]
        for process, frames in setup.shares or [("", 6)]:
            own = [(word, step) for word, step in zip(words, result.steps)
                   if word.startswith(process)]
            assert [(step.fault, list(step.evicted)) for _, step in own] == model(
                frames if model.fixed_frames else 15).run([word for word, _ in own]), setup
    assert boots[0].counters["watch_joins"] == 2 * len(setups)


def test_states_with_several_processes():
    state = "page,last use,R\nA:0,10,0\nA:1,7,0\nB:0,3,0\nB:1,9,0"
    string = from_state(state, "A:6")
    idle = from_state(state, "B:1 B:1 B:1 B:1 B:1 B:1 A:6")  # Only B's own time passes.
    results = run((string, Setup("lru", 4)), (string, Setup("lru", 2, local=True)),
                  (idle, Setup("ws", 4, window=6, tick=0)))
    assert [result.evicted for result in results] == [["B:0"], ["A:1"], ["B:0"]]


def test_ranges_lifo_and_the_mean_working_set():
    assert refs("--policy", "lifo", "--frames", 2, "1..4 1..4")[0]["faults"] == 7
    string = parse_string("c c d b c e c e a d", preload="e d a")
    steps, totals = run((string, Setup("ws-exact", detail=Detail.TABLE)),
                        (string, Setup("ws-exact", detail=Detail.TOTALS)))
    assert [len(step.residents) for step in steps.steps] == [4, 3, 3, 3, 3, 4, 3, 2, 3, 4]
    assert totals.totals.mean_resident == 3.2
    assert "32/10 = 3.20 pages" in formats.as_text(table.document(steps, bits=False))


def test_an_answer_from_the_command_line():
    verdict, _ = refs("--policy", "clock", "--answer", "FFFFHFHFFFHFFFHFHFFF", CLASSIC, status=1)
    assert (verdict["right"], verdict["step"]) == (False, 10)
    assert refs("--policy", "lru", "--answer", "12 faults", CLASSIC)[0]["right"]


def test_an_answer_is_told_its_first_mistake_or_its_convention():
    string, known = parse_string("7 0 1 2 0 3 0 4"), catalogue.policies()
    setup = Setup("clock", 3, detail=Detail.TABLE, explain=True)
    others = answer.alternatives(setup, answer.Answer(faults=[]), known)
    result, *results, tied = run(*((string, each) for each in (setup, *others.values())),
                                 (string, replace(setup, policy="opt")))

    def judged(given, result=result):
        return answer.judge(answer.read_answer(text(given), string), result,
                            dict(zip(others, results)))

    for right in ("6", "F F F F H F H F", "MMMM-M-M", "evicted: 7, 1, 2",
                  "7 | 7 0 | 7 0 1 | 2 0 1 | 2 0 1 | 2 0 3 | 2 0 3 | 4 0 3",
                  "ref,7,0,1,2,0,3,0,4\nframe 1,7,7,7,2,,2,,4\nframe 2,,0,0,0,,0,,0\n"
                  "frame 3,,,1,1,,3,,3"):
        assert judged(right).is_right, right
    assert judged("3").right_when == [
        "if faults that fill empty frames are not counted (--ignore-fill)"]
    fifo = judged("evicted: 7 0 1 2")
    assert fifo.step == 6 and "1 leaves: it is the first with R=0" in fifo.mistake
    assert fifo.right_when[0] == "for another policy, fifo (--policy fifo)"
    assert "1 and 7 are tied" in judged("evicted: 1 7 2", tied).mistake


@pytest.mark.parametrize("arguments, cause", [
    (["--file", CASES / "state.txt"], "--state"), (["--hand", 1, "1 2"], "--preload or --state"),
    (["--state", CASES / "state.txt", "--frames", 3, "4"], "do not fit"),
    (["--frames", "P1=2", TWO_PROCESSES], "the string has P1 and P2"),
    (["--scope", "global", "--frames", "P1=2,P2=1", TWO_PROCESSES], "--scope local"),
    (["--set", "quota=pff", TWO_PROCESSES], "--frames P1=2"),
    (["--policy", "aging", "0111, 1011, 1010"], "--input vectors"),
    (["--answer", "F H", "1 2 3"], "2 marks, for 3 references"),
])
def test_wrong_usage(arguments, cause):
    done = cli("refs", *arguments)
    assert (done.returncode, done.stdout) == (2, b"") and cause in done.stderr.decode()


def test_members_that_take_no_turns_and_pasts_that_are_wrong_do_no_harm():
    result = harness.quire(harness.program("watch_members"), swap="ram")
    assert result.text == "ok\n"
    assert (result.counters["watch_joins"], result.counters["recalled_pages"]) == (4, 2)
