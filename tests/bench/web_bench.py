#!/usr/bin/python3
"""Measures the site in headless Chromium: the wait for the prompt, and what is fetched before it.

Each round has a new browser, with nothing in its cache, and a server that compresses nothing.
Times are the page's own, from the start of the navigation. Exits with 1 if a goal is missed.
"""
import gzip
import os
import statistics
import sys
import time
from pathlib import Path

sys.path[:0] = [str(Path(__file__).resolve().parents[up] / name)
                for up, name in ((1, ""), (1, "web"), (2, "tools"))]

from visitor import site, visiting  # noqa: E402

ROUNDS, MOST_SECONDS, MOST_MB = 5, 3, 3
# The first has the goals. Each is a link, and the text that is waited for.
VISITS = {
    "the prompt": ("", "quire$"),
    "a reference string's table": ("?refs=7+0+1+2+0+3+0+4&policy=lru&frames=3", "6 faults"),
}
STOPWATCH = """window.shown = new Promise(done => new MutationObserver(() => {
    const texts = [...document.querySelectorAll(".xterm-rows, #answer")];
    if (texts.some(each => each.textContent.includes("%s"))) done(performance.now() / 1000);
}).observe(document, {subtree: true, childList: true, characterData: true}))"""


def measure(query, text):
    """Seconds; MB as they were sent; and MB if the server had used gzip."""
    with visiting(site()) as page:
        time.sleep(3)  # A person's browser has finished starting.
        page.browser.call("Page.addScriptToEvaluateOnNewDocument", source=STOPWATCH % text)
        page.browser.call("Page.navigate", url=page.address + query)
        seconds = page.evaluate("shown")
        sent = [content for _, content in page.server.requests if content]
    return (seconds, sum(map(len, sent)) / 1e6,
            sum(min(len(each), len(gzip.compress(each, 6))) for each in sent) / 1e6)


def main():
    print(f"{'From opening the page to':32}seconds  MB sent  with gzip")
    rows = []
    for name, visit in VISITS.items():
        rows.append([*map(statistics.median, zip(*(measure(*visit) for _ in range(ROUNDS))))])
        print(f"{name:32}{rows[-1][0]:7.2f}{rows[-1][1]:9.2f}{rows[-1][2]:11.2f}", flush=True)
    print(f"Medians of {ROUNDS}; the host's load is {os.getloadavg()[0]:.1f}. The goals for the "
          f"prompt are {MOST_SECONDS} s and {MOST_MB} MB.")
    seconds, _, compressed = rows[0]
    return 0 if seconds <= MOST_SECONDS and compressed <= MOST_MB else 1


if __name__ == "__main__":
    sys.exit(main())
