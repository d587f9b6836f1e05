"""`quire refs` and `quire compare` as a student uses them. Known answers are tested elsewhere."""
import csv
import io
import json
import random

import pytest

import harness
from harness import cli
from quirelib.refs import formats, table
from quirelib.refs.parse import parse_string
from quirelib.refs.progress import Progress
from quirelib.refs.results import Detail, Setup
from quirelib.refs.runner import run_strings

CLASSIC = "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1"
BELADY = "1 2 3 4 1 2 5 1 2 3 4 5"
WRITES = "c a* d b* e b a* b c d"


def output(*arguments, **keywords):
    done = cli(*arguments, **keywords)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def csv_rows(text):
    return {row[0]: row[1:] for row in csv.reader(io.StringIO(text))}


def run(*runs, on_boot=harness.check, **keywords):
    return run_strings(runs, harness.machine(**keywords), on_boot=on_boot)


def test_the_clock_table_of_the_textbook():
    rows = csv_rows(output("refs", "--policy", "clock", "--preload", "a b c d", "--csv", WRITES))
    shown = {label: "".join(cell or "." for cell in cells) for label, cells in rows.items()}
    assert shown["frame 0"] == "aaaaaeeeeed" and shown["frame 0 R"] == "11111111111"
    assert shown["frame 1"] == "bbbbbbbbbbb" and shown["frame 1 R"] == "11111010110"
    assert shown["frame 1 M"] == "00001111111"
    assert shown["frame 2"] == "cccccccaaaa" and shown["frame 3"] == "dddddddddcc"
    assert shown["hand"] == "00000113301"
    assert shown["fault"] == ".....F.F.FF" and shown["loaded"] == ".....e.a.cd"
    assert shown["removed"] == ".....a.c.de" and shown["written"] == ".....a....."


def test_text_explains_each_victim_and_repeats_exactly():
    command = ("refs", "--policy", "random", "--seed", 5, "--frames", 3, "--explain", CLASSIC)
    text = output(*command)
    assert text == output(*command)
    assert "seed 5" in text and f"{text.count(' replaces ')} evictions" in text
    assert "gives no reason" not in text


def test_json_and_the_trace(tmp_path):
    string = tmp_path / "string.txt"
    string.write_bytes(f"Homework 2\r\n{CLASSIC.replace(' ', ' → ')}\r\n".encode("utf-16"))
    answer = json.loads(output("refs", "--policy", "LRU", "--frames", 3, "--json", "--file", string,
                               "--trace", tmp_path / "trace"))
    assert (answer["version"], answer["policy"], answer["faults"]) == (1, "lru", 12)
    assert answer["evicted"] == list("712304032")
    assert [step["page"] for step in answer["steps"]] == CLASSIC.split()
    assert [cell["page"] for cell in answer["steps"][-1]["frames"]] == list("107")
    events = [json.loads(line) for line in (tmp_path / "trace").read_text().splitlines()]
    assert sum(event["event"] == "reference" for event in events) == 20


@pytest.mark.parametrize("options, faults", [(["--load-r", "0"], 11), (["--ignore-fill"], 11)])
def test_other_books_conventions(options, faults):
    answer = json.loads(output("refs", "--policy", "clock", "--json", *options, CLASSIC))
    assert answer["faults"] == faults == sum(step["fault"] for step in answer["steps"])


def test_each_fault_reads_the_disk_and_each_write_back_writes_it():
    """Both strings have the same pages, so they differ only in what their references cost."""
    boots, results = [], []
    for string in ("a b c d", "a b c d " + "a* b* c* d* " * 10):
        results += run((parse_string(string), Setup("fifo", frames=3)), block_stats=True,
                       on_boot=lambda boot: boots.append(harness.check(boot)))
    assert [result.faults for result in results] == [4, 44]
    assert [result.totals.write_backs for result in results] == [0, 37]
    short, long = (boot.block_stats["swap"] for boot in boots)
    assert long["rd_bytes"] - short["rd_bytes"] == 40 * 4096
    assert long["wr_bytes"] - short["wr_bytes"] == 37 * 4096


def test_names_stay_text_and_defaults_are_shown():
    names = "=1+1 @x a_b 50% R&D $y 007 1e5 a\\b"
    result, = run((parse_string(names + " a_b*"), Setup("aging", frames=2, detail=Detail.TABLE)))
    document = table.document(result, bits=True)
    assert document.title == "aging, 2 frames, a tick every 4 references"
    assert csv_rows(formats.as_csv(document))["reference"] == [
        "'=1+1", "'@x", "a_b", "'50%", "R&D", "$y", "'007", "'1e5", "a\\b", "a_b*"]
    assert r"a\_b | 50% | R\&D | \$y | 007 | 1e5 | a\\b | a\_b\*" in formats.as_markdown(document)
    assert r"a\_b & 50\% & R\&D & \$y" in formats.as_latex(document)
    assert r"a\textbackslash{}b" in formats.as_latex(document)


