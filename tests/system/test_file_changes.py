"""Creating, changing and removing files. Linux judges the answers, and e2fsck the disk."""
import pytest

from ext2_images import MIB, image_of, small_tree
from harness import on_host, program, quire, run_case


@pytest.fixture
def tree(tmp_path):
    return small_tree(tmp_path / "tree")


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("flags", [
    "-b 1024 -g 2048 -O ^resize_inode", "-b 4096",
    pytest.param("-b 2048 -I 128 -O ^filetype,^sparse_super,^resize_inode", marks=pytest.mark.soak),
])
def test_changes_answer_as_on_linux(tree, flags):
    (tree / "work").mkdir()
    image = image_of(tree, *flags.split(), programs=["file_changes"])
    result = quire("file_changes", "/work", disk=image, frames=48)
    host = on_host(program("file_changes"), tree / "work")
    assert host.returncode == 0 and result.text.splitlines() == host.stdout.decode().splitlines()
    assert result.counters["files_created"] > 200 < result.counters["files_deleted"]
    assert "unsupported" not in result.log


def all_is_well(text):
    assert "ok" in text and "WRONG" not in text, text


def test_linux_passes_the_checks_on_truncation(tmp_path):
    host = on_host(program("truncation"), "all", "linux", cwd=tmp_path)
    all_is_well(host.stdout.decode())
    assert host.returncode == 0


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("block_size, options", [
    (1024, {"frames": 64}),
    pytest.param(4096, {}, marks=pytest.mark.soak),
    pytest.param(2048, {"frames": 40, "policy": "fifo"}, marks=pytest.mark.soak),
    pytest.param(4096, {"frames": 96, "system": "nt"}, marks=pytest.mark.soak),
    pytest.param(1024, {"frames": 64, "backing": "static"}, marks=pytest.mark.soak),
])
def test_mappings_follow_their_file(tree, block_size, options):
    image = image_of(tree, "-b", str(block_size), swap=16 * MIB, programs=["truncation"])
    result = quire("truncation", "all", disk=image, status=None, **options)
    all_is_well(result.text)
    assert result.status == 0 and result.counters["swap_pages_out"] > 1000


def test_truncation_finds_copies_whose_page_table_is_in_swap():
    result = run_case("truncation", "copies_in_swap", paged_tables=True, frames=256)
    assert result.counters["tables_in"] > 0


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("block_size", [1024, pytest.param(4096, marks=pytest.mark.soak)])
def test_a_full_disk_refuses_what_is_new_and_keeps_the_rest(tree, block_size):
    image = image_of(tree, "-b", str(block_size), "-N", "64", size=2 * MIB, programs=["truncation"])
    result = quire("truncation", "full_disk", disk=image, status=None, frames=48)
    all_is_well(result.text)
    assert result.status == 0 and result.counters["disk_full_errors"] >= 10
    assert result.counters["file_pages_lost"] == 0 and "cannot write" not in result.log


@pytest.mark.core(soak=True)
def test_programs_that_run_and_the_swap_file_cannot_be_changed():
    run_case("truncation", "busy_files", swap=4, options={"swap": "file"}, frames=48)
