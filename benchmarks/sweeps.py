"""Measure a sweep of 40 levels against the same sets at one total, and the memory that ten times the sets take.

Run ``python benchmarks/sweeps.py``, on Linux. Each row is a whole command, start-up and reading included.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

COMMAND = [sys.executable, "-m", "simplexcheck.cli", "check", "--seed", "1", "--jobs", "1"]
LEVELS, SETS, TASKS = 40, 1000, 10


def write_sets(path: str, count: int, kind: str) -> None:
    """A row for each task, with its WCET in whole ticks. Both kinds have the same shares and periods."""
    import numpy as np

    rng = np.random.default_rng(0)
    with Path(path).open("w") as file:
        file.write("set,target,wcet,period\n")
        for level in range(LEVELS):
            total = (level + 1) / LEVELS if kind == "sweep" else 0.7
            periods = rng.integers(10**4, 10**6, (count, TASKS))
            wcets = np.rint(total * rng.dirichlet(np.ones(TASKS), count) * periods)
            sets = np.repeat(level * count + np.arange(count), TASKS)
            rows = np.c_[sets, np.full(len(sets), total), wcets.ravel(), periods.ravel()]
            np.savetxt(file, rows, "%d,%g,%d,%d")


def written(folder: str, count: int, kind: str) -> str:
    """Another process writes, since a child's peak memory starts from its parent's."""
    path = str(Path(folder, f"{kind}-{count}.csv"))
    subprocess.run([sys.executable, __file__, path, str(count), kind], check=True)
    return path


def measure(path: str, flags: str) -> tuple[float, float]:
    """Return the processor's seconds and the peak memory in MB."""
    command = [*COMMAND, path, *flags.split()]
    run = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    _, status, usage = os.wait4(run.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main() -> None:
    print(
        "| sets | one total | a sweep | its time | against one total | memory: one total, sweep |\n" + "|---" * 6 + "|"
    )
    with TemporaryDirectory() as folder:
        for count in (SETS, 10 * SETS):
            paths = [written(folder, count, kind) for kind in ("one", "sweep")]
            for flags in (("--total 0.7", "--total-value target"), ("--total own", "--total own")):
                (base, base_memory), (seconds, memory) = map(measure, paths, flags)
                row = [f"{LEVELS * count:,}", *(f"`{each}`" for each in flags), f"{seconds:.1f} s"]
                print(f"| {' | '.join(row)} | {seconds / base:.1f}x | {base_memory:.0f}, {memory:.0f} MB |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        write_sets(sys.argv[1], int(sys.argv[2]), sys.argv[3])
    else:
        main()
