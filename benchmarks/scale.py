"""Measure the time and the memory of large runs, for docs/speed.md.

Run ``python benchmarks/scale.py 1e7 1e8 1e9``. It needs psutil.
"""

import subprocess
import sys
import time
from contextlib import suppress

import psutil

COMMAND = [sys.executable, "-m", "simplexcheck.cli", "certify", "exact", "--scenario", "paper-4d", "--seed", "1"]


def measure(draws: str) -> str:
    """Return a table row: the verdict, the seconds, and the most memory that any one process held."""
    start, peak = time.perf_counter(), 0
    with subprocess.Popen([*COMMAND, "--draws", draws, "--jobs", "2"], stdout=subprocess.PIPE, text=True) as run:
        parent = psutil.Process(run.pid)
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, *(each.memory_info().rss for each in [parent, *parent.children()]))
            time.sleep(0.05)
        verdict = run.communicate()[0].rpartition("Overall: ")[2].split()[0].lower()
    return f"| {float(draws):,.0f} | {verdict} | {time.perf_counter() - start:.0f} s | {peak / 1e6:.0f} MB |"


if __name__ == "__main__":
    print("| draws | verdict | time | largest process |\n|---|---|---|---|")
    for draws in sys.argv[1:]:
        print(measure(draws), flush=True)
