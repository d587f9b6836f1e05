"""Read-ahead finds the streams in a program's faults, and reads little when there are none."""
import pytest

from harness import program, quire

FILE_PAGES = 2048


def counters_of(source, workload, frames=2000, **options):
    return quire(program(source), workload, frames, frames=frames * 11 // 10, **options).counters


@pytest.mark.parametrize("source, workload, frames, pages_in_a_request", [
    ("recency", "braid", 2000, 4), ("algorithms", "merge", 6000, 11),
    ("algorithms", "merge", 1800, 4),  # Too few frames for neighbours to make up for streams.
    ("algorithms", "stride", 2000, 16)])
def test_streams_are_followed_however_many_and_whatever_their_stride(source, workload, frames,
                                                                     pages_in_a_request):
    counters = counters_of(source, workload, frames)
    assert counters["prefetch_used"] > counters["swap_pages_in"] * 0.7
    assert counters["swap_pages_in"] > pages_in_a_request * counters["swap_reads"]


def test_read_ahead_backs_off_when_it_is_wasted():
    adaptive, on_demand = (counters_of("recency", "records", fetch=fetch)["swap_pages_in"]
                           for fetch in ("adaptive", "demand"))
    assert adaptive < 1.25 * on_demand


def test_short_scans_are_not_read_page_by_page():
    counters = counters_of("algorithms", "ranges")
    assert counters["swap_pages_in"] > 2.35 * counters["swap_reads"]


def test_neighbours_are_read_for_a_program_that_uses_them():
    counters = counters_of("recency", "drifting")
    assert counters["neighbours_used"] > 0.9 * counters["neighbours_read"]
    assert counters["swap_pages_in"] > 1.5 * counters["swap_reads"]


def test_neighbours_fill_a_long_request_though_other_pages_lie_between_them():
    counters = counters_of("algorithms", "pagerank", 4000)
    assert counters["swap_pages_in"] > 4 * counters["swap_reads"]


def test_few_neighbours_are_wasted_when_a_program_turns_random():
    counters = counters_of("recency", "changing", 4000)
    assert counters["neighbours_used"] > 0.87 * counters["neighbours_read"] > 2000


def test_few_neighbours_are_read_for_a_random_program():
    counters = counters_of("vmbench", "uniform", 4000)
    assert 0 < counters["neighbours_read"] < 0.03 * counters["swap_pages_in"]


@pytest.mark.parametrize("order, most_requests", [
    ("up", 60), ("down", 60), ("braided", 200), ("scattered", 1100)])
def test_a_file_is_read_ahead_only_where_it_is_read_in_order(order, most_requests):
    data = b"".join(page.to_bytes(4096, "little") for page in range(FILE_PAGES))
    result = quire(program("read_order"), "/data", order, files={"/data": data})
    assert result.text == "1024 pages\n"
    assert result.counters["disk_reads"] < most_requests
    assert result.counters["file_pages_in"] < 1024 + 400


def test_a_file_that_is_too_large_does_not_push_out_its_own_beginning():
    result = quire("sh", "-c", "cat /data > /dev/null; cat /data > /dev/null", frames=768,
                   files={"/data": b"x" * 4096 * 1024})
    assert result.counters["dropped_behind"] and result.counters["file_pages_in"] < 1024 + 512
