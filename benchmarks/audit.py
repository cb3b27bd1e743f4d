"""Audit every sampler, confirm the counterexamples, and rewrite the tables of docs/audit.md.

pip install ".[cfs]" ProcessOptimizer hopsy
python benchmarks/audit.py
"""

import argparse
import os
import platform
import random
import re
import secrets
import signal
import time
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

from simplexcheck.regions import Region, Scenario, TinyRegionError, get_scenario, get_suite
from simplexcheck.reports import load_results, write_reports
from simplexcheck.reports.run import sizes
from simplexcheck.reports.wording import pvalue
from simplexcheck.samplers import Sampler, get_sampler
from simplexcheck.samplers.registry import BUILT_IN
from simplexcheck.validation import CellResult, Cost, Results, compare, ranking
from simplexcheck.validation.results import FAULTS

ALPHA = 0.001
SUITE = get_suite("standard")
# For each cell, at an effort of 1. Seconds are of processor time, so that a busy machine changes little.
SECONDS, MOST_VALUES = 0.25, 300_000
LEAST_DRAWS, MOST_SECONDS = 128, 1.5  # a sampler that cannot make so many in so long is too slow
LEAST_CHANGING = 1000  # under changing bounds, where most samplers take a call for each draw
TIMING_SECONDS = 0.03
MOST_COORDINATES = {"cfs-analytic": 16}  # its cost is exponential, in one call that cannot be interrupted
ONE_POINT = 1e-6  # of the region's width
TOO_SLOW = "It is too slow for the audit."
SAMPLERS = {name: name for name in BUILT_IN} | {
    "ProcessOptimizer": "examples/processoptimizer_drsc.py:ProcessOptimizerDRSC",
    "hopsy": "examples/hopsy_sampler.py:hit_and_run",
}
PACKAGES = {
    "drs": "drs",
    "cfs-analytic": "convolutionalfixedsum",
    "cfs-numeric": "convolutionalfixedsum",
    "ProcessOptimizer": "ProcessOptimizer",
    "hopsy": "hopsy",
}
ALSO_RECORDED = ("PolyRound",)  # which does hopsy's rounding
TIMED = ("paper-4d", "random-bounds-10d", "random-bounds-50d", "linear-8d", "whole-numbers-5d", "changing-bounds-10d")
FAILURES = (*FAULTS, "error", "inconclusive")


class Counterexample(NamedTuple):
    sampler: str
    file: str
    draws: int


COUNTEREXAMPLES = (
    Counterexample("drs", "drs-overlap", 20_000),
    Counterexample("ProcessOptimizer", "processoptimizer-overlap", 20_000),
    Counterexample("ProcessOptimizer", "processoptimizer-sum", 5000),
    Counterexample("hopsy", "hopsy-rounding", 5000),
    Counterexample("cfs-analytic", "cfsa-floors", 20_000),
    Counterexample("cfs-analytic", "cfsa-one-point", 5000),
    Counterexample("cfs-analytic", "cfsa-thin", 5000),
    Counterexample("cfs-analytic", "cfsa-near-point", 5000),
    Counterexample("cfs-analytic", "cfsa-negative", 5000),
    Counterexample("cfs-analytic", "cfsa-fixed", 5000),
    Counterexample("cfs-numeric", "cfsn-unbounded", 100),
    Counterexample("cfs-numeric", "cfsn-thin", 1000),
    Counterexample("cfs-numeric", "cfsn-tiny-total", 300),
    Counterexample("cfs-numeric", "cfsn-gives-up", 2000),
    Counterexample("cfs-numeric", "cfsn-near-point", 2000),
    Counterexample("cfs-numeric", "cfsn-fixed", 2000),
)


