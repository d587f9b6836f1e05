"""Timers, select, waiting, groups and identity; and the processes that outlive the first."""
import pytest

from harness import on_host, program, quire


def small_calls(subject, **keywords):
    return quire(program("small_calls", "-pthread"), subject, frames=24, swap=4, **keywords)


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("subject, counter", [("timers", "alarms"), ("select", "select_sleeps"),
                                              ("waiting", "forks"), ("groups", "group_changes")])
def test_as_on_linux(subject, counter):
    result = small_calls(subject)
    # In a container, our own group's leader may be out of sight.
    host = on_host(program("small_calls", "-pthread"), subject, start_new_session=True)
    assert result.text == host.stdout.decode()
    assert result.text.count("\n") > 10 and result.counters[counter] and not result.log


def test_one_user_one_cpu_and_no_threads():
    result = small_calls("identity")
    assert [line.split()[-1] for line in result.text.splitlines()] == [
        "0", "0", "0", "1", "11", "0", "EINVAL", "ESRCH", "1", "1"]
    assert result.log.count("\n") == 1 and "pthread_create" in result.log


@pytest.mark.core(soak=True)
def test_with_linger_the_run_waits_for_the_last_process():
    result = small_calls("outliving", linger=True, status=3)
    assert result.text == "parent\nchild\n" and not result.log


def test_without_linger_the_log_says_who_was_killed():
    result = quire("sh", "-c", "sleep 1000 & exit 3", status=3)
    assert "[2] is killed" in result.log and "linger=on" in result.log
    assert result.counters["processes_cut_short"] == 1
