"""Measure the speed ratios of docs/speed.md, each side by side in one run.

Run ``python benchmarks/speed.py`` on a quiet machine. It needs the cfs extra. Name some of `PARTS` to run only those.
"""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import ks_2samp
from threadpoolctl import threadpool_limits

from simplexcheck.regions import Region, get_scenario
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import check_sample

ROUNDS, REGIONS = 5, 5
RNG = np.random.default_rng(0)
MILLION = 1_000_000
EQUAL_CAPS_SUM = 3.15  # 0.0035 each at n = 900
EXPONENTIALS = "exponentials"
COMMAND = [sys.executable, "-m", "simplexcheck.cli"]
Row = tuple[str, str, list[float]]  # the work, what it is set against, and the ratios of their speeds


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


def equal_caps(n: int) -> Region:
    return Region(n, upper=EQUAL_CAPS_SUM / n)


def drawing() -> Iterator[Row]:
    paper = get_scenario("paper-4d").region
    for n in (4, 10):
        ratios = [against_sampler("drs-fast", "drs", 300, region) for region in random_bounds(n)]
        yield f"`drs-fast`, n = {n}", "the `drs` package", ratios
    for other, shown, count in (("cfs-analytic", "cfsa", 300), ("cfs-numeric", "cfsn", 10)):
        ratios = [against_sampler("exact", other, count, region) for region in random_bounds(10)]
        yield "`exact`, n = 10", f"`{shown}`", ratios
    for n in (4, 10, 20, 50, 1000):
        yield f"`exact`, n = {n:,}", EXPONENTIALS, [against_exponentials("exact", each) for each in random_bounds(n)]
    for n in (90, 900):
        yield f"`exact`, n = {n}, equal caps", EXPONENTIALS, [against_exponentials("exact", equal_caps(n))]
    for scenario in ("linear-4d", "sectors-40d"):
        yield f"`exact` on `{scenario}`", EXPONENTIALS, [against_exponentials("exact", get_scenario(scenario).region)]
    for name in ("drsc", "rejection"):
        yield f"`{name}` on `paper-4d`", EXPONENTIALS, [against_exponentials(name, paper)]


def check(region: Region, count: int) -> Callable[[], object]:
    """Return the work of judging right draws."""
    return partial(check_sample, get_sampler("exact").sample(region, count, rng=RNG), region, rng=RNG)


def check_against_exponentials(region: Region, count: int) -> float:
    return speed_ratio(check(region, count), partial(RNG.standard_exponential, (count, region.n)), rounds=3)


def judging() -> Iterator[Row]:
    paper = get_scenario("paper-4d").region
    x, y = (get_sampler("exact").sample(paper, MILLION, rng=RNG) for _ in range(2))
    ratio = speed_ratio(check(paper, MILLION), lambda: list(map(ks_2samp, x.T, y.T)), rounds=3)
    yield "1,000,000 x 4", "`ks_2samp` on the four columns", [ratio]
    for count, n in ((MILLION, 12), (200_000, 60)):
        yield f"{count:,} x {n}", EXPONENTIALS, [check_against_exponentials(each, count) for each in random_bounds(n)]
    yield "12,000 x 900, equal caps", EXPONENTIALS, [check_against_exponentials(equal_caps(900), 12_000)]
    sectors = get_scenario("sectors-40d").region
    yield "100,000 x 40 on `sectors-40d`", EXPONENTIALS, [check_against_exponentials(sectors, 100_000)]


def other_laws() -> Iterator[Row]:
    boxes = get_scenario("changing-bounds-10d").region.boxes(MILLION, RNG)
    own = partial(check_sample, boxes.draw(RNG), Region(10, total=0.5), upper_value=boxes.upper, rng=RNG)
    fixed = "one fixed continuous region"
    yield "1,000,000 x 10, bounds of their own", fixed, [speed_ratio(own, check(random_bounds(10)[0], MILLION), 2)]
    lattice = check(Region(50, total=1000, step=1), MILLION)
    yield (
        "1,000,000 x 50, whole numbers that sum to 1,000",
        fixed,
        [speed_ratio(lattice, check(Region(50), MILLION), 2)],
    )


def starting() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        np.savetxt(file := Path(folder, "draws.csv"), RNG.dirichlet(np.ones(4), 1000), delimiter=",")
        ours = partial(run_together, [*COMMAND, "check", str(file), "--n", "4", "--seed", "1"])
        ratio = speed_ratio(ours, partial(run_together, [sys.executable, "-c", "import numpy"]), rounds=30)
    yield "`simplexcheck check` on a CSV file of 1,000 x 4", '`python -c "import numpy"`', [ratio]


def run_together(*commands: list[str]) -> None:
    for run in [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]:
        if run.wait():
            raise subprocess.CalledProcessError(run.returncode, run.args)


def two_cores() -> Iterator[Row]:
    """Time whole commands, start-up included."""
    certify = [*COMMAND, "certify", "exact", "--seed", "1"]
    cell = [*certify, "--scenario", "paper-4d", "--draws", "1e8"]
    for work, command in (("the standard suite", certify), ("one cell of 10^8 draws", cell)):
        two, one = (partial(run_together, [*command, "--jobs", jobs]) for jobs in "21")
        yield f"{work}, `--jobs 2`", "`--jobs 1`", [speed_ratio(two, one, rounds=2)]
    # Cores that share a cache or a host slow each other, which no program can help.
    alone = [*cell[:-1], "2e7", "--jobs", "1"]
    ceiling = 2 * speed_ratio(partial(run_together, alone, alone), partial(run_together, alone), rounds=2)
    yield "the machine itself: two separate runs", "one run", [ceiling]


def shown(ratio: float) -> str:
    return f"1/{1 / ratio:.3g}" if ratio < 1 else f"{float(f'{ratio:.3g}'):,g}x"


def report(rows: Iterator[Row]) -> None:
    for work, other, ratios in rows:
        spread = f" ({shown(min(ratios))} to {shown(max(ratios))})" if len(ratios) > 1 else ""
        print(f"| {work} | {other} | {shown(float(np.median(ratios)))}{spread} |", flush=True)


PARTS = {part.__name__: part for part in (drawing, judging, other_laws, starting, two_cores)}

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}")
    with threadpool_limits(1):
        for name in sys.argv[1:] or PARTS:
            print(f"\n{name}\n\n| work | against | speed |\n|---|---|---|")
            report(PARTS[name]())
