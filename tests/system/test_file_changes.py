"""Creating, changing and removing files. Linux judges the answers, and e2fsck the disk."""
import re
import shutil

import pytest

from debian_i386 import unpacked
from ext2_images import MIB, image_of, small_tree
from harness import native, on_host, program, quire, run_case
from quirelib import disk


@pytest.fixture
def tree(tmp_path):
    return small_tree(tmp_path / "tree")


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("flags", [
    "-b 1024 -g 2048 -O ^resize_inode", pytest.param("-b 4096", marks=pytest.mark.soak),
    pytest.param("-b 2048 -I 128 -O ^filetype,^sparse_super,^resize_inode", marks=pytest.mark.soak),
])
def test_changes_answer_as_on_linux(tree, flags):
    (tree / "work").mkdir()
    image = image_of(tree, *flags.split(), programs=["file_changes"])
    result = quire("file_changes", "/work", disk=image, frames=48)
    host = on_host(program("file_changes"), tree / "work")
    assert host.returncode == 0 and result.text.splitlines() == host.stdout.decode().splitlines()
    assert result.counters["files_created"] > 200 < result.counters["files_deleted"]
    assert result.counters["record_lock_conflicts"] >= 2 and result.counters["pages_dropped"] > 0
    assert "unsupported" not in result.log


def all_is_well(text):
    assert "ok" in text and "WRONG" not in text, text


def test_linux_passes_the_checks_on_truncation(tmp_path):
    host = on_host(native("truncation"), "all", "linux", cwd=tmp_path)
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


def run_script(image, lines):
    script = "".join(f"{line} 0 10 0\n" for line in lines).encode()
    return quire("file_script", "/script", disk=image, files={"/script": script})


@pytest.mark.parametrize("block_size", [1024, *(pytest.param(size, marks=pytest.mark.soak)
                                                for size in (2048, 4096))])
def test_hashed_folders_and_extended_attributes_come_to_no_harm(tree, block_size):
    names = [f"{number:060}" for number in range(300)]
    for folder in ("added", "removed"):
        (tree / folder).mkdir()
        for name in names:
            (tree / folder / name).touch()
    (tree / "marked").write_text("marked")
    root = disk.root_of(image_of(tree, "-b", str(block_size), programs=["file_script"]))
    root.debugfs([f"ea_set {name} user.note {'x' * 500}" for name in ("hello", "marked")]
                 + ["mknod fifo p", "mknod device c 1 3"], sources=[])
    root.run("e2fsck", "-f", "-y", "-D", statuses=(0, 1))

    def is_hashed(folder):
        return b"Flags: 0x1000" in root.debugfs([f"stat {folder}"])[0]

    assert is_hashed("added") and is_hashed("removed")
    run_script(root.image, [*(f"write added/new-{name} -" for name in names[:50]),
                            *(f"unlink removed/{name} -" for name in names[1:]),
                            "rename removed added/moved", "unlink hello -", "truncate marked -",
                            "unlink fifo -", "unlink device -"])
    assert not is_hashed("added") and is_hashed("added/moved")
    assert len(root.names_in("added")) == 351 and root.names_in("added/moved") == names[:1]
    assert b"x" * 500 in root.debugfs(["ea_get marked user.note"])[0]


def test_attributes_reach_the_disk_and_mount_points_need_no_folder(tree):
    shutil.copy(unpacked("busybox-static") / "bin/busybox", tree / "bin")
    root = disk.root_of(image_of(tree))
    result = quire("busybox", "sh", "-ec", """
        chown 70000:80000 hello; chmod 640 hello; touch -d @1234567890 hello
        ls -d /d*; cd /dev; pwd -P; ls -l null; cd -P ..; pwd -P
        """, disk=root.image)
    assert re.fullmatch(r"/dev\n/dev\ncrw-rw-rw-.* 1, +3 .*null\n/\n", result.text)
    status = root.debugfs(["stat hello"])[0].decode()
    assert re.search(r"Mode: +0640.*User: 70000 +Group: 80000.*mtime: 0x499602d2", status, re.S)
    assert "dev" not in root.names_in("/")
