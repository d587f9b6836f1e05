"""Each break in tests/breaks.py is caught by the test that it names."""
import os
import shutil
import subprocess
import sys

import pytest

from breaks import BREAKS
from harness import ROOT, built, make

PATIENCE = "30"  # Seconds, for a break that makes the kernel hang.


def run_test(tree, test):
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    return subprocess.run([sys.executable, "-m", "pytest", "--tb=short", "-m", "soak or not soak",
                           f"tests/system/{test}"],
                          cwd=tree, env={**environment, "QUIRE_TEST_TIMEOUT": PATIENCE},
                          text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def test_the_list_fits_the_source():
    assert len(BREAKS) >= 30
    assert not [each.name for each in BREAKS if (ROOT / each.file).read_text().count(each.old) != 1]
    for each in BREAKS:
        file, function = each.test.partition("[")[0].split("::")
        assert f"def {function}(" in (ROOT / "tests/system" / file).read_text(), each.name


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    """A copy of the source, with its objects and their times."""
    copy = tmp_path_factory.mktemp("breaks") / "quire"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("build", ".git"))
    for name in "obj", "user", "root":
        shutil.copytree(built("full") / name, copy / built("full").relative_to(ROOT) / name)
    return copy


@pytest.mark.soak
@pytest.mark.parametrize("each", BREAKS, ids=lambda each: each.name)
def test_the_break_is_caught(tree, each):
    source = tree / each.file
    whole = source.read_text()
    try:
        source.write_text(whole.replace(each.old, each.new))
        make("WERROR=", tree=tree)
        done = run_test(tree, each.test)
    finally:
        source.write_text(whole)
    assert done.stdout.endswith("0 passed, 1 failed\n"), done.stdout
