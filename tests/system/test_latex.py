"""Every kind of LaTeX output compiles in a bare article, and stays on its page."""
import re
import subprocess

import pytest

from harness import cli

pytestmark = pytest.mark.soak  # TeX is a large install.

FRAGMENTS = [
    ["refs", "α β γ δ α"],
    ["refs", "--explain", "--input", "names", "Ω é 页 a_b 50% R&D $y a\\b ~x ^y ß я a--b"],
    ["refs", "--policy", "aging", "--frames", 20, "1..30* 1..12"],
    ["refs", "--policy", "lru", "--scope", "local", "--frames", 2, "P1:1..9 P2:1..9"],
    ["refs", "--answer", "F F", "1 2"],
    ["compare", "--policy", "all", "--frames", "1-24", "1..9 1..9"],
    ["fit", "--holes", "100 500 200 300 600", "212 417 112 426"],
    ["translate", "--segments", "0:3000:rx 1:900", "--page-size", "1K", "--tlb", 2,
     "--pages", "0:0:5 0:2:9 1:0:3", "0:2100", "0:1100", "1:900", "0:4:w"],
    ["calc", "access-time", "--memory", "100ns", "--fault-time", "8ms", "--target", "200ns"],
    ["calc", "page-table", "--address-bits", 64, "--page-size", "4K", "--entry-size", 8],
]


def latex(*arguments):
    done = cli(*arguments, "--latex")
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def check_compiles(text, folder):
    (folder / "page.tex").write_text(text)
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page.tex"],
                          cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    log = (folder / "page.log").read_text(errors="replace")
    assert not re.findall(r"Overfull.*|Missing character.*", log)


@pytest.mark.parametrize("arguments", FRAGMENTS, ids=lambda words: " ".join(map(str, words[:3])))
def test_a_fragment(arguments, tmp_path):
    check_compiles(f"\\documentclass{{article}}\\begin{{document}}\n{latex(*arguments)}"
                   "\\end{document}\n", tmp_path)


@pytest.mark.parametrize("kind", ["refs", "fit", "translate"])
def test_a_quiz(kind, tmp_path):
    check_compiles(latex("quiz", kind, "--count", 9, "--answers"), tmp_path)
