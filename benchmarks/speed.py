"""Measure the times of docs/speed.md, each side by side with its yardstick in one run.

Run ``python benchmarks/speed.py`` on a quiet Linux or macOS machine. It needs the cfs extra. Name some of `PARTS` to
run only those.
"""

import os
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from convolutionalfixedsum import cfsa
from drs import drs
from scipy import sparse
from scipy.optimize import linprog
from scipy.stats import ks_2samp, ortho_group
from threadpoolctl import threadpool_limits

from simplexcheck import draw_uniform
from simplexcheck.regions import Region, get_scenario
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import check_sample

ROUNDS, REGIONS, CALLS = 5, 5, 200
RNG = np.random.default_rng(0)
MILLION = 1_000_000
EQUAL_CAPS_SUM = 3.15  # 0.0035 each at n = 900
MOST_FLUX = 1000.0
EXPONENTIALS = "exponentials"
COMMAND = [sys.executable, "-m", "simplexcheck.cli"]
Work = Callable[[], object]
Times = tuple[float, float]  # the seconds of the work and of its yardstick
Row = tuple[str, str, list[Times]]  # the work, its yardstick, and their times on each region


def processor_time() -> float:
    """Count the children that have ended too."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(work: Work, clock: Callable[[], float] = processor_time) -> float:
    start = clock()
    work()
    return clock() - start


def best_times(ours: Work, theirs: Work, rounds: int = ROUNDS, clock: Callable[[], float] = processor_time) -> Times:
    """Take turns, so that both meet the same conditions, and return the best time of each."""
    times = np.array([(seconds(ours, clock), seconds(theirs, clock)) for _ in range(rounds)]).min(axis=0)
    return float(times[0]), float(times[1])


def draw(name: str, region: Region, count: int) -> Work:
    return partial(get_sampler(name).sample, region, count, rng=RNG)


def against_sampler(name: str, other: str, other_count: int, region: Region) -> Times:
    """Return the seconds for each draw."""
    count = 2_000_000 // region.n
    ours, theirs = best_times(draw(name, region, count), draw(other, region, other_count))
    return ours / count, theirs / other_count


def against_exponentials(name: str, region: Region) -> Times:
    """Return the seconds for each draw."""
    count = 2_000_000 // region.n
    ours, theirs = best_times(draw(name, region, count), partial(RNG.standard_exponential, (count, region.n)))
    return ours / count, theirs / count


def random_bounds(n: int) -> list[Region]:
    return [get_scenario(f"random-bounds-{n}d-{seed}").region for seed in range(REGIONS)]


def equal_caps(n: int) -> Region:
    return Region(n, upper=EQUAL_CAPS_SUM / n)


def drawing() -> Iterator[Row]:
    paper = get_scenario("paper-4d").region
    for n in (4, 10):
        times = [against_sampler("drs-fast", "drs", 300, region) for region in random_bounds(n)]
        yield f"`drs-fast`, n = {n}", "the `drs` package", times
    for other, shown, count in (("cfs-analytic", "cfsa", 300), ("cfs-numeric", "cfsn", 10)):
        times = [against_sampler("exact", other, count, region) for region in random_bounds(10)]
        yield "`exact`, n = 10", f"`{shown}`", times
    for n in (4, 10, 20, 50, 1000):
        yield f"`exact`, n = {n:,}", EXPONENTIALS, [against_exponentials("exact", each) for each in random_bounds(n)]
    for n in (90, 900):
        yield f"`exact`, n = {n}, equal caps", EXPONENTIALS, [against_exponentials("exact", equal_caps(n))]
    for scenario in ("linear-4d", "sectors-40d"):
        yield f"`exact` on `{scenario}`", EXPONENTIALS, [against_exponentials("exact", get_scenario(scenario).region)]
    for name in ("drsc", "rejection"):
        yield f"`{name}` on `paper-4d`", EXPONENTIALS, [against_exponentials(name, paper)]


def single_calls() -> Iterator[Row]:
    """Time one draw a call, with new upper bounds in each call. The time of `cfsa` doubles with each coordinate."""
    packages = {
        "the `drs` package": ((4, 10, 50), lambda upper: drs(len(upper), 1.0, upper)),
        "`cfsa`": ((4, 10), lambda upper: cfsa(len(upper), 1.0, None, upper)),
    }

    def calls(function: Callable[[list[float]], object], bounds: list[list[float]]) -> Work:
        return lambda: list(map(function, bounds))

    for package, (sizes, theirs) in packages.items():
        for n in sizes:
            bounds = (1.5 * RNG.dirichlet(np.ones(n), CALLS)).tolist()
            ours = calls(lambda upper: draw_uniform(len(upper), upper=upper, rng=RNG), bounds)
            own, other = best_times(ours, calls(theirs, bounds))
            yield f"`draw_uniform`, n = {n}", package, [(own / CALLS, other / CALLS)]


def check(region: Region, count: int) -> Work:
    """Return the work of judging right draws."""
    return partial(check_sample, get_sampler("exact").sample(region, count, rng=RNG), region, rng=RNG)


def check_against_exponentials(region: Region, count: int) -> Times:
    return best_times(check(region, count), partial(RNG.standard_exponential, (count, region.n)), rounds=3)


def judging() -> Iterator[Row]:
    paper = get_scenario("paper-4d").region
    x, y = (get_sampler("exact").sample(paper, MILLION, rng=RNG) for _ in range(2))
    times = best_times(check(paper, MILLION), lambda: list(map(ks_2samp, x.T, y.T)), rounds=3)
    yield "1,000,000 x 4", "`ks_2samp` on the four columns", [times]
    for count, n in ((MILLION, 12), (200_000, 60)):
        yield f"{count:,} x {n}", EXPONENTIALS, [check_against_exponentials(each, count) for each in random_bounds(n)]
    yield "12,000 x 900, equal caps", EXPONENTIALS, [check_against_exponentials(equal_caps(900), 12_000)]
    sectors = get_scenario("sectors-40d").region
    yield "50,000 x 40 on `sectors-40d`", EXPONENTIALS, [check_against_exponentials(sectors, 50_000)]


def slanted_simplices(simplices: int, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return A, b and uniform draws for a product of five-dimensional simplices, turned and stretched 100-fold."""
    n = 5 * simplices
    sides = sparse.block_diag([np.vstack([-np.eye(5), np.ones(5)])] * simplices).toarray()
    stretch = ortho_group.rvs(n, random_state=RNG) @ np.diag(np.logspace(0, 2, n))
    x = RNG.dirichlet(np.ones(6), count * simplices)[:, 1:].reshape(count, n)
    return np.linalg.solve(stretch.T, sides.T).T, np.tile(np.eye(6)[5], simplices), x @ stretch.T


