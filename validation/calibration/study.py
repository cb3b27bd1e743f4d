"""The whole calibration, and its tables."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...regions import InputError
from ...regions.arguments import whole_number
from ...regions.errors import suggestion
from ..checks import CHECKS
from ..engine.planning import positive, versions
from ..engine.workers import start_workers
from .faults import FAULTY
from .power import ALPHA, Power, measure_power
from .trials import BENCHMARKS, KINDS, Trial, benchmark_catches, null_trials

ALPHAS = (0.05, 0.01)
LEVELS = (0.05, 0.01, 0.001, 0.0001)
SIZES, TAIL_SIZES = (200, 100_000), (200, 1_000)  # approximations are at their worst in small samples
_RUNS_PER_TASK = 50


@dataclass(frozen=True)
class Rate:
    """How often something happened, with an exact 95% interval."""

    subject: str
    level: float
    hits: int
    runs: int
    low: float
    high: float
    excessive: bool  # whether so many hits would have a chance under 0.001 at this level

    @property
    def rate(self) -> float:
        return self.hits / self.runs


@dataclass(frozen=True)
class Calibration:
    seed: int
    versions: dict[str, str]
    trials: list[Trial]
    whole_runs: list[Rate]
    checks: list[Rate]
    benchmarks: list[Rate]
    power: list[Power]

    @property
    def holds(self) -> bool:
        return not any(rate.excessive for rate in self.whole_runs + self.checks)


def _rate(subject: str, level: float, outcomes: Iterable[bool]) -> Rate:
    from scipy.stats import binomtest

    listed = list(outcomes)
    hits, runs = sum(listed), len(listed)
    low, high = binomtest(hits, runs).proportion_ci()
    excessive = binomtest(hits, runs, level, alternative="greater").pvalue < 0.001
    return Rate(subject, level, hits, runs, float(low), float(high), bool(excessive))


def _whole_run_rates(trials: Sequence[Trial]) -> list[Rate]:
    """Count every verdict but a pass as a false alarm, over all runs and within groups of them."""
    groups: dict[tuple[int, str, float], list[bool]] = defaultdict(list)
    for trial in trials:
        size = "under 2,000 draws" if trial.draws < 2000 else "2,000 draws or more"
        subjects = (
            ["all runs"] if trial.alpha not in ALPHAS else ["all runs", f"truth: {trial.truth}", trial.form, size]
        )
        for order, subject in enumerate(subjects):
            groups[order, subject, trial.alpha].append(trial.verdict != "pass")
    return [_rate(key[1], key[2], groups[key]) for key in sorted(groups, key=lambda key: (key[:2], -key[2]))]


def _check_rates(trials: Sequence[Trial]) -> list[Rate]:
    pvalues = {check.name: [t.pvalues[check.name] for t in trials if check.name in t.pvalues] for check in CHECKS}
    return [
        _rate(name, level, (p <= level for p in found)) for name, found in pvalues.items() if found for level in LEVELS
    ]


def _portions(runs: int, parts: int = 1) -> list[tuple[int, int]]:
    """Divide runs evenly among parts, and each part's into tasks; return each task's part and runs."""
    shares = [(runs + parts - 1 - part) // parts for part in range(parts)]
    return [
        (part, min(_RUNS_PER_TASK, share - done))
        for part, share in enumerate(shares)
        for done in range(0, share, _RUNS_PER_TASK)
    ]


def calibrate(
    *,
    runs: int,
    tail_runs: int,
    benchmark_runs: int,
    seeds: int,
    most_draws: int,
    faults: Sequence[str] | None = None,
    strength: float = 1.0,
    seed: int,
    jobs: int = 1,
    progress: Callable[[float], None] = lambda share: None,
) -> Calibration:
    """Measure false alarms and power. A count of 0 leaves that part out."""
    for name, count in {"runs": runs, "tail runs": tail_runs, "benchmark runs": benchmark_runs, "seeds": seeds}.items():
        whole_number(count, name, 0, 10**7)
    whole_number(most_draws, "draws", 250, 10**8)
    positive(strength, "strength")
    for name in set(faults or ()) - FAULTY.keys():
        raise InputError(f"unknown fault {name!r}. {suggestion(name, FAULTY)}")
    rng = np.random.default_rng(seed)
    own_seeds = (int(rng.integers(2**53)) for _ in itertools.count())
    tasks: list[tuple[object, Callable[[], Any]]] = [
        ("power", partial(measure_power, name, strength, seeds, most_draws, seed))
        for name in (faults or FAULTY)
        if seeds
    ]
    for count, alpha, sizes in [*((runs, alpha, SIZES) for alpha in ALPHAS), (tail_runs, ALPHA, TAIL_SIZES)]:
        for kind, size in _portions(count, len(KINDS)):
            tasks.append(("null", partial(null_trials, KINDS[kind], size, alpha, sizes, next(own_seeds))))
    for benchmark, (_, size) in itertools.product(BENCHMARKS, _portions(benchmark_runs)):
        tasks.append((benchmark, partial(benchmark_catches, benchmark, size, ALPHA, next(own_seeds))))
    if not tasks:
        raise InputError("every count is 0, so there is nothing to measure.")
    done = {}
    with start_workers(jobs) as workers:
        for number, answer in workers.run([task for _, task in tasks]):
            done[number] = answer
            progress(len(done) / len(tasks))
    answers = defaultdict(list)
    for number, (part, _) in enumerate(tasks):
        answers[part].append(done[number])
    trials = list(itertools.chain(*answers["null"]))
    benchmarks = [
        _rate(
            f"{b.sampler}, upper = {list(b.upper)}, {b.draws:,} draws",
            ALPHA,
            np.arange(benchmark_runs) < sum(answers[b]),
        )
        for b in BENCHMARKS
        if benchmark_runs
    ]
    return Calibration(
        seed, versions(), trials, _whole_run_rates(trials), _check_rates(trials), benchmarks, answers["power"]
    )
