"""Once a cell has its verdict: the size of its bias, the user's metrics, a likely cause, and its charts."""

from dataclasses import replace

import numpy as np

from ...samplers.vectors import Vectors
from ..causes.enquiry import likely_cause
from ..causes.shares import ShareSummariser
from ..decision.summarise import Summariser
from ..decision.verdict import Decision
from ..evidence.base import Evidence
from ..evidence.grids import ScoreGrid
from ..evidence.resolution import Resolution
from ..evidence.stretches import Stretches
from ..laws.base import Law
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
    if cell.brief:
        return []
    kept: list[Summariser] = [RandomSample.of]
    if shares := ShareSummariser.for_draws(head, cell.scenario.region):
        kept.append(shares)
    if cell.measuring.metrics:
        kept.append(MetricSummariser(cell.measuring.metrics, cell.scenario.region))
    return kept


def measured(
    result: CellResult, cell: Cell, decision: Decision, evidence: Evidence, level: float, rng: np.random.Generator
) -> CellResult:
    """Add the measures of `evidence` to the result. Each interval misses with a chance of at most `level`."""
    law = decision.law
    if law is None or ScoreGrid not in evidence:
        return result
    independent = as_good_as_independent(result)
    worth = 1.0 if independent else (result.effective_draws or 1) / result.draws / _DEPENDENCE_MARGIN
    gaps = evidence[ScoreGrid].cdf_gaps().max(axis=1)
    if decision.shown:
        result = _with_charts(result, evidence, law, decision.focus, chart_data.furthest_first(gaps), worth, rng)
    if MetricSums in evidence:
        summariser = MetricSummariser(cell.measuring.metrics, cell.scenario.region)
        metrics, notes = summariser.results(evidence[MetricSums], law, worth, level, rng)
        result = replace(result, metrics=metrics, notes=[*result.notes, *notes])
    if not law.independent_partners:
        return result

    error = sizes.cdf_error(evidence[ScoreGrid], law, float(gaps.max()), evidence[Resolution].hidden, worth, level)
    misplaced = sizes.misplaced_in_marginals(evidence[ScoreGrid], law, float(gaps.max()), worth, level / 2)
    cause = None
    if decision.verdict in BIASED and RandomSample in evidence:
        sample = evidence[RandomSample]
        right, count = sample.right_draws(law, rng), sample.draws.shape[1]
        if independent:
            in_space = sizes.misplaced_in_space(law.scores(sample.draws), law.scores(right[:, : 2 * count]), level / 2)
            misplaced = sizes.strongest([misplaced, in_space])
        if decision.verdict == "non-uniform":
            cause = likely_cause(cell.scenario.region, evidence, law, right, rng, independent=independent)
    return replace(result, bias=Bias(cdf_error=error, misplaced=misplaced, draws=evidence.used), cause=cause)


def _with_charts(
    result: CellResult,
    evidence: Evidence,
    law: Law,
    focus: tuple[int, ...],
    furthest: list[int],
    worth: float,
    rng: np.random.Generator,
) -> CellResult:
    rows = list(dict.fromkeys([*focus[:2], *furthest]))
    return replace(
        result,
        marginals=chart_data.marginals(evidence, law, rows, worth),
        cdf_differences=chart_data.cdf_differences(evidence, law, furthest, worth),
        timeline=chart_data.timeline(evidence[Stretches], law) if Stretches in evidence else None,
        residuals=chart_data.residual_map(evidence, law, rows, rng) if worth == 1 else None,
    )
