"""Fixtures, the collection of C tests, and the closing count. harness.py has the helpers."""
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
import harness  # noqa: E402
import host_c  # noqa: E402


@pytest.fixture(scope="session")
def quire():
    return harness.quire


@pytest.fixture(scope="session")
def program():
    return harness.program


def collect_c_file(source, parent, **place):
    for pattern, kind in ("unit/test_*.c", host_c.UnitFile), ("fuzz/fuzz_*.c", host_c.FuzzFile):
        if source.match(pattern):
            collector = kind.from_parent(parent, **place)
            collector.source = source
            return collector
    return None


if pytest.__version__.startswith("6."):  # Debian 11 and Ubuntu 22.04.
    def pytest_collect_file(path, parent):
        return collect_c_file(Path(path), parent, fspath=path)
else:
    def pytest_collect_file(file_path, parent):
        return collect_c_file(file_path, parent, path=file_path)


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if not reporter or hasattr(config, "workerinput"):
        return
    passed, failed, errors, skipped = (len(reporter.stats.get(outcome, []))
                                       for outcome in ("passed", "failed", "error", "skipped"))
    print(f"{passed} passed, {failed + errors} failed" + (f", {skipped} skipped" * bool(skipped)))
