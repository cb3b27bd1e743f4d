"""Measure the time and the memory of large runs, for docs/speed.md.

Run ``python benchmarks/scale.py``. It needs psutil.
"""

import shlex
import subprocess
import sys
import time
from contextlib import suppress

import psutil
from speed import processor_time

COMMAND = [sys.executable, "-m", "simplexcheck.cli", "certify", "exact", "--seed", "1", "--jobs", "2"]
# A region's flags, and the numbers of draws.
RUNS = {
    "--scenario paper-4d": (10**6, 10**7, 10**8),
    "--n 10 --upper 0.315": (10**6,),
    "--n 100 --upper 0.0315": (10**6,),
    "--n 1000 --upper 0.00315": (10**6,),
    "--n 50 --total 1000 --step 1": (10**6, 10**7),
    "--n 2000 --total 200000 --step 1": (300,),
    "--scenario changing-bounds-10d": (10**6, 10**7),
}


def measure(flags: str, draws: int) -> str:
    """Return a table row: the verdict, all the processor time, and the most memory that any one process held."""
    start, peak = processor_time(), 0
    command = [*COMMAND, *shlex.split(flags), "--draws", str(draws)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        parent = psutil.Process(run.pid)
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, *(each.memory_info().rss for each in [parent, *parent.children()]))
            time.sleep(0.05)
        verdict = run.communicate()[0].rpartition("Overall: ")[2].split()[0].lower()
    return f"| `{flags}` | {draws:,} | {verdict} | {processor_time() - start:.0f} s | {peak / 1e6:.0f} MB |"


if __name__ == "__main__":
    print("| region | draws | verdict | processor time | largest process |\n|---|---|---|---|---|")
    for flags, sizes in RUNS.items():
        for draws in sizes:
            print(measure(flags, draws), flush=True)
