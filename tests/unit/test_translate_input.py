"""The tables and addresses of `quire translate`, as people type and save them. Nothing boots."""
import pytest

from quirelib.errors import QuireError
from quirelib.refs.source import from_text
from quirelib.translate.exercise import Entry, Segment
from quirelib.translate.given import Given, read_exercise


def read(addresses="0", **options):
    sources = {name: from_text(name, text)
               for name, text in {**options, "addresses": addresses}.items()
               if name in ("addresses", "pages", "segments", "tlb_contents", "free_frames")}
    for source in sources.values():
        source.is_file = "\n" in source.text
    exercise = read_exercise(Given(**{**options, **sources}))
    exercise.check()
    return exercise


@pytest.mark.parametrize("text", [
    "0:5 1:2 3:11", "0 -> 5, 1 -> 2, 2 -> -, 3 -> 11", "(0,5) (1,2) (3,11)", "5 2 - 11",
    "0=0x5; 1=2; 0b11=0xb", "0 5\n1 2\n3 11\n", "5\n2\n-\n11\n", "Page table\n0:5\n1:2\n3:11",
    "Week two\nPage #,Frame #,Valid,Remark\n0,5,1,a\n1,2,1,\n2,9,0,out\n3,11,1,\nTotal,3,,",
    "VPN PPN Valid\n00 05 1\n01 02 1\n02 - 0\n03 0B 1", "Page 0 1 2 3\nFrame 5 2 x 11",
    "Virtual page number  Page frame number\n0  5\n1  2\n3  11",
    "Valid\tPhysical page or in disk\n1\t5\n1\t2\n0\tDisk\n1\t11",
    "| page | frame (hex) |\n|--|--|\n| 0 | 5 |\n| 1 | 2 |\n| 3 | b |",
])
def test_one_page_table_in_many_spellings(text):
    assert read(page_size=64, pages=text).pages == {0: Entry(5), 1: Entry(2), 3: Entry(11)}


@pytest.mark.parametrize("text", ["1:2:9 0:3:4", "1.2:9 0.3:4", "6:9 3:4",
                                  "outer,inner,frame\n1,2,9\n0,3,4", "L1 L2 PFN\n1 2 9\n0 3 4"])
def test_two_levels(text):
    assert read(page_size=16, levels=[1, 2], pages=text).pages == {6: Entry(9), 3: Entry(4)}


@pytest.mark.parametrize("text", [
    "0:4096:300:rx 1:700:50:rw", "0 4K 300 r-x\n1 700 50 rw-",
    "Segment,Limit,Base,Protection\n0,300,0x1000,read/execute\n1,50,700,Read/Write",
    "Exercise 8.20\nBase  Length  Access\n4 KB  300  RX\n700  50  RW",
])
def test_one_segment_table_in_many_spellings(text):
    assert read("0:0", segments=text).segments == {"0": Segment(4096, 300, "rx"),
                                                   "1": Segment(700, 50, "rw")}


@pytest.mark.parametrize("text, options", [
    ("0:430 1:10:w", {}), ("(0, 430), (1, 10) W", {}), ("0,430 R\n1,10 W\n", {}),
    ("R 0:430, W 1:10", {}), ("segment,offset,op\n0,430,read\n1,10,write", {}),
    ("0:0x1ae 1:10*", {}), ("0x1ae 0x40a(w)", {"offset_bits": 10}),
])
def test_addresses_in_segments(text, options):
    accesses = read(text, segments="0:0:500 1:600:20", **options).accesses
    assert [(each.segment, each.address, each.right) for each in accesses] == [
        ("0", 430, "r"), ("1", 10, "w")]


def test_a_comma_in_a_cell_groups_digits():
    assert read('address,op\n"1,500",R', page_size=4096).accesses[0].address == 1500


def test_a_tlb_by_tag_and_set_and_by_age():
    by_tag = read(page_size=64, tlb=4, tlb_ways=2, table_input="hex",
                  tlb_contents="Set,Tag,PPN,Valid\n0,03,0D,1\n0,09,-,0\n1,02,11,1")
    assert (by_tag.tlb.contents, by_tag.pages[5]) == ([6, 5], Entry(0x11))
    by_age = read(page_size=64, tlb_contents="Valid,Tag,PPN,Time since last access\n"
                  "1,11,12,4\n1,7,4,1\n1,3,6,9\n0,4,9,7")
    assert (by_age.tlb.entries, by_age.tlb.contents) == (4, [3, 11, 7])


@pytest.mark.parametrize("addresses, options, cause", [
    ("0", {}, "give a machine"), ("0", {"pages": "0:1"}, "need --page-size"),
    ("0", {"page_size": 100}, "power of two"), ("0", {"base": 5}, "go together"),
    ("0", {"page_size": 4, "pages": "0:1 0:2"}, "more than once"),
    ("0", {"page_size": 4, "pages": "0:1:2"}, "needs --levels"),
    ("0", {"page_size": 4, "pages": "000:010 001:110"}, "--table-input binary"),
    ("0010000000000100", {"page_size": 4096}, "--input binary"),
    ("8,192", {"page_size": 4096}, "one address or two"),
    ("1 20\n2 30\n1 40\n", {"page_size": 64}, "two columns"),
    ("300", {"page_size": 4, "levels": [2, 2]}, "more than the 6 bits"),
    ("0:x", {"page_size": 4, "pages": "0:1:r"}, "not executing"),
    ("5", {"segments": "0:0:9"}, "--offset-bits"), ("0:5", {"segments": "0:9"}, "needs a base"),
    ("0", {"page_size": 4, "pages": "0:1", "tlb_contents": "0:2"}, "but in frame 1"),
    ("0", {"page_size": 4, "tlb": 1, "tlb_contents": "0:2 1:3"}, "do not fit"),
    ("0", {"page_size": 4, "pages": "0:1", "free_frames": "1"}, "already in use"),
    ("0", {"page_size": 4, "pages": "page,frame\n0,4.000"}, "'4.000' is not a whole number"),
    ("0", {"page_size": 4, "pages": "page,frame\n,4\n1,2"}, "a frame, but no page"),
    ("12 oops", {"page_size": 4}, "'oops' is not a whole number"),
])
def test_mistakes_are_named(addresses, options, cause):
    with pytest.raises(QuireError, match=cause):
        read(addresses, **options)