def markdown(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def outcome(cell: CellResult) -> str:
    if cell.finding == TOO_SLOW:
        return "too slow"
    return cell.verdict


def tally(cells: Sequence[CellResult]) -> str:
    counts = Counter(map(outcome, cells))
    plain = [f"{counts[verdict]} {verdict}" for verdict in ("pass", "too slow") if counts[verdict]]
    bold = [f"**{counts[verdict]} {verdict}**" for verdict in FAILURES if counts[verdict]]
    return ", ".join(plain + bold)


def size_table(runs: dict[str, Results]) -> str:
    rows = []
    everything = replace(next(iter(runs.values())), cells=[cell for run in runs.values() for cell in run.cells])
    for standing in ranking(everything):
        cells, shown = runs[standing.sampler].cells, standing.bias.cdf_error.low > 0
        worst = max((cell for cell in cells if cell.bias), key=lambda cell: cell.bias.cdf_error.low, default=None)
        bounds = [cell.bias.cdf_error.high for cell in cells if cell.verdict == "pass" and cell.bias]
        rows.append(
            [
                f"`{standing.sampler}`",
                tally(cells),
                f"{sizes.cdf_error(worst)} on {worst.scenario}" if shown else "none shown",
                sizes.misplaced(standing.bias) or "none shown",
                f"{np.median(bounds):.2g}" if bounds else "-",
            ]
        )
    return markdown(["sampler", "verdicts", "largest CDF error", "misplaced draws", "typical bound of a pass"], rows)


def speed_table(runs: dict[str, Results]) -> str:
    rows = []
    for name, run in runs.items():
        costs = {cell.scenario: cell.cost for cell in run.cells}
        speeds = [f"{float(f'{cost.draws_per_second:.2g}'):,.10g}" if (cost := costs[key]) else "-" for key in TIMED]
        rows.append([f"`{name}`", *speeds])
    return markdown(["sampler", *TIMED], rows)


def failure_table(runs: dict[str, Results]) -> str:
    rows = []
    for name, run in runs.items():
        families = {each: dict.fromkeys(c.family for c in run.cells if outcome(c) == each) for each in FAILURES}
        if failures := [f"**{verdict}:** {', '.join(names)}" for verdict, names in families.items() if names]:
            rows.append([f"`{name}`", "; ".join(failures)])
    return markdown(["sampler", "families of scenarios in which it failed"], rows)


def call_directly(
    sampler: str, lower: list[float], upper: list[float], total: float, count: int, seed: int
) -> np.ndarray:
    """Draw from a package as its users do, with its defaults and none of simplexcheck's code."""
    import hopsy
    from convolutionalfixedsum import cfsa, cfsn
    from convolutionalfixedsum.cfsa import ivorfixedsum_default_seed
    from drs import drs
    from ProcessOptimizer.space.DRSC import DRSCGenerator

    random.seed(seed)
    np.random.seed(seed)
    ivorfixedsum_default_seed(seed)
    n = len(upper)
    if sampler == "ProcessOptimizer":  # its default tolerance would widen the bounds
        return DRSCGenerator(n, np.column_stack([lower, upper]), epsilon_ineq=0).generate_sample(count)
    if sampler == "hopsy":
        rows = np.vstack([-np.eye(n), np.eye(n), np.eye(n)[1] - np.eye(n)[0]])  # the last is x1 >= x2
        problem = hopsy.Problem(rows, np.concatenate([np.negative(lower), upper, [0]]))
        chain = hopsy.MarkovChain(hopsy.round(hopsy.add_equality_constraints(problem, np.ones((1, n)), np.ones(1))))
        return hopsy.sample(chain, hopsy.RandomNumberGenerator(seed), count, thinning=100)[1][0]
    function = {"drs": drs, "cfs-analytic": cfsa, "cfs-numeric": cfsn}[sampler]
    arguments = (upper, lower) if sampler == "drs" else (lower, upper)
    return np.array([function(n, total, *arguments) for _ in range(count)])


def plain_rejection(lower: np.ndarray, upper: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw all coordinates but the widest evenly from their ranges, and keep the draw if the remainder fits."""
    if not lower.any() and (upper >= 1).all():  # nothing to reject
        return rng.dirichlet(np.ones(len(upper)), count)
    lower = np.maximum(lower, 1 - (upper.sum() - upper))
    widest, kept = np.argmax(upper - lower), []
    while sum(map(len, kept)) < count:
        x = rng.uniform(lower, upper, (count, len(upper)))
        x[:, widest] = 1 - np.delete(x, widest, axis=1).sum(axis=1)
        kept.append(x[(lower[widest] <= x[:, widest]) & (x[:, widest] <= upper[widest])])
    return np.vstack(kept)[:count]


def independent_check(sampler: str, region: Region, count: int, seed: int) -> str:
    total = region.total_range[0]
    lower, upper = region.lower / total, region.upper / total
    try:
        x = call_directly(sampler, region.lower.tolist(), region.upper.tolist(), total, count, seed) / total
    except Exception as error:
        return f"raises `{type(error).__name__}`"
    reference = plain_rejection(lower, upper, 10 * count, np.random.default_rng(seed))
    if np.abs(x - x[0]).max() < ONE_POINT * np.ptp(reference, axis=0).max():
        return "one point"
    if (outside := ((x < lower - 1e-12) | (x > upper + 1e-12)).any(axis=1)).any():
        return f"{outside.mean():.0%} break a bound"
    if (drift := np.abs(x.sum(axis=1) - 1)).max() > 1e-6:
        return f"{(drift > 1e-6).mean():.1%} of sums are off, by up to {drift.max():.2g}"
    if sampler == "hopsy":
        reference = reference[reference[:, 0] >= reference[:, 1]]
    test = stats.ks_2samp(x, reference, method="asymp")
    worst = np.argmax(test.statistic)
    adjusted = pvalue(min(len(upper) * test.pvalue[worst], 1))
    return f"CDF error {test.statistic[worst]:.3f} (p: {adjusted})"


def counterexample_table() -> str:
    seed, rows = 1 + secrets.randbelow(10**9), []  # never one that the counterexamples were found with
    for sampler, name, draws in COUNTEREXAMPLES:
        file = Path("examples/counterexamples", f"{name}.toml")
        region = get_scenario(file).region
        (cell,) = compare([SAMPLERS[sampler]], file, draws=draws, alpha=ALPHA, rng=seed, isolate=False).cells
        keys = "; ".join(line for line in file.read_text().splitlines() if not line.startswith("#"))
        direct = independent_check(sampler, region, draws, seed)
        rows.append([f"[{name}](../{file.as_posix()})", f"`{keys}`", cell.verdict, direct])
        print(f"{name}: {cell.verdict}; {direct}", flush=True)
    return markdown(["scenario", "region", "simplexcheck", "called directly"], rows) + f"\n\nSeed {seed}."


def provenance(runs: dict[str, Results]) -> str:
    first = next(iter(runs.values()))
    found = first.versions | {package: version(package) for package in (*PACKAGES.values(), *ALSO_RECORDED)}
    return f"Seed {first.seed}; " + ", ".join(f"{name} {number}" for name, number in found.items()) + "."


class TooSlow(BaseException):
    """Not an Exception, which would be taken for the sampler's own."""


@contextmanager
def limited_to(seconds: float) -> Iterator[None]:
    def stop(*_: object) -> None:
        raise TooSlow

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def speed(sampler: Sampler, scenario: Scenario, effort: float) -> float:
    """Return the draws in a second of processor time, once the sampler has set itself up."""
    with limited_to(effort * MOST_SECONDS):
        sampler.sample(scenario.region, 1, rng=0)
        count, seconds = LEAST_DRAWS // 4, 0.0  # no fewer, since a call may have a large fixed cost
        while seconds < TIMING_SECONDS and count < MOST_VALUES:
            count, began = 4 * count, time.process_time()
            sampler.sample(scenario.region, count, rng=0)
            seconds = time.process_time() - began
    return count / seconds


def audit_cell(name: str, sampler: Sampler, scenario: Scenario, seed: int, effort: float) -> CellResult:
    """Run one cell in this process, with the draws that the sampler can make in its time."""
    skipped = CellResult(sampler=name, scenario=scenario.name, family=scenario.family, verdict="unsupported")
    if reason := sampler.unsupported(scenario.region):
        return replace(skipped, finding=reason)
    if scenario.region.n > MOST_COORDINATES.get(name, scenario.region.n):
        return replace(skipped, finding=TOO_SLOW)
    try:
        pace = speed(sampler, scenario, effort)
    except (TooSlow, TinyRegionError):
        return replace(skipped, finding=TOO_SLOW)
    except Exception:
        draws, cost = LEAST_DRAWS, None  # the run below reports it
    else:
        least = LEAST_CHANGING if scenario.region.varies else LEAST_DRAWS
        draws = max(int(effort * min(SECONDS * pace, MOST_VALUES / scenario.region.n)), least)
        cost = Cost(seconds=draws / pace, draws_per_second=pace)
    alpha = ALPHA / (len(SAMPLERS) * len(SUITE))
    (cell,) = compare([sampler], scenario, draws=draws, alpha=alpha, rng=seed, isolate=False).cells
    if cell.verdict == "unsupported":  # The sampler takes this region, so it gave up on finding draws in it.
        return replace(skipped, finding=TOO_SLOW)
    return replace(cell, sampler=name, cost=cost)


def audit(name: str, folder: Path, seed: int, effort: float) -> Results:
    began, sampler = time.process_time(), get_sampler(SAMPLERS[name])
    cells = [audit_cell(name, sampler, scenario, seed, effort) for scenario in SUITE]
    versions = {"python": platform.python_version()} | {each: version(each) for each in ("numpy", "scipy")}
    results = Results(alpha=ALPHA / len(SAMPLERS), seed=seed, cells=cells, versions=versions)
    write_reports(results, folder)
    print(f"{name}: {tally(cells)} in {time.process_time() - began:.0f} s", flush=True)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--effort", type=float, default=1.0, help="multiplies each cell's time and draws")
    parser.add_argument("--out", type=Path, help="a folder for each sampler's reports (default: out/audit)")
    parser.add_argument("--resume", action="store_true", help="keep the samplers that are in --out already")
    options = parser.parse_args()
    root = Path(__file__).resolve().parent.parent
    out = (options.out or root / "out" / "audit").resolve()
    os.chdir(root)
    warnings.simplefilter("ignore")  # the packages' notices on import
    for package in PACKAGES.values():  # so that a missing one fails now, and not after the work
        version(package)

    runs = {
        name: load_results(out / name)
        if options.resume and (out / name / "results.json").exists()
        else audit(name, out / name, options.seed, options.effort)
        for name in SAMPLERS
    }
    parts = {
        "versions": provenance(runs),
        "sizes": size_table(runs),
        "failures": failure_table(runs),
        "speeds": speed_table(runs),
        "counterexamples": counterexample_table(),
    }
    page = Path("docs/audit.md")
    text = re.sub(
        r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)",
        lambda match: f"{match[1]}\n{parts[match[2]]}\n\n{match[3]}",
        page.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )
    page.write_text(text, encoding="utf-8")
    print(f"Rewrote the tables of {page}. The reports are in {out}.")


if __name__ == "__main__":
    main()
