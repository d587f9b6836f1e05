"""`quire translate`: an exercise's tables in real descriptors and page tables."""
import json
import random

import pytest

import harness
from harness import cli
from quirelib.refs import formats
from quirelib.translate import working
from quirelib.translate.exercise import Access, Entry, Exercise, Segment, Tlb
from quirelib.translate.runner import run_exercises

MIB = 1 << 20


def translate(*arguments):
    done = cli("translate", "--json", *arguments)
    assert done.returncode == 0, done.stderr.decode()
    answer = json.loads(done.stdout)
    assert answer["version"] == 1
    return answer["results"]


def run(*exercises, boots=None, **keywords):
    def on_boot(boot):
        ([] if boots is None else boots).append(harness.check(boot))
    return run_exercises(list(exercises), harness.machine(**keywords), on_boot)


@pytest.mark.parametrize("arguments, expected", [
    (["--page-size", 1024, "--pages", "0:5 1:2 3:7", 1500, 100, 2048, 4095],
     [2524, 5220, "page", 8191]),
    (["--segments", "0:4000:300 1:700:50", "0:299", "0:300", "1:20"], [4299, "limit", 720]),
    (["--base", 16384, "--limit", 1000, 28, 1000], [16412, "limit"]),
    (["--segments", "0:3000:rx 1:900", "--page-size", "1K", "--pages", "0:0:5 0:2:9 1:0:3",
      "0:2100", "0:1100", "1:900", "0:4:w", "1:0:3"], [9268, "page", "limit", "protection", 3075]),
])
def test_the_cases(arguments, expected):
    results = translate(*arguments)
    assert [each["fault"] or each["physical"] for each in results] == expected
    assert all(each["tlb"] is None and (each["physical"] is None) == bool(each["fault"])
               for each in results)


def test_a_tlb_with_given_contents():
    results = translate("--page-size", "4K", "--pages", "0:5 3:6 4:9 7:4 11:12", "--tlb", 4,
                        "--tlb-contents", "11:12 7:4 3:6", "--free-frames", "13 14",
                        4669, 2227, 13916, 34587, 48870, 12608, 49225, 49226)
    assert [each["tlb"][0] for each in results] == list("mmhmmhmm")
    assert [each["frame"] for each in results] == [13, 5, 6, 14, 12, 6, None, None]
    assert [each["fault"] for each in results] == ["page", None, None, "page", None, None,
                                                   "page", "page"]
    assert results[-1]["working"]["TLB afterwards"] == "0 8 11 3"


def by_hand(exercise, access):
    """The physical address or the fault, as a student would work it out."""
    address = access.address
    if exercise.segments:
        segment = exercise.segments.get(access.segment)
        if segment and not segment.present:
            return "page"
        if not segment or address >= segment.length:
            return "limit"
        if access.right not in segment.rights:
            return "protection"
        address += segment.base
    if not exercise.page_size:
        return address
    page, offset = divmod(address, exercise.page_size)
    if page not in exercise.pages:
        return "page"
    if access.right not in exercise.pages[page].rights:
        return "protection"
    return exercise.pages[page].frame * exercise.page_size + offset


def with_segments(chance):
    lengths = [1, 50, 4097, MIB, MIB + 5, 3 * MIB, (1 << 32) - 1]
    segments = {str(number): Segment(chance.randrange(1 << chance.choice((12, 31, 44))), length,
                                     chance.choice(("rwx", "r", "w", "x", "rx", "rw", "")),
                                     chance.random() < 0.9)
                for number, length in enumerate(lengths)}
    return Exercise(segments=segments, accesses=[Access(0, "9"), *(
        Access(offset, name, right) for name, segment in segments.items() for right in "rwx"
        for offset in (segment.length - 1, segment.length, chance.randrange(segment.length)))])


def with_pages(chance, bits):
    pages = [chance.randrange(1 << chance.choice((4, 20, 60 - bits))) for _ in range(8)]
    entries = {page: Entry(chance.randrange(1 << 20), chance.choice(("rwx", "rx")))
               for page in pages[2:]}
    return Exercise(1 << bits, entries, accesses=[
        Access(page << bits | chance.randrange(1 << bits), right=chance.choice("rwx"))
        for page in pages * 2])


def check_by_hand(exercises, results):
    for exercise, outcomes in zip(exercises, results):
        assert [each.fault or each.physical for each in outcomes] == [
            by_hand(exercise, access) for access in exercise.accesses]


@pytest.mark.pae(soak=True)
def test_random_machines_agree_with_the_arithmetic_and_their_faults_are_the_kernels():
    chance, boots = random.Random(1), []
    both = Exercise(256, {4: Entry(7), 5: Entry(1, "rx")}, segments={"0": Segment(1100, 600)},
                    accesses=[Access(offset, "0", "w") for offset in (0, 200, 500, 600)])
    exercises = [both, *(with_segments(chance) for _ in range(3)),
                 *(with_pages(chance, bits) for bits in (0, 2, 8, 12, 13, 22, 30))]
    results = run(*exercises, boots=boots)
    check_by_hand(exercises, results)
    assert boots[0].counters["faults_refused"] >= sum(
        each.trap == "#PF" for outcomes in results for each in outcomes) > 20


def test_bochs_which_checks_every_access_agrees():
    exercises = [with_segments(random.Random(2))]
    check_by_hand(exercises, run(*exercises, emulator="bochs"))


def test_the_tlb_agrees_with_a_model():
    chance, boots = random.Random(1), []
    exercises = [Exercise(64, {page: Entry(page + 9) for page in range(7)},
                          tlb=Tlb(4, policy, sets, [2, 1]),
                          accesses=[Access(chance.randrange(8 * 64)) for _ in range(40)])
                 for policy in ("lru", "fifo") for sets in (1, 2, 4)]
    results = run(*exercises, boots=boots)
    for exercise, outcomes in zip(exercises, results):
        tlb, held = exercise.tlb, [2, 1]
        for access, outcome in zip(exercise.accesses, outcomes):
            page = access.address // 64
            assert outcome.tlb == ("hit" if page in held else "miss")
            rivals = [other for other in held if other % tlb.sets == page % tlb.sets]
            if page in held and tlb.policy == "lru":
                held.remove(page)
            elif page not in held and page in exercise.pages and len(rivals) == 4 // tlb.sets:
                held.remove(rivals[0])
            held += [page] * (page not in held and page in exercise.pages)
            assert list(outcome.tlb_contents) == held
    assert boots[0].counters["tlb_hits"] == sum(
        each.tlb == "hit" for outcomes in results for each in outcomes)

    document = working.document(exercises[0], results[0])
    assert "carried on one real page" in formats.as_text(document)
    assert all("x 64 + " in write(document) for write in formats.WRITERS.values())
