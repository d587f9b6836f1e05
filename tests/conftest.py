"""Fixtures, the collection of C tests, and the closing count. harness.py has the helpers."""
import os
import re
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
import harness  # noqa: E402
import host_c  # noqa: E402

# Containers often set this. Each of hundreds of runs of `quire` would then compile its source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture(scope="session")
def quire():
    return harness.quire


@pytest.fixture(scope="session")
def program():
    return harness.program


# A case whose parameters name one of these options needs an extra.
EXTRAS_OPTIONS = ("system", "scope", "backing")
VARIANTS = {"core": "profile", "pae": "paging"}  # Each is a value of that setting.


def pytest_generate_tests(metafunc):
    """A test marked `core` or `pae` runs on that kernel too. The marks' arguments:

        unless=WORDS   leaves out the cases whose parameters have one of these words
        soak=True      leaves the runs on that kernel to `make soak`
    """
    marks = [metafunc.definition.get_closest_marker(name) for name in VARIANTS]
    others = [pytest.param(mark.name, marks=[pytest.mark.soak] * bool(mark.kwargs.get("soak")))
              for mark in marks if mark]
    if others:
        metafunc.parametrize("profile", ["full", *others], indirect=True)


@pytest.fixture(autouse=True)
def profile(request, monkeypatch):
    if hasattr(request, "param"):
        setting = VARIANTS.get(request.param, "profile")
        monkeypatch.setattr(harness, setting, request.param)
        monkeypatch.setenv(setting.upper(), request.param)
    return harness.profile


def is_left_out(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    variant = parameters.get("profile")
    mark = variant in VARIANTS and item.get_closest_marker(variant)
    if not mark:
        return False
    unwanted = {*mark.kwargs.get("unless", "").split(), *EXTRAS_OPTIONS * (variant == "core")}
    return bool(unwanted & set(re.findall(r"[\w-]+", repr(parameters))))


def pytest_collection_modifyitems(items):
    items[:] = [item for item in items if not is_left_out(item)]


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
