"""Once a cell has its verdict: the size of its bias, the user's metrics, a likely cause, and its charts."""

from dataclasses import replace

from ...samplers.vectors import Vectors
from ..causes.preparing import likely_cause
from ..causes.shares import ShareSummariser
from ..decision.judge import Judge, Purpose
from ..decision.summarise import Summariser
from ..decision.verdict import Decision
from ..evidence.accumulated import Accumulated
from ..evidence.grids import PitGrid
from ..evidence.resolution import Resolution
from ..evidence.stretches import Stretches
from ..measures import chart_data, sizes
from ..measures.metrics import MetricSummariser, MetricSums
from ..measures.sample import RandomSample
from ..records import Bias
from ..results import NEARLY_ALL, CellResult
from .cell import Cell

BIASED = ("non-uniform", "different")
_DEPENDENCE_MARGIN = 2  # what dependent draws are worth is itself only an estimate


def as_good_as_independent(result: CellResult) -> bool:
    """Whether the draws are independent, or lose next to nothing by not being so, as with a few replays."""
    return result.effective_draws is None or result.effective_draws >= NEARLY_ALL * result.draws


def summarisers(cell: Cell, head: Vectors) -> list[Summariser]:
    """Return what must be kept of the draws, beyond what the checks keep."""
    if cell.options.verdict_only:
        return []
    kept: list[Summariser] = [RandomSample.of]
    if shares := ShareSummariser.for_draws(head, cell.scenario.region):
        kept.append(shares)
    if cell.options.metrics:
        kept.append(MetricSummariser(cell.options.metrics, cell.scenario.region))
    return kept


def measured(
    result: CellResult, cell: Cell, judge: Judge, decision: Decision, accumulated: Accumulated, level: float
) -> CellResult:
    """Add the measures of all the draws to the result. Each interval misses with a chance of at most `level`."""
    law, evidence = decision.law, accumulated.candidates[decision.candidate]
    if law is None or PitGrid not in evidence:
        return result
    rng = judge.stream(Purpose.DESCRIBING, evidence.count)
    independent = as_good_as_independent(result)
    efficiency = 1.0 if independent else (result.effective_draws or 1) / result.draws / _DEPENDENCE_MARGIN
    sample = evidence[RandomSample] if law.partners.independent else None
    right = sample.right_draws(law, rng) if sample and decision.verdict in BIASED else None
    grid = evidence[PitGrid]
    gaps = grid.cdf_gaps().max(axis=1)

    if decision.shown:
        furthest = chart_data.furthest_first(gaps)
        rows = list(dict.fromkeys([*decision.focus[:2], *furthest]))
        mapped = (sample.draws, right) if sample and right is not None else chart_data.first_pairs(evidence, law, rng)
        result = replace(
            result,
            marginals=chart_data.marginals(evidence, law, rows, efficiency),
            cdf_differences=chart_data.cdf_differences(evidence, law, furthest, efficiency),
            timeline=chart_data.timeline(evidence[Stretches], law) if Stretches in evidence else None,
            residuals=chart_data.residual_map(*mapped, law, rows) if independent else None,
        )
    if MetricSums in evidence:
        summariser = MetricSummariser(cell.options.metrics, cell.scenario.region)
        metrics, notes = summariser.results(evidence[MetricSums], law, efficiency, level, rng)
        result = replace(result, metrics=metrics, notes=[*result.notes, *notes])
    if sample is None:  # partners from a walk are only nearer to the law, so they give no size
        return result

    error = sizes.cdf_error(grid, law, float(gaps.max()), evidence[Resolution].hidden, efficiency, level)
    misplaced = sizes.misplaced_in_marginals(grid, law, float(gaps.max()), efficiency, level / 2)
    if right is not None and independent:
        right_pit = law.marginals.pit(right[:, : 2 * sample.draws.shape[1]])
        misplaced = sizes.strongest(
            [misplaced, sizes.misplaced_in_space(law.marginals.pit(sample.draws), right_pit, level / 2)]
        )
    result = replace(result, bias=Bias(cdf_error=error, misplaced=misplaced, draws=evidence.used))
    if right is None or decision.verdict != "non-uniform":
        return result
    return replace(result, cause=likely_cause(judge.region, law, evidence, right, efficiency, rng))
