"""Shared memory by name is as on Linux, goes to swap, and cannot take the machine."""
import pytest

from harness import native, on_host, program, quire
from survival import BUS_ERROR, survive

# Before glibc 2.34, a static program that has only part of libpthread crashes in shm_open().
ALL_OF_PTHREAD = "-Wl,--whole-archive,-lpthread,--no-whole-archive"


@pytest.mark.pae(soak=True)
@pytest.mark.parametrize("settings", [
    {}, *(pytest.param({"system": name}, marks=pytest.mark.soak) for name in ("nt", "unix", "bsd"))
], ids=str)
def test_it_is_as_on_linux_under_pressure(settings):
    guest = quire(program("mapping_named", ALL_OF_PTHREAD), frames=128, swap=16, status=None,
                  **settings)
    host = on_host(native("mapping_named", ALL_OF_PTHREAD))
    assert guest.text == host.stdout.decode(), guest.log
    assert guest.status == 0 and "WRONG" not in guest.text and not guest.log
    for counter in ("named_memories", "futex_waits", "shared_pages_removed", "swap_pages_in"):
        assert guest.counters[counter], counter


@pytest.mark.parametrize("words, swap, ending", [
    (("write", 1), 2, 0), (("write", 1), 0, 0), (("write", 1024), 8, 0), (("fault",), 2, BUS_ERROR),
    (("name",), 2, 0)], ids=str)
def test_what_a_hog_leaves_behind_leaves_room_to_run(words, swap, ending):
    result = survive("named_hogs", *words, mem=4, swap=swap, ending=ending)
    assert result.counters["oom_kills"] == 0
    assert ("by name is full" in result.log) == (words != ("name",))


def test_the_killer_does_not_blame_a_named_file_on_those_who_map_it():
    assert survive("named_hogs", "beside", 700, mem=4, swap=2).counters["oom_kills"] == 1


def test_the_core_profile_names_what_it_lacks():
    log = quire(program("mapping_named", ALL_OF_PTHREAD), "by_name", profile="core",
                status=1).log
    assert "a file in /dev/shm needs mm/extra/named/" in log
