"""Mappings have Linux's semantics and errors: the same programs run on the host and on Quire."""
import pytest

from harness import native, on_host, program, quire
from quirelib import disk

PAGE = 4096
FILES = {"short": b"s" * (2 * PAGE + 100), "large": b"l" * 600 * PAGE,
         "sparse": bytes(600 * PAGE), "empty": b""}
MACHINES = [{}, {"frames": 128}, {"frames": 128, "system": "nt"}, {"frames": 128, "system": "unix"}]


def name(settings):
    return "-".join(map(str, settings.values())) or "roomy"


def assert_same(guest, host):
    assert not [line for line in guest.text.splitlines() if line.startswith("WRONG")], guest.log
    assert guest.text.splitlines() == host.stdout.decode().splitlines()
    assert guest.status == host.returncode == 0


@pytest.mark.pae(unless="roomy unix nt")
@pytest.mark.parametrize("settings", MACHINES, ids=name)
def test_anonymous_mappings_are_as_on_linux(settings):
    guest = quire(program("mapping_anonymous"), status=None, **settings)
    assert_same(guest, on_host(native("mapping_anonymous")))
    for counter in ("regions_moved", "pages_locked", "pages_dropped", "faults_shared_memory",
                    "signals_handled", "faults_refused"):
        assert guest.counters[counter] > 0, counter
    assert (guest.counters["swap_pages_in"] > 600) == bool(settings)


@pytest.mark.pae(soak=True)
@pytest.mark.parametrize("settings", MACHINES[1:3], ids=name)
def test_limits_and_rarer_advice_are_as_on_linux(settings):
    guest = quire(program("mapping_limits"), status=None, **settings)
    assert_same(guest, on_host(native("mapping_limits")))
    for counter in ("limits_refused", "fork_advice", "shared_pages_removed", "swap_pages_in"):
        assert guest.counters[counter] > 0, counter


@pytest.mark.pae(soak=True)
@pytest.mark.parametrize("settings", MACHINES, ids=name)
def test_mapped_files_are_as_on_linux_and_so_is_the_disk(settings, tmp_path):
    for file, content in FILES.items():
        (tmp_path / file).write_bytes(content)
    host = on_host(native("mapping_files"), "all", tmp_path)
    files = {f"/data/{file}": content for file, content in FILES.items()}
    guest = quire(program("mapping_files"), "all", "/data", files=files, fetch=list(files),
                  disk=tmp_path / "image", swap=16, status=None, **settings)
    assert_same(guest, host)
    for file in FILES:
        assert guest.files[f"/data/{file}"] == (tmp_path / file).read_bytes(), file
    disk.root_of(tmp_path / "image").check()
