"""What is special to the core profile. Tests marked `core` elsewhere run on it too."""
import json
import os

import pytest

from harness import cli, machine, program, quire


def on_core(*arguments):
    return cli(*arguments, env={**os.environ, "PROFILE": "core"})


def test_it_swaps_four_times_its_ram_with_clock_a_page_at_a_time():
    result = quire("sh", "-c", "demo 16; free", mem=4, profile="core")
    assert "All 16 MiB verified" in result.text and "policy clock" in result.text
    assert result.counters["swap_reads"] == result.counters["swap_pages_in"] > 4096
    assert result.counters["forks"] and not result.counters["prefetched"]


@pytest.mark.parametrize("option, value, extra", [
    ("audit", True, "audit.c"), ("fetch", "cluster", "read_ahead/"), ("scope", "local", "load/"),
    ("overcommit", "never", "overcommit.c"), ("policy", "lru", "sampler.c"), ("system", "nt", "")])
def test_an_option_that_needs_an_extra_says_so(option, value, extra):
    result = machine("echo", profile="core", options={option: value}).run()
    assert result.status == 2 and f"needs mm/extra/{extra}, which the core" in result.log


@pytest.mark.parametrize("command, extra", [
    ("watch loop 10 5", "watch/"), ("translate 0x08048000", "segment/"), ("compiler", "segment/"),
    ("visit memory=shared", "shared.c"), ("visit memory=huge", "huge/"),
    ("visit memory=locked", "lock.c")])
def test_a_program_that_needs_an_extra_is_told_so(command, extra):
    result = quire(*command.split(), profile="core", status=None)
    assert result.status and f"needs mm/extra/{extra}" in result.log


def test_an_option_that_is_refused_at_run_time_stays_as_it_was():
    result = quire(program("set_option"), "fetch=cluster", "seed=7", profile="core")
    assert "needs mm/extra/read_ahead/" in result.log
    assert "\nfetch=demand\n" in result.text and "\nseed=7\n" in result.text


def test_a_command_that_needs_an_extra_says_so():
    done = on_core("refs", "--policy", "fifo", "--frames", 2, "1 2 3")
    assert done.returncode and b"needs mm/extra/watch/" in done.stderr and not done.stdout


def test_its_trace_names_no_extra_and_opens_in_the_viewer(tmp_path):
    trace, page = tmp_path / "trace.jsonl", tmp_path / "trace.html"
    assert on_core("run", "--frames", 32, "--trace", trace, "--", "loop", 48, 2).returncode == 0
    events = [json.loads(line) for line in trace.read_text().splitlines()[1:]]
    assert {"fault", "evict", "io_start", "map"} <= {event.get("event") for event in events}
    assert "mm/extra/" not in trace.read_text()
    assert on_core("view", trace, "-o", page).returncode == 0 and page.stat().st_size