def network(reactions: int, cofactor_pairs: int = 1) -> tuple[sparse.csr_array, np.ndarray]:
    """Return S and lower bounds. A reaction turns one metabolite into another, or uses it up; some need cofactors."""
    metabolites, every = 7 * reactions // 10, np.arange(reactions)
    S = np.zeros((metabolites, reactions))
    used = RNG.integers(metabolites, size=reactions)
    S[used, every] = -1
    S[(used + RNG.integers(1, metabolites, reactions)) % metabolites, every] = RNG.random(reactions) < 0.9
    for _ in range(cofactor_pairs):
        needy = every[RNG.random(reactions) < 0.4]
        pairs = 2 * RNG.integers(10 * cofactor_pairs, size=len(needy))
        S[pairs, needy] -= 1
        S[pairs + 1, needy] += 1
    return sparse.csr_array(S), -MOST_FLUX * RNG.integers(2, size=reactions)


def chebyshev_centre(A: np.ndarray, b: np.ndarray) -> None:
    linprog(-np.eye(A.shape[1] + 1)[-1], np.column_stack([A, np.linalg.norm(A, axis=1)]), b, bounds=(None, None))


def tight_bounds(S: sparse.csr_array, lower: np.ndarray) -> None:
    """Solve the program of Freund, Roundy and Todd: the fluxes, a scale, and a slack for each bound."""
    m, n = S.shape
    limits = np.append(np.full(n, MOST_FLUX), -lower)[:, None]
    sides = sparse.hstack([sparse.vstack([sparse.eye(n), -sparse.eye(n)]), -limits, sparse.eye(2 * n)])
    balance = sparse.hstack([S, sparse.csr_array((m, 2 * n + 1))])
    bounds = [(None, None)] * n + [(1, None)] + [(0, 1)] * (2 * n)
    linprog(np.append(np.zeros(n + 1), -np.ones(2 * n)), sides, np.zeros(2 * n), balance, np.zeros(m), bounds)


