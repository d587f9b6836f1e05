"""Allocation lists, as people write them."""
from pathlib import Path

import pytest

from quirelib.errors import QuireError
from quirelib.fit.plan import Plan, Step, read_plan
from quirelib.refs.source import from_text, read_file


def read(text):
    return read_plan([from_text("the list", text)])


@pytest.mark.parametrize("text", [
    "A 100K, B 240K, free A", "A 100 B 240 free A", "A 100 K, B 240 K, free A, …",
    "Name,Size\r\nA,100\r\nB,240\r\nfree,A\r\n",
    "A=100KB; B: 240 KiB; free(a).", "alloc A 100k # first\nB requests 240 kb\nA ends",
    "memory 1M\nA 100K → B 240K → release A", "1. A 100K\n2. B 240K\n3. free A",
    "- A 100K\n- B 240K\n- free A", "A 100 K B 240 K free A",
    "```csv\nsep=;\nA;100K\nB;240K\nfree;A\n```",
])
def test_one_list_in_many_spellings(text):
    assert read(text) == Plan("K", [1024], [Step("place", "A", 100), Step("place", "B", 240),
                                            Step("free", "A")])


def test_units_and_memory():
    assert read("holes 1M 1.5M\n2M") == Plan("K", [1024, 1536], [Step("place", "P1", 2048)])
    assert read("A 10 bytes, K 2000").holes == [2048]
    assert read("holes 100,500,200 requests 12M").unit == "M"


@pytest.mark.parametrize("text, cause", [
    ("", "no requests"), ("A", "needs a size"), ("A 0K", "above 0"), ("A -5K", "above 0"),
    ("A 5X", "cannot read"), ("A 1K\nfree B", "line 2: cannot free B"), ("free", "needs the name"),
    ("A 1K, A 2K", "already in memory"), ("A 1,024K", "one size or two"), ("A 1,5M", "or none"),
    ("A 1 024K", "or none"), ("A 1M, B 2K, C 3", "needs a unit"), ("A 1.024K", "whole number"),
    ("A 1K, B 9G", "too large"), ("A 1K, memory 5K", "before the first request"),
])
def test_mistakes_are_named(text, cause):
    with pytest.raises(QuireError, match=cause):
        read(text)


def steps(text):
    case = Path(__file__).parents[1] / "cases" / text[:20]
    plan = read_plan([read_file(str(case))]) if "." in case.name and case.is_file() else read(text)
    return ", ".join(f"{step.name} {step.units}{plan.unit}" if step.units else f"free {step.name}"
                     for step in plan.steps)


@pytest.mark.parametrize("text, expected", [
    ("Job 1 200K, Job 2 350K, Job 3 300K", "Job 1 200K, Job 2 350K, Job 3 300K"),
    ("swapped.csv", "A 100K, B 240K"), ("title.txt", "A 100K, B 240K"),
    ("Request A: 200K; Return A", "A 200K, free A"),
    ("A 200 Kilobytes, B 80 Kilobytes", "A 200K, B 80K"),
    ("Request 6-KB, Request 7-KB", "P1 6K, P2 7K"),
    ("request 240K, request 120K, release 240K", "P1 240K, P2 120K, free P1"),
    ("Process 1: 20, process 2 needs 30, Process 1 ends, free 2",
     "Process 1 20K, Process 2 30K, free Process 1, free Process 2"),
    ("Job #1 5K, free job 1", "Job 1 5K, free Job 1"), ("1 200K\n2 350K", "Job 1 200K, Job 2 350K"),
    ("job 212, job 417", "P1 212K, P2 417K"), ("process 212 417 112", "P1 212K, P2 417K, P3 112K"),
    ("100K A\n240K B", "A 100K, B 240K"), ("Homework 3\nA 100\nB 240\nTotal 340", "A 100K, B 240K"),
    ("Memory size: 9M\nJob,Arrival,Size (MB)\n1,0,2\n2,5,3\nTotal,,5", "Job 1 2M, Job 2 3M"),
    ("Action Name Size\nalloc A 100 KB\nfree A", "A 100K, free A"),
    ("Request 1: 200K, Request 2 100K, Release 1",
     "Request 1 200K, Request 2 100K, free Request 1"),
    ("Block 1 20, Block 2 30, free block 1", "Block 1 20K, Block 2 30K, free Block 1"),
    ("A 100K B 240K Total 340K", "A 100K, B 240K"), ("size,name\n100,A\n100,Total", "A 100K"),
    ("Process A B\nSize 100 240", "A 100K, B 240K"),
])
def test_lists_as_courses_write_them(text, expected):
    assert steps(text) == expected


@pytest.mark.parametrize("text, cause", [
    ("5K 5K release 5K", "P1 and P2 all match"), ("1 200\n2 350", "may number the jobs"),
    ("Memo 3\nA 100K\nB 240K", "title or a request"), ("A 100K 5\nB 240K 7", "needs a header"),
    ("A 1.500", "decimal point"), ("name,size\nA,100\nB,", "line 3: '' is not a size"),
])
def test_lists_that_could_be_read_in_two_ways(text, cause):
    with pytest.raises(QuireError, match=cause):
        read(text)
