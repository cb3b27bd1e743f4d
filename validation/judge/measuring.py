"""Once a cell has its verdict: the size of its bias, the user's metrics, a likely cause, and its charts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..causes.lost_remainder import lost_remainder
from ..causes.preparing import likely_cause
from ..causes.shares import ShareSummariser
from ..decision.allowance import displacement, hidden
from ..decision.judge import Judge, Purpose
from ..decision.summarise import Summariser
from ..decision.verdict import Decision
from ..evidence.accumulated import Accumulated
from ..evidence.base import Evidence
from ..evidence.grids import PitGrid
from ..evidence.resolution import Resolution
from ..evidence.stretches import Stretches
from ..execution.workers import Workers
from ..findings import Obstacle
from ..laws.law import Law
from ..measures import chart_data, dependent_sizes, sizes
from ..measures.metrics import MetricSummariser, MetricSums
from ..measures.sample import RandomSample
from ..measures.stored import StoredSample
from ..plan.cell import Cell
from ..records import Bias, Interval, LowerBound, MetricResult
from ..results import BIASED, NEARLY_ALL
from ..tasks.stage import TaskMeasurer
from .kept_draws import KeptDraws
from .record import Charts, Measures

_VISIBLE_MASS = 5e-4  # A rounding interval of this probability can move a share that is quoted to a tenth of a percent.
_DEPENDENCE_MARGIN = 2  # What dependent draws are worth is only an estimate, so intervals assume half as much.


def as_good_as_independent(decision: Decision, draws: int) -> bool:
    """Whether the draws are independent, or lose next to nothing by not being so, as with a few replays."""
    return decision.effective_draws is None or decision.effective_draws >= NEARLY_ALL * draws


def summarisers(cell: Cell, head: Vectors) -> list[Summariser]:
    """Return what must be kept of the draws, beyond what the checks keep."""
    if cell.options.verdict_only:
        return []
    kept: list[Summariser] = [RandomSample.of, StoredSample.of]
    if cell.source and not cell.source.saved:
        kept.append(KeptDraws.of)
    if shares := ShareSummariser.for_draws(head, cell.scenario.region):
        kept.append(shares)
    if cell.options.metrics:
        kept.append(MetricSummariser(cell.options.metrics, cell.scenario.region, cell.key))
    return kept


def measures_of_infeasible(judge: Judge, head: Vectors) -> Measures:
    return Measures(cause=lost_remainder(judge.region, head, judge.stream(Purpose.DESCRIBING, len(head))))


@dataclass(frozen=True)
class Measuring:
    """The measures of all of a cell's draws. Each interval misses with a chance of at most `alpha`."""

    cell: Cell
    judge: Judge
    decision: Decision
    decided_at: int  # The decision rests on this many draws, and more may have been taken since.
    accumulated: Accumulated
    alpha: float

    @property
    def law(self) -> Law:
        return self.judge.laws[self.decision.candidate]

    @property
    def evidence(self) -> Evidence:
        return self.accumulated.candidates[self.decision.candidate]

    @property
    def are_independent(self) -> bool:
        return as_good_as_independent(self.decision, self.decided_at)

    @property
    def efficiency(self) -> float:
        """The share of an independent draw that intervals take each draw to be worth."""
        if self.are_independent:
            return 1.0
        estimated = _DEPENDENCE_MARGIN * self.decided_at / (self.decision.effective_draws or 1)
        return 1 / (self.decision.safe_time or estimated)

    @cached_property
    def rng(self) -> np.random.Generator:
        return self.judge.stream(Purpose.DESCRIBING, self.evidence.count)

    @cached_property
    def gaps(self) -> Array:
        """The largest gap between the CDF of each tested row and the true one."""
        return np.asarray(self.evidence[PitGrid].cdf_gaps().max(axis=1))

    @cached_property
    def right_draws(self) -> Array | None:
        """Draws from the law to set beside biased ones, as the law's working columns."""
        sample = self.evidence.get(RandomSample)
        return sample.right_draws(self.law, self.rng) if sample and self.decision.verdict in BIASED else None

    def measures(self) -> Measures:
        if not self.evidence.pairs:
            return Measures()
        right, charts = self.right_draws, self._charts() if self.decision.has_charts else Charts()
        metrics, metric_notes = self._metrics()
        stored_finding, stored_notes = self._finding_as_stored()
        cause = None
        if right is not None and self.decision.verdict == "non-uniform":
            cause = likely_cause(self.judge.region, self.law, self.evidence, right, self.efficiency, self.rng)
        return Measures(
            bias=self._bias(),
            metrics=metrics,
            cause=cause,
            charts=charts,
            stored_cdf_error=self._bound_as_stored(),
            stored_finding=stored_finding,
            notes=[*metric_notes, *stored_notes],
        )

    def _charts(self) -> Charts:
        law, evidence, right = self.law, self.evidence, self.right_draws
        furthest = chart_data.furthest_first(self.gaps)
        rows = list(dict.fromkeys([*self.decision.focus[:2], *furthest]))
        mapped = (
            chart_data.first_pairs(evidence, law, self.rng) if right is None else (evidence[RandomSample].draws, right)
        )
        return Charts(
            marginals=chart_data.marginals(evidence, law, rows, self.efficiency),
            cdf_differences=chart_data.cdf_differences(evidence, law, furthest, self.efficiency),
            timeline=chart_data.timeline(evidence[Stretches], law) if Stretches in evidence else None,
            residuals=chart_data.residual_map(*mapped, law, rows) if self.are_independent else None,
        )

    @property
    def _none_fits(self) -> bool:
        return self.decision.verdict in BIASED and bool(self.law.if_none_fits)

    @property
    def _candidate_for_metrics(self) -> int:
        """The least bad candidate is the one nearest to the fault, so it would understate a difference."""
        return 0 if self._none_fits and not self.accumulated.candidates[0].outside else self.decision.candidate

    def with_task_metrics(self, measures: Measures, workers: Workers, show: Callable[[float], None]) -> Measures:
        if not self.cell.options.task_metrics:
            return measures
        law = self.judge.laws[self._candidate_for_metrics]
        # The checks can hardly tell directions of rounding apart, least of all in biased draws.
        feasible = [
            each for each, seen in zip(self.judge.laws, self.accumulated.candidates, strict=True) if not seen.outside
        ]
        others = [each for each in feasible if each is not law and type(each.rounding) is type(law.rounding)]
        others = [each for each in others if each.rounding and not each.rounding.is_sure]
        measurer = TaskMeasurer(self.cell, [law, *others], self.efficiency, workers, show)
        metrics, notes = measurer.results(self.evidence.count, self.alpha)
        return replace(measures, metrics=[*measures.metrics, *metrics], task_notes=notes)

    def _metrics(self) -> tuple[list[MetricResult], list[str]]:
        place, notes = self._candidate_for_metrics, []
        law, evidence = self.judge.laws[place], self.accumulated.candidates[place]
        if MetricSums not in evidence:
            return [], []
        if self._none_fits:
            stored = f", {replace(law.rounding, is_sure=True).describe()}" if law.rounding else ""
            notes.append(f"No candidate law fits. The law of the metrics is the likeliest: {law.description}{stored}.")
        summariser = MetricSummariser(self.cell.options.metrics, self.cell.scenario.region, self.cell.key)
        metrics, problems = summariser.results(evidence[MetricSums], law, self.efficiency, self.alpha)
        return metrics, [*notes, *problems]

    def _bias(self) -> Bias | None:
        # Partners from a walk are only nearer to the law, so they give no size. Nor do draws that were not judged.
        if RandomSample not in self.evidence or self.decision.obstacle in (Obstacle.UNJUDGED, Obstacle.UNPROVED):
            return None
        error, grid = self._cdf_error(), self.evidence[PitGrid]
        misplaced = sizes.misplaced_in_marginals(grid, self.gaps, self.efficiency, self.alpha / 2)
        if not self.are_independent and error.low > misplaced.low:  # A tail of one coordinate is a set too.
            misplaced = LowerBound(estimate=error.estimate, low=error.low)
        if self.right_draws is not None and self.are_independent:
            draws, pit = self.evidence[RandomSample].draws, self.law.marginals.pit
            in_space = sizes.misplaced_in_space(
                pit(draws), pit(self.right_draws[:, : 2 * draws.shape[1]]), self.alpha / 2
            )
            misplaced = sizes.strongest([misplaced, in_space])
        return Bias(cdf_error=error, misplaced=misplaced, draws=self.evidence.used)

    def _cdf_error(self) -> Interval:
        """Return the largest error in the CDF of one of the user's coordinates, leaving out rows derived from them."""
        grid, rows, unseen = self.evidence[PitGrid], self.law.coordinates, hidden(self.evidence)
        rows = rows if len(rows) else np.arange(len(self.gaps))
        grid = PitGrid(grid.draws[rows], None if grid.partners is None else grid.partners[rows])
        if self.are_independent:
            error = sizes.cdf_error(grid, self.gaps[rows], unseen, self.efficiency, self.alpha)
        else:
            error = dependent_sizes.cdf_error(grid, unseen, self.efficiency, self.alpha)
        if bound := self.decision.guarantee:  # The same bound is shown everywhere.
            error = replace(error, high=max(bound.cdf_error, error.estimate))
        # Rounding that is known only roughly may account for this much of the error.
        explained = displacement(self.evidence) * self.evidence[Resolution].hidden
        return replace(error, low=max(error.low - explained, 0.0))

    def _bound_as_stored(self) -> float | None:
        stored, is_rounded = self.evidence.get(StoredSample), self.evidence[Resolution].description
        if (
            not (stored and self.decision.guarantee and is_rounded and self.are_independent)
            or self.law.source == "given"
        ):
            return None
        return stored.cdf_bound(self.alpha)

    def _finding_as_stored(self) -> tuple[str, list[str]]:
        """Describe a bias in the values as stored, if the checks saw other values. Return that, and any note."""
        law, stored = self.law, self.evidence.get(StoredSample)
        is_as_stored = any(
            check.describes_stored_values for check in self.cell.checks if check.name == self.decision.finding.check
        )
        if self.decision.verdict not in BIASED or not stored or is_as_stored:
            return "", []
        is_coarse = law.spacing is not None or self.evidence[Resolution].spans.max(initial=0) > _VISIBLE_MASS
        if not (is_coarse or law.transform.layout.is_relative or law.source == "given"):
            return "", []
        if finding := stored.clearest_departure(law, self.evidence.count, unordered=self.cell.options.unordered):
            return finding, []
        note = "The checks saw the values after each was spread at random over its rounding interval."
        return "", [note] if is_coarse else []
