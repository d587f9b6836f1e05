"""`quire calc`, against the textbooks' figures."""
import json

import pytest

from quirelib import cli
from quirelib.errors import QuireError


def calc(capsys, words):
    assert cli.dispatch(["calc", *words.split()]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("options, key, value", [
    ("--memory 100ns --tlb-hit 80%", "effective_access_time", 120),
    ("--memory 100ns --tlb-hit 0.8 --tlb-time 20ns", "effective_access_time", 140),
    ("--memory 100 --tlb-hit 98% --tlb-time 20 --levels 4", "effective_access_time", 128),
    ("--memory 100ns --tlb-hit 80% --tlb-time 20ns --tlb-overlap", "effective_access_time", 136),
    ("--memory 50ns", "effective_access_time", 100),
    ("--memory 200ns --fault-time 8ms --fault-rate 1/1,000", "effective_access_time", 8199.8),
    ("--memory 1us --tlb-hit 80% --fault-rate 10% --fault-time 20002us --faults-among misses",
     "effective_access_time", 401200),
    ("--memory 200ns --fault-time 8ms --target 220ns", "fault_rate", 20 / 7999800),
    ("--memory 100ns --fault-time 8ms --dirty 70% --dirty-time 20ms --target 200ns", "fault_rate",
     100 / 16399900),
    ("--memory 0 --tlb-time 1ns --miss-time 5ns --tlb-overlap --target 2ns", "tlb_hit", 0.75),
])
def test_access_times(capsys, options, key, value):
    answer = json.loads(calc(capsys, f"access-time {options} --json"))
    assert answer[key] == pytest.approx(value) and answer["calculated"]


@pytest.mark.parametrize("options, expected", [
    ("--address-bits 32 --page-size 4K --entry-size 4 --used 8M,4M",
     {"flat_bytes": 4 << 20, "index_bits": [10, 10], "least_bytes": 8192, "used_bytes": 16384}),
    ("--address-bits 48 --page-size 4K --entry-size 8", {"levels": 4, "entries": 1 << 36}),
    ("--address-bits 30 --page-size 512 --entry-size 4", {"index_bits": [7, 7, 7]}),
    ("--address-space 2^64 --page-size 4KiB --entry-size 4", {"index_bits": [2] + [10] * 5}),
    ("--address-bits 32 --page-size 4K --memory 64M --flag-bits 2 --levels 9,11",
     {"frame_bits": 14, "entry_bytes": 2, "least_bytes": 5120, "inverted_bytes": 32768}),
])
def test_page_tables(capsys, options, expected):
    answer = json.loads(calc(capsys, f"page-table {options} --json"))
    assert {key: answer[key] for key in expected} == expected


@pytest.mark.parametrize("name", ["text", "markdown", "csv", "latex"])
def test_every_format_shows_the_working_and_says_that_it_is_calculated(capsys, name):
    text = calc(capsys, f"access-time --memory 100ns --tlb-hit 80% --format {name}")
    assert "0.8 x 100 + 0.2 x 200" in text and "calculated" in text


@pytest.mark.parametrize("words, cause", [
    ("access-time --memory 100 --fault-time 8ms --fault-rate 1%", "every time a unit"),
    ("access-time --memory 100 --tlb-time 20", "give --tlb-hit"),
    ("access-time --memory 100 --tlb-time 20 --target 50", "no rate gives 50"),
    ("access-time --memory 100 --fault-rate 1%", "needs --fault-time"),
    ("page-table --address-bits 32 --page-size 4K", "--entry-size"),
    ("page-table --address-bits 32 --page-size 4K --entry-size 4 --levels 9,9", "has 18 bits"),
    ("page-table --address-bits 32 --page-size 1000 --entry-size 4", "power of two"),
])
def test_what_is_missing_is_named(capsys, words, cause):
    with pytest.raises(QuireError, match=cause):
        calc(capsys, words)
