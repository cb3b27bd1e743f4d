"""The whole calibration, and its tables."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...regions import InputError
from ...regions.arguments import whole_number
from ...regions.errors import suggestion
from ..arguments import positive
from ..checks import CHECKS
from ..execution.identity import versions
from ..execution.workers import start_workers
from . import coverage, naming
from .chains import ChainTrial, chain_trials
from .combinations.demands import demands
from .combinations.factors import design
from .combinations.trials import Outcome, run_cases
from .dependent import DECLARED, DEPENDENT
from .faults import FAULTY
from .faults.other_laws import OTHER_LAWS
from .faults.untuned import UNTUNED
from .power import ALPHA, Power, measure_power
from .rates import Rate, rate_of
from .trials import BENCHMARKS, KINDS, Trial, benchmark_catches, dependent_trials, law_trials, null_trials

ALPHAS = (0.05, 0.01)
LEVELS = (0.05, 0.01, 0.001, 0.0001)
SIZES, TAIL_SIZES = (200, 100_000), (200, 1_000)  # approximations are at their worst in small samples
_RUNS_PER_TASK = 50
_FEWER = 2  # the other laws share half as many runs as the plain one
_CASES_PER_TASK = 10
_RIGHT_FOR_EACH_FAULTY = 4  # The study of combinations has this many right runs for each faulty one.
_PASSES = {  # of bent chains, with the effective draws that they stay below
    "a pass's bound is under the true error": np.inf,
    "the same, under 400 effective draws": 400,
}
_UNNAMED, _WRONGLY_NAMED = 0.1, 0.01  # the most that is allowed
# Reported, but held to no level: draws cannot tell a Dirichlet law from every fault that is nearly one.
_ANY = 1.0


@dataclass(frozen=True)
class Calibration:
    seed: int
    versions: dict[str, str]
    trials: list[Trial]
    whole_runs: list[Rate]
    laws: list[Rate]
    dependent: list[Rate]  # of right but dependent draws that were called non-uniform
    chains: list[Rate]  # the same for draws that are declared dependent, and of their bounds that were too low
    checks: list[Rate]
    combinations: list[Rate]  # of the breaches of each demand on the study of combinations
    outcomes: list[Outcome]  # of that study's runs
    benchmarks: list[Rate]
    power: list[Power]
    intervals: list[Rate]  # of those that missed the known value
    causes: list[Rate]  # of runs that did not name the cause, and then of those that named a wrong one

    @property
    def rates(self) -> list[Rate]:
        """All that must stay within their level."""
        return [
            *self.whole_runs,
            *self.laws,
            *self.dependent,
            *self.chains,
            *self.checks,
            *self.intervals,
            *self.causes,
            *self.combinations,
        ]

    @property
    def holds(self) -> bool:
        return not any(rate.excessive for rate in self.rates)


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
    return [rate_of(key[1], key[2], groups[key]) for key in sorted(groups, key=lambda key: (key[:2], -key[2]))]


def _rates_by_scenario(trials: Sequence[Trial], is_alarm: Callable[[str], bool]) -> list[Rate]:
    groups: dict[tuple[str, float], list[bool]] = defaultdict(list)
    for subject in ("all runs", None):
        for trial in trials:
            groups[subject or trial.scenario, trial.alpha].append(is_alarm(trial.verdict))
    return [rate_of(subject, alpha, alarms) for (subject, alpha), alarms in groups.items()]


def _chain_rates(trials: Sequence[ChainTrial]) -> list[Rate]:
    groups: dict[tuple[str, float], list[bool]] = defaultdict(list)
    for trial in trials:
        groups["all runs", trial.alpha].append(trial.verdict not in ("pass", "inconclusive"))
    for subject, most_effective in _PASSES.items():
        for trial in trials:
            if trial.bound is not None and trial.effective_draws < most_effective:
                groups[subject, trial.alpha].append(trial.bound < trial.error)
    for trial in trials:
        groups[trial.name, trial.alpha].append(trial.verdict not in ("pass", "inconclusive"))
    return [rate_of(subject, alpha, alarms) for (subject, alpha), alarms in groups.items()]


def check_rates(trials: Sequence[Trial]) -> list[Rate]:
    pvalues = {check.name: [t.pvalues[check.name] for t in trials if check.name in t.pvalues] for check in CHECKS}
    return [
        rate_of(name, level, (p <= level for p in found))
        for name, found in pvalues.items()
        if found
        for level in LEVELS
    ]


def _interval_rates(coverages: Sequence[coverage.Coverage]) -> list[Rate]:
    rates = []
    for name in ("cdf_error", "misplaced", "rate", "mean"):
        for subject, stopped in ((name, False), (f"{name}, after an early stop", True)):
            if held := [getattr(each, name) for each in coverages if each.stopped_early == stopped]:
                rates.append(rate_of(subject, coverage.ALPHA, (not each for each in held)))
    return rates


def _cause_rates(namings: Sequence[naming.Naming]) -> list[Rate]:
    ample = [each for each in namings if not each.is_small]
    rates = [
        rate_of(
            f"{cause} is not named",
            _ANY if cause == "dirichlet" else _UNNAMED,
            (each.named != cause for each in ample if each.expected == cause),
        )
        for cause in dict.fromkeys(each.expected for each in ample if each.expected)
    ]
    groups = {"": ample, f" in {naming.SMALL_FILE} draws": [each for each in namings if each.is_small]}
    for untuned, (where, group) in itertools.product((False, True), groups.items()):
        convicted = [each for each in group if each.verdict == "non-uniform" and (each.fault in UNTUNED) == untuned]
        if convicted:
            subject = f"a wrong cause is named{where}{', for faults not used in tuning' if untuned else ''}"
            rates.append(rate_of(subject, _ANY if untuned else _WRONGLY_NAMED, (each.wrong for each in convicted)))
    return rates


def _portions(runs: int, parts: int = 1) -> list[tuple[int, int]]:
    """Divide runs evenly among parts, and each part's into tasks; return each task's part and runs."""
    shares = [(runs + parts - 1 - part) // parts for part in range(parts)]
    return [
        (part, min(_RUNS_PER_TASK, share - done))
        for part, share in enumerate(shares)
        for done in range(0, share, _RUNS_PER_TASK)
    ]


def _tasks(
    runs: int, tail_runs: int, chain_runs: int, benchmark_runs: int, measure_runs: int, seeds: Iterator[int]
) -> Iterator[tuple[object, Callable[[], Any]]]:
    """Yield each task but those of power, with the part of the calibration that it belongs to."""
    laws, dependent = list(OTHER_LAWS), list(DEPENDENT)
    for case in naming.NAMEABLE if measure_runs else ():
        yield "causes", partial(naming.trials, case, measure_runs, next(seeds))
    for known in coverage.CASES if measure_runs else ():
        yield "intervals", partial(coverage.trials, known, measure_runs, next(seeds))
    for count, alpha, sizes in [*((runs, alpha, SIZES) for alpha in ALPHAS), (tail_runs, ALPHA, TAIL_SIZES)]:
        for kind, size in _portions(count, len(KINDS)):
            yield "null", partial(null_trials, KINDS[kind], size, alpha, sizes, next(seeds))
        for kind, size in _portions(count // _FEWER, len(laws)):
            yield "laws", partial(law_trials, laws[kind], size, alpha, sizes, next(seeds))
        for kind, size in _portions(min(count, runs), len(dependent)):
            yield "dependent", partial(dependent_trials, dependent[kind], size, alpha, next(seeds))
    for alpha, (kind, size) in itertools.product(ALPHAS, _portions(chain_runs, len(DECLARED))):
        yield "chains", partial(chain_trials, list(DECLARED)[kind], size, alpha, next(seeds))
    for benchmark, (_, size) in itertools.product(BENCHMARKS, _portions(benchmark_runs)):
        yield benchmark, partial(benchmark_catches, benchmark, size, ALPHA, next(seeds))


def _combination_tasks(runs: int, seed: int) -> Iterator[tuple[object, Callable[[], Any]]]:
    for is_faulty, count in ((False, runs), (True, -(-runs // _RIGHT_FOR_EACH_FAULTY))):
        rng = np.random.default_rng([seed, is_faulty])
        cases = ((case, int(rng.integers(10**9))) for case in design(rng))
        for start in range(0, count, _CASES_PER_TASK):
            size = min(_CASES_PER_TASK, count - start)
            # Some cases have too few draws for KS to see any fault, so a faulty task has as many again in reserve.
            some = list(itertools.islice(cases, 2 * size if is_faulty else size))
            yield "combinations", partial(run_cases, size, some, is_faulty)


def calibrate(
    *,
    runs: int,
    tail_runs: int,
    benchmark_runs: int,
    seeds: int,
    most_draws: int,
    measure_runs: int = 0,
    combination_runs: int = 0,
    chain_runs: int | None = None,
    faults: Sequence[str] | None = None,
    strength: float = 1.0,
    seed: int,
    jobs: int = 1,
    progress: Callable[[float], None] = lambda share: None,
) -> Calibration:
    """Measure false alarms, power, the intervals' coverage and the naming of causes. A count of 0 leaves a part out."""
    counts = {"runs": runs, "tail runs": tail_runs, "benchmark runs": benchmark_runs, "measure runs": measure_runs}
    for name, count in (
        counts | {"chain runs": chain_runs or 0, "combination runs": combination_runs, "seeds": seeds}
    ).items():
        whole_number(count, name, 0, 10**7)
    chain_runs = runs // _FEWER if chain_runs is None else chain_runs
    whole_number(most_draws, "draws", 250, 10**8)
    positive(strength, "strength")
    if unknown := [name for name in faults or () if name not in FAULTY]:
        raise InputError(f"unknown fault {unknown[0]!r}. {suggestion(unknown[0], FAULTY)}")
    rng = np.random.default_rng(seed)
    tasks: list[tuple[object, Callable[[], Any]]] = []
    if seeds:
        tasks += [
            ("power", partial(measure_power, name, strength, seeds, most_draws, seed)) for name in faults or FAULTY
        ]
    task_seeds = (int(rng.integers(2**53)) for _ in itertools.count())
    tasks += _tasks(runs, tail_runs, chain_runs, benchmark_runs, measure_runs, task_seeds)
    tasks += _combination_tasks(combination_runs, seed)
    if not tasks:
        raise InputError("every count is 0, so there is nothing to measure.")
    done = {}
    with start_workers(jobs) as workers:
        for number, answer in workers.run([task for _, task in tasks]):
            done[number] = answer
            progress(len(done) / len(tasks))
    answers: dict[object, list[Any]] = defaultdict(list)
    for number, (part, _) in enumerate(tasks):
        answers[part] += done[number] if isinstance(done[number], list) else [done[number]]
    benchmarks = [
        rate_of(
            f"{b.sampler}, upper = {list(b.upper)}, {b.draws:,} draws",
            ALPHA,
            np.arange(benchmark_runs) < sum(answers[b]),
        )
        for b in (BENCHMARKS if benchmark_runs else ())
    ]
    return Calibration(
        seed=seed,
        versions=versions(),
        trials=[*answers["null"], *answers["laws"], *answers["dependent"]],
        whole_runs=_whole_run_rates(answers["null"]),
        laws=_rates_by_scenario(answers["laws"], lambda verdict: verdict != "pass"),
        dependent=_rates_by_scenario(
            answers["dependent"], lambda verdict: verdict not in ("pass", "dependent", "inconclusive")
        ),
        chains=_chain_rates(answers["chains"]),
        checks=check_rates(answers["null"] + answers["laws"]),
        combinations=demands(answers["combinations"]),
        outcomes=answers["combinations"],
        benchmarks=benchmarks,
        power=answers["power"],
        intervals=_interval_rates(answers["intervals"]),
        causes=_cause_rates(answers["causes"]),
    )
