"""Searching for a small scenario on which a sampler fails.

The search and the shrinking look at many scenarios, so their verdicts prove nothing. Only a last run on fresh
draws does, and those runs share the user's alpha.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...regions import InputError, Region, Scenario, get_scenario, get_suite
from ...regions.arrays import Seed
from ...samplers import Sampler, get_sampler
from ...samplers.base import facts_about
from ...samplers.progress import following
from ...samplers.registry import SamplerLike
from ..arguments import choose_seed, positive, probability
from ..execution import clock
from ..execution.identity import blank_results
from ..execution.workers import Workers, start_workers
from ..judge.record import Record
from ..judge.runner import run_cell
from ..options import Options
from ..pipeline import run_plans
from ..plan.cell import Cell, Plan
from ..plan.replay import DEFAULT_ALPHA
from ..plan.samplers import plan_cells
from ..resolve.scenarios import Effort
from ..results import FAULTS, Results
from ..sources.trying import worth_trying
from .shrinking import simpler

_SEARCH_ALPHA = 1e-4
_SIZES = (4, 3, 6, 5, 10, 4, 8, 20)  # a round tries every family at one size
_FIRST_DRAWS, _MOST_DRAWS = 1 << 15, 1 << 22
_TRIAL_SHARE, _CONFIRM_SHARE = 0.02, 0.15  # of the budget, for the sampler
_LEAST_SHRINKING_SHARE = 0.1  # of the budget, even for a late find
_SEARCH_AFTER_ERROR = 0.5  # of the budget
_ROUNDS_PER_DOUBLING = 3
_SHRINKING_FACTOR, _CONFIRMING_FACTOR = 4, 8  # on the draws that found the failure, and again on those
_LEAST_TIMEOUT = 10.0  # seconds


@dataclass(frozen=True)
class Hunt:
    """What `hunt` found.

    Attributes
    ----------
    scenario : Scenario or None
        The counterexample, if one was confirmed.
    results : Results or None
        The run that confirmed it.
    tried : int
        How many scenarios were judged.
    seconds : float
        How long it took.
    seed : int
        The seed of the search.

    Examples
    --------
    >>> from simplexcheck.validation import hunt
    >>> hunt("exact", budget=0.2, rng=1).scenario is None
    True
    """

    scenario: Scenario | None
    results: Results | None
    tried: int
    seconds: float
    seed: int


def _draws_to_repeat(result: Record) -> int:
    return max(_SHRINKING_FACTOR * result.draws, _FIRST_DRAWS)


class _Hunter:
    def __init__(
        self,
        sampler: Sampler,
        budget: float,
        seed: int,
        timeout: float | None,
        workers: Workers,
        show: Callable[[float], None],
    ) -> None:
        self.sampler, self.budget, self.timeout, self.workers, self.show = sampler, budget, timeout, workers, show
        self.rng, self.began = np.random.default_rng(seed), clock.now()
        self.tried = self.confirmations = 0

    @property
    def spent(self) -> float:
        return (clock.now() - self.began) / self.budget

    def plan(self, scenario: Scenario, draws: int, share: float, alpha: float, *, verdict_only: bool) -> Cell:
        effort = Effort(scenario, draws, share * self.budget, named=False)
        seed = choose_seed(self.rng)
        options = Options(seed=seed, alpha=alpha, timeout=self.timeout, verdict_only=verdict_only)
        return plan_cells([self.sampler], [effort], options)[0]

    def failures(self, trials: Iterable[tuple[Scenario, int]], until: float) -> Iterator[tuple[Scenario, Record]]:
        """Try scenarios, a few at a time, until this share of the budget is spent."""
        usable = (trial for trial in trials if worth_trying(self.sampler, trial[0].region, named=False))
        while self.spent < until and (batch := list(itertools.islice(usable, self.workers.count))):
            cells = [self.plan(*trial, _TRIAL_SHARE, _SEARCH_ALPHA, verdict_only=True) for trial in batch]
            workers = self.workers if all(cell.source and cell.source.portable for cell in cells) else Workers()
            results = [judged.record for judged in workers.in_order([partial(run_cell, cell) for cell in cells])]
            self.tried += sum(result.verdict != "unsupported" for result in results)
            self.show(min(self.spent, 1.0))
            for cell, result in zip(cells, results, strict=True):
                if result.verdict in (*FAULTS, "error"):
                    yield cell.scenario, result

    def candidates(self) -> Iterator[tuple[Scenario, int]]:
        """Yield ever more scenarios, with ever more draws."""
        families = dict.fromkeys(scenario.family for scenario in get_suite("standard") if scenario.family != "paper")
        for turn, n in enumerate(itertools.cycle(_SIZES)):
            draws = min(_FIRST_DRAWS << (turn // _ROUNDS_PER_DOUBLING), _MOST_DRAWS) * 4 // max(n, 4)
            for family in families:
                if self.spent >= 1:
                    return
                with suppress(InputError):
                    yield get_scenario(f"{family}-{n}d-{self.rng.integers(10**6)}"), draws

    def shrink(self, scenario: Scenario, result: Record) -> list[Scenario]:
        """Return ever simpler scenarios that fail in the same way, the given one first."""
        path = [scenario]
        draws = _draws_to_repeat(result)
        seen: set[Region] = set()

        def unseen(parent: Scenario) -> Iterator[tuple[Scenario, int]]:
            for child in simpler(parent):
                if child.region not in seen:
                    seen.add(child.region)
                    yield child, draws

        until = max(1 - _CONFIRM_SHARE, self.spent + _LEAST_SHRINKING_SHARE)
        while True:
            failures = self.failures(unseen(path[-1]), until)
            child = next((child for child, failure in failures if failure.verdict == result.verdict), None)
            if child is None:
                return path
            path.append(child)

    def confirm(self, scenario: Scenario, result: Record, alpha: float) -> tuple[Scenario, Results] | None:
        path = self.shrink(scenario, result)
        for found in dict.fromkeys([path[-1], path[0]]):
            self.confirmations += 1
            level, draws = alpha / 2**self.confirmations, _CONFIRMING_FACTOR * _draws_to_repeat(result)
            named = Scenario("counterexample", found.region, found.family)
            plans = [Plan.of(self.plan(named, draws, _CONFIRM_SHARE, level, verdict_only=False))]
            results = run_plans(plans, blank_results(plans, "", facts_about(self.sampler).packages), self.workers)
            if results.verdict in (*FAULTS, result.verdict):
                return named, results
        return None

    def run(self, alpha: float) -> tuple[Scenario, Results] | None:
        # An error is a lesser find than a bias, so the search goes on for a while after one.
        error = None
        trials = itertools.takewhile(lambda _: not error or self.spent < _SEARCH_AFTER_ERROR, self.candidates())
        for scenario, result in self.failures(trials, 1.0):
            if result.verdict == "error":
                error = error or (scenario, result)
            elif confirmed := self.confirm(scenario, result, alpha):
                return confirmed
        return self.confirm(*error, alpha) if error else None


def hunt(
    sampler: SamplerLike,
    *,
    budget: float = 50.0,
    alpha: float = DEFAULT_ALPHA,
    rng: Seed = None,
    jobs: int = 1,
    timeout: float | None = None,
    progress: bool | Callable[[float], None] | None = None,
) -> Hunt:
    """Search generated scenarios for one on which a sampler fails, shrink it, and confirm it on fresh draws.

    Parameters
    ----------
    sampler : str, callable or Sampler
        Anything that `certify` takes.
    budget : float, default 50
        About how many seconds to take.
    alpha : float, default 0.001
        The most that the chance of a counterexample for a right sampler may be.
    rng : int or numpy.random.Generator, optional
        The seed.
    jobs : int, default 1
        How many processes to use; -1 for one on each core.
    timeout : float, optional
        Stop the sampler when one call takes this many seconds. For outside code the default is half of the budget,
        and at least 10.
    progress : bool or callable, optional
        True shows a bar. A function is called with the share of the budget that is spent.

    Returns
    -------
    Hunt
        The counterexample and the run that confirmed it, if there is one.

    Examples
    --------
    >>> from simplexcheck.validation import hunt
    >>> def normalised(n, size, rng):
    ...     x = rng.random((size, n))
    ...     return x / x.sum(axis=1, keepdims=True)
    >>> hunt(normalised, rng=1).scenario.region
    Region(n=2, total=1.0)
    """
    budget, alpha, seed = positive(budget, "budget"), probability(alpha, "alpha"), choose_seed(rng)
    chosen = get_sampler(sampler)
    if timeout is not None:
        timeout = positive(timeout, "timeout")
    elif not facts_about(chosen).trusted:
        timeout = max(budget / 2, _LEAST_TIMEOUT)
    with start_workers(jobs) as workers, following(progress, "Hunting") as show:
        hunter = _Hunter(chosen, budget, seed, timeout, workers, show)
        scenario, results = hunter.run(alpha) or (None, None)
    return Hunt(scenario, results, hunter.tried, hunter.spent * budget, seed)
