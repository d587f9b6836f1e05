"""`translate` against the emulator's own walk, and the software TLB against known answers."""
import re

import pytest

from harness import machine, quire
from runtime_programs import runtime_program

STRING = "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1"


@pytest.mark.pae
def test_translate_agrees_with_qemus_monitor():
    with machine(runtime_program("segment_use"), "pose", monitor=True).start() as session:
        text = session.read_until(b"posing\n").decode()
        linear = re.findall(r"(?m)^linear +(\w+):", text)
        physical = re.findall(r"(?m)^physical +(\w+):", text)
        assert len(linear) == len(physical) == 5
        for address, ours in zip(linear, physical):
            assert int(session.monitor(f"gva2gpa {address}").split()[-1], 16) == int(ours, 16)
        word = session.monitor(f"xp /1wx {physical[0]}").split()[-1]
        assert int(word, 16) == int(re.search(r"word (\w+)", text)[1], 16)


def test_translate_says_where_the_cpu_would_stop():
    result = quire("sh", "-c", "translate 0 0x0f:0 0x80:0 0xc0100000; translate -p $$ cs:0x8048000;"
                   "translate -p 99 0; translate 08048000", status=2)
    assert re.findall(r"(?m)^fault +(.*)", result.text) == [
        "#PF: no region holds the address", "#GP: there is no such descriptor",
        "#GP: the descriptor is not for code or data",
        "#PF from ring 3: the address is the kernel's"]
    assert "sh[1], selector 0x0073 (index 14, GDT, privilege 3)" in result.text
    assert b"99: no such process" in result.stderr and b"after 0x" in result.stderr


def rows(text):
    return {name: [int(number) for number in numbers.split()] for name, numbers in
            re.findall(r"(?m)^(fifo|lru|random)((?: +\d+){3})", text)}


def test_tlb_misses_are_the_textbooks_faults():
    result = quire("tlb", "-n", 3, STRING)
    found = rows(result.text)
    assert (found["fifo"], found["lru"]) == ([5, 9, 6], [8, 6, 6])
    assert sum(found["random"]) == 20 and found["random"][0] <= 11
    assert [result.counters[f"tlb_{name}"] for name in ("hits", "soft_misses", "hard_misses")] == [
        sum(column) for column in zip(*found.values())]
    assert re.search(r"flat +4096 KiB.*\n +two-level +\d\d KiB.*\n +inverted +128 KiB", result.text)


def test_the_hit_rate_is_rounded():
    assert "16.7%" in quire("tlb", "-n", 3, "-r", "lru", "7 0 1 2 0 3").text


def test_an_evicted_page_leaves_the_tlb_and_the_inverted_table():
    result = quire("tlb", "-n", 8, "-f", 3, "-r", "lru", STRING)
    assert rows(result.text)["lru"] == [8, 0, 12] and result.counters["swap_pages_in"] == 6


def test_fewer_buckets_make_longer_chains():
    text = quire("sh", "-c", "tlb -r lru && tlb -r lru -b 4").text
    roomy, crowded = map(float, re.findall(r"compares ([\d.]+)", text))
    assert roomy < 1.5 and crowded > 5


def test_a_whole_program_that_moves_its_pages():
    result = quire("tlb", "-n", 4, "compiler", 300)
    assert result.text.count("gets 45150") == 2 and all(rows(result.text)["lru"])


def test_without_invlpg_a_translation_goes_stale():
    result = quire("tlb", "stale")
    assert re.findall(r'reads "(\w+)"', result.text) == ["old", "old", "new"]
    assert result.counters["tlb_stale_reads"] == 1