def polytopes() -> Iterator[Row]:
    """Each round has a new polytope, because a process remembers the laws of those that it has met."""
    times = []
    for _ in range(REGIONS):
        A, b, x = slanted_simplices(40, 2000)
        ours = partial(check_sample, x, {"A_ub": A, "b_ub": b, "total": "any", "lower": -np.inf}, rng=RNG)
        times.append((seconds(ours), min(seconds(partial(chebyshev_centre, A, b)) for _ in range(3))))
    yield "Set up a dense polytope in 200 dimensions, and judge 2,000 draws", "HiGHS for its Chebyshev centre", times
    for reactions, pairs in ((1500, 1), (1500, 32), (2600, 1)):
        times = []
        for _ in range(REGIONS):
            S, lower = network(reactions, pairs)
            ours = partial(Region, A_eq=S, b_eq=np.zeros(S.shape[0]), lower=lower, upper=MOST_FLUX, total="any")
            times.append(best_times(ours, partial(tight_bounds, S, lower), rounds=3))
        work = f"Set up a network of {reactions:,} reactions, with {round(S.nnz, -2):,} non-zero entries"
        yield work, "HiGHS for its tight bounds", times


def other_laws() -> Iterator[Row]:
    boxes = get_scenario("changing-bounds-10d").region.boxes(MILLION, RNG)
    own = partial(check_sample, boxes.draw(RNG), Region(10, total=0.5), upper_value=boxes.upper, rng=RNG)
    fixed = "one fixed continuous region"
    yield "1,000,000 x 10, bounds of their own", fixed, [best_times(own, check(random_bounds(10)[0], MILLION), 2)]
    lattice = check(Region(50, total=1000, step=1), MILLION)
    yield (
        "1,000,000 x 50, whole numbers that sum to 1,000",
        fixed,
        [best_times(lattice, check(Region(50), MILLION), 2)],
    )


def starting() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        np.savetxt(file := Path(folder, "draws.csv"), RNG.dirichlet(np.ones(4), 1000), delimiter=",")
        ours = partial(run_together, [*COMMAND, "check", str(file), "--n", "4", "--seed", "1"])
        times = best_times(ours, partial(run_together, [sys.executable, "-c", "import numpy"]), rounds=30)
    yield "`simplexcheck check` on a CSV file of 1,000 x 4", '`python -c "import numpy"`', [times]


def run_together(*commands: list[str]) -> None:
    for run in [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]:
        if run.wait():
            raise subprocess.CalledProcessError(run.returncode, run.args)


def two_cores() -> Iterator[Row]:
    """Time whole commands by the wall clock, start-up included."""
    elapsed_times = partial(best_times, rounds=2, clock=time.perf_counter)
    certify = [*COMMAND, "certify", "exact", "--seed", "1"]
    cell = [*certify, "--scenario", "paper-4d", "--draws", "1e8"]
    for work, command in (("the standard suite", certify), ("one cell of 10^8 draws", cell)):
        two, one = (partial(run_together, [*command, "--jobs", jobs]) for jobs in "21")
        yield f"{work}, `--jobs 2`", "`--jobs 1`", [elapsed_times(two, one)]
    # Cores that share a cache or a host slow each other, which no program can help.
    alone = [*cell[:-1], "2e7", "--jobs", "1"]
    together, single = elapsed_times(partial(run_together, alone, alone), partial(run_together, alone))
    yield "the machine itself: two separate runs at once", "one after the other", [(together, 2 * single)]


def duration(time: float) -> str:
    unit, name = next((each for each in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if time >= each[0]), (1e-9, "ns"))
    return f"{float(f'{time / unit:.2g}'):g} {name}"


def in_words(ratio: float) -> str:
    times = float(f"{max(ratio, 1 / ratio):.2g}")
    return f"{times:,g} times as {'long' if ratio > 1 else 'fast'}"


def report(rows: Iterator[Row]) -> None:
    """Print the times on the region whose ratio is the median."""
    for work, other, times in rows:
        ours, theirs = sorted(times, key=lambda pair: pair[0] / pair[1])[len(times) // 2]
        print(f"| {work} | {duration(ours)} | {other} | {duration(theirs)} | {in_words(ours / theirs)} |", flush=True)


PARTS = {part.__name__: part for part in (drawing, single_calls, judging, polytopes, other_laws, starting, two_cores)}

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}")
    with threadpool_limits(1):
        for name in sys.argv[1:] or PARTS:
            print(f"\n{name}\n\n| work | time | yardstick | its time | comparison |\n|---|---|---|---|---|")
            report(PARTS[name]())
