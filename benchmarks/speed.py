"""Measure the speed ratios of docs/speed.md, each side by side in one run.

Run ``python benchmarks/speed.py`` on a quiet machine. It needs the cfs extra.
"""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.stats import ks_2samp
from threadpoolctl import threadpool_limits

from simplexcheck.regions import Region, get_scenario
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import check_sample

ROUNDS, REGIONS = 5, 5
RNG = np.random.default_rng(0)
Row = tuple[str, str, float, list[float]]  # the work, what it is set against, the target, the ratios


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def speed_ratio(ours: Callable[[], object], theirs: Callable[[], object], rounds: int = ROUNDS) -> float:
    """Take turns, so that both meet the same conditions, and compare the best times."""
    times = np.array([(seconds(ours), seconds(theirs)) for _ in range(rounds)]).min(axis=0)
    return float(times[1] / times[0])


def draw(name: str, region: Region, count: int) -> Callable[[], object]:
    return partial(get_sampler(name).sample, region, count, rng=RNG)


def against_sampler(name: str, other: str, other_count: int, region: Region) -> float:
    count = 2_000_000 // region.n
    return speed_ratio(draw(name, region, count), draw(other, region, other_count)) * count / other_count


def against_exponentials(name: str, region: Region) -> float:
    count = 2_000_000 // region.n
    return speed_ratio(draw(name, region, count), partial(RNG.standard_exponential, (count, region.n)))


def random_bounds(n: int) -> list[Region]:
    return [get_scenario(f"random-bounds-{n}d-{seed}").region for seed in range(REGIONS)]


def one_core() -> Iterator[Row]:
    paper = get_scenario("paper-4d").region
    for n in (4, 10):
        ratios = [against_sampler("drs-fast", "drs", 300, region) for region in random_bounds(n)]
        yield f"`drs-fast`, n = {n}", "the `drs` package", 500, ratios
    for other, shown, count, target in (("cfs-analytic", "cfsa", 300, 1000), ("cfs-numeric", "cfsn", 10, 30_000)):
        ratios = [against_sampler("exact", other, count, region) for region in random_bounds(10)]
        yield "`exact`, n = 10", f"`{shown}`", target, ratios
    for n, target in ((4, 1 / 6), (10, 1 / 6), (20, 1 / 6), (50, 1 / 6), (1000, 1 / 20)):
        ratios = [against_exponentials("exact", region) for region in random_bounds(n)]
        yield f"`exact`, n = {n:,}", "`standard_exponential`", target, ratios
    for name in ("drsc", "rejection"):
        yield f"`{name}` on `paper-4d`", "`standard_exponential`", 1 / 10, [against_exponentials(name, paper)]
    x, y = (get_sampler("exact").sample(paper, 1_000_000, rng=RNG) for _ in range(2))
    ratio = speed_ratio(partial(check_sample, x, paper, rng=RNG), lambda: list(map(ks_2samp, x.T, y.T)), rounds=3)
    yield "the battery on 1,000,000 x 4", "`ks_2samp` on the four columns", 1 / 2, [ratio]


def run_together(*commands: list[str]) -> None:
    for run in [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]:
        if run.wait():
            raise subprocess.CalledProcessError(run.returncode, run.args)


def two_cores() -> Iterator[Row]:
    """Time whole commands, start-up included."""
    certify = [sys.executable, "-m", "simplexcheck.cli", "certify", "exact", "--seed", "1"]
    cell = [*certify, "--scenario", "paper-4d", "--draws", "1e8"]
    for work, command in (("the standard suite", certify), ("one cell of 10^8 draws", cell)):
        two, one = (partial(run_together, [*command, "--jobs", jobs]) for jobs in "21")
        yield f"{work}, `--jobs 2`", "`--jobs 1`", 1.7, [speed_ratio(two, one, rounds=2)]
    # Cores that share a cache or a host slow each other, which no program can help.
    alone = [*cell[:-1], "2e7", "--jobs", "1"]
    ceiling = 2 * speed_ratio(partial(run_together, alone, alone), partial(run_together, alone), rounds=2)
    yield "the machine itself: two separate runs", "one run", 0, [ceiling]


def shown(ratio: float) -> str:
    return f"1/{1 / ratio:.3g}" if ratio < 1 else f"{float(f'{ratio:.3g}'):,g}x"


def report(rows: Iterator[Row]) -> None:
    for work, other, target, ratios in rows:
        median = float(np.median(ratios))
        spread = f" ({shown(min(ratios))} to {shown(max(ratios))})" * (len(ratios) > 1)
        speed = f"{shown(median)}{spread}{' SHORT' * (median < target)}"
        print(f"| {work} | {other} | {shown(target) if target else ''} | {speed} |", flush=True)


if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}\n")
    print("| work | against | target | speed |\n|---|---|---|---|")
    with threadpool_limits(1):
        report(one_core())
    report(two_cores())
