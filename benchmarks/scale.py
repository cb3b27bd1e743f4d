"""Measure the time and the memory of large runs, for docs/speed.md.

Run ``python benchmarks/scale.py``. It needs psutil.
"""

import shlex
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from speed import processor_time

COMMAND = [
    sys.executable,
    "-m",
    "simplexcheck.cli",
]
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


# The rows and columns of a dense matrix of inequalities on the simplex, and the number of saved draws.
MATRICES = ((1_200, 10, 1_000), (12_000, 10, 1_000), (200, 5_000, 300))


def measure(label: str, words: list[str], draws: int) -> str:
    """Return a table row: the verdict, all the processor time, and the most memory that any one process held."""
    start, peak = processor_time(), 0
    command = [*COMMAND, *words, "--draws", str(draws), "--seed", "1", "--jobs", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        parent = psutil.Process(run.pid)
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, *(each.memory_info().rss for each in [parent, *parent.children()]))
            time.sleep(0.05)
        verdict = run.communicate()[0].rpartition("Overall: ")[2].split()[0].lower()
    return f"| {label} | {draws:,} | {verdict} | {processor_time() - start:.0f} s | {peak / 1e6:.0f} MB |"


def measure_matrix(rows: int, columns: int, draws: int) -> str:
    """Judge draws of plain rejection. Each row alone cuts off about one draw in a thousand."""
    rng = np.random.default_rng(0)
    A, x = rng.normal(size=(rows, columns)), rng.dirichlet(np.ones(columns), 20 * draws)
    b = A.mean(axis=1) + 3.1 * A.std(axis=1) / np.sqrt(columns + 1)
    inside = np.concatenate([(part @ A.T <= b).all(axis=1) for part in np.array_split(x, 20)])
    with TemporaryDirectory() as folder:
        np.savez(region := Path(folder, "region.npz"), A_ub=A, b_ub=b, total=1, lower=0)
        np.save(file := Path(folder, "draws.npy"), x[inside][:draws])
        label = f"Saved draws under a dense {rows:,} x {columns:,} matrix"
        return measure(label, ["check", str(file), "--scenario", str(region)], draws)


if __name__ == "__main__":
    print("| region | draws | verdict | processor time | largest process |\n|---|---|---|---|---|")
    for flags, sizes in RUNS.items():
        for draws in sizes:
            print(measure(f"`{flags}`", ["certify", "exact", *shlex.split(flags)], draws), flush=True)
    for matrix in MATRICES:
        print(measure_matrix(*matrix), flush=True)