def test_latex_spells_greek_and_cuts_a_tall_table():
    result, = run((parse_string("α é* 页 " + " ".join("abcdefghijklmnopq")),
                   Setup("aging", frames=20, detail=Detail.TABLE)), swap="ram")
    text = formats.as_latex(table.document(result, bits=True))
    assert text.isascii() and r"$\alpha$ & \'{e}* & {[}U+9875]" in text
    assert max(part.count(r"\\") for part in text.split("tabular")) <= 45


def test_a_long_trace(tmp_path):
    chance = random.Random(1)
    pages = [chance.randrange(40) for _ in range(20_000)]
    (tmp_path / "trace").write_text("".join(f"{page * 4096 + 12:08x} R\n" for page in pages))
    done = cli("refs", "--frames", 32, "--json", "--file", tmp_path / "trace")
    resident, evicted = [], []
    for page in map(str, pages):
        resident += [page] * (page not in resident)
        evicted += [resident.pop(0)] if len(resident) > 32 else []
    answer = json.loads(done.stdout)
    assert answer["evicted"] == evicted and len(answer["steps"]) == len(pages)
    assert b"RAM disk" in done.stderr


@pytest.mark.parametrize("arguments, cause", [
    (["refs"], "--file"), (["refs", "--policy", "lur", "1 2"], "did you mean lru"),
    (["refs", "--frames", "0", "1 2"], "from 1 to 65536"), (["refs", "1 2 **"], "line 1"),
    (["refs", "--frames", "1", "--preload", "a b", "a"], "do not fit"),
    (["refs", "--file", "/no/such"], "cannot read"), (["refs", "--tick", "x", "1"], "'fault'"),
    (["refs", "--set", "ties=last", "1 2"], "random, first"),
    (["compare", "--frames", "5-2", "1 2"], "backwards"), (["compare", "matrix"], "put '--'"),
    (["compare", "--plot", "x.bmp", "1 2"], ".png"), (["compare", "--", "nothing"], "no program"),
    (["compare", "--", "matrix", "sideways"], "status 2"),
])
def test_wrong_usage(arguments, cause):
    done = cli(*arguments)
    assert (done.returncode, done.stdout) == (2, b"") and cause in done.stderr.decode()


def test_compare_flags_beladys_anomaly_and_plots_it(tmp_path):
    text = output("compare", "--policy", "fifo,lru,pff", "--frames", "3-4", BELADY,
                  "--plot", tmp_path / "plot.svg")
    rows = [line.split() for line in text.splitlines()]
    assert all(row in rows for row in (["opt", "7", "6"], ["fifo", "9", "!10"], ["lru", "10", "8"]))
    assert text.count("Belady's anomaly") == 1 and "pff has no fixed number" in text
    assert "anomaly" in (tmp_path / "plot.svg").read_text()


def test_the_title_of_a_crowded_plot_is_whole(tmp_path):
    from matplotlib.image import imread
    output("compare", "--policy", "all", "--frames", 3, BELADY, "--plot", tmp_path / "plot.png")
    image = imread(tmp_path / "plot.png")[:, :, :3]
    assert image[:60].min() < 0.5
    assert image[:, :3].min() == image[:, -3:].min() == image[:3].min() == 1


def test_many_runs_share_a_boot_and_report_progress(capsys):
    progress, boots, string = Progress(runs=4), [], parse_string(BELADY)
    progress.due = progress.interval = 0
    results = run_strings([(string, Setup("fifo", frames)) for frames in (2, 3, 4, 5)],
                          harness.machine(), progress, boots.append)
    assert [result.faults for result in results] == [12, 9, 10, 5] and len(boots) == 1
    assert "run 3 of 4, 50% done" in capsys.readouterr().err


def compared(*arguments):
    rows = csv.DictReader(io.StringIO(output("compare", "--csv", *arguments)))
    return {(row["policy"], int(row["frames"])): int(row["faults"]) for row in rows}


def test_a_program_has_the_faults_of_its_reference_string():
    options = ("--policy", "lru,mru,clock", "--frames", "4,8,9")
    faults = compared(*options, "--", "loop", 9, 5)
    bss = " 99 "  # The runtime's own variables, which it touches as it starts and as it prints.
    assert faults == compared(*options, bss + "0 1 2 3 4 5 6 7 8 " * 5 + bss)
    assert (faults["lru", 8], faults["lru", 9]) == (45 + 2, 9 + 2)


def test_the_shipped_programs_differ_in_locality():
    def lru(*program):
        return compared("--policy", "lru", "--frames", 4, "--", *program)["lru", 4]

    assert 2 * 8 <= lru("matrix", "rows", 64) < 2 * 8 + 5
    assert 2 * 64 * 8 <= lru("matrix", "columns", 64) < 2 * 64 * 8 + 5
    assert 2 * lru("sorting", "quick", 12) < lru("sorting", "heap", 12)
    faults = compared("--policy", "lru,lfu", "--frames", 24, "--", "hotscan")
    assert faults["opt", 24] <= faults["lfu", 24] < faults["lru", 24]
