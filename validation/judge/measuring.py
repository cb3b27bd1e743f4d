"""Once a cell has its verdict: the size of its bias, the user's metrics, a likely cause, and its charts."""

from dataclasses import replace

from ...samplers.vectors import Vectors
from ..causes.lost_remainder import lost_remainder
from ..causes.preparing import likely_cause
from ..causes.shares import ShareSummariser
from ..checks.wording import is_on_the_grid
from ..decision.allowance import hidden
from ..decision.judge import Judge, Purpose
from ..decision.summarise import Summariser
from ..decision.verdict import Decision
from ..evidence.accumulated import Accumulated
from ..evidence.base import Evidence
from ..evidence.grids import PitGrid
from ..evidence.resolution import Resolution
from ..evidence.stretches import Stretches
from ..laws.feasibility import IF_SUMS_MAY_VARY
from ..laws.law import Law
from ..measures import chart_data, dependent_sizes, sizes
from ..measures.metrics import MetricSummariser, MetricSums
from ..measures.sample import RandomSample
from ..measures.stored import StoredSample
from ..plan.cell import Cell
from ..records import Bias, LowerBound
from ..results import BIASED, NEARLY_ALL, CellResult

_VISIBLE_MASS = 5e-4  # of a rounding interval: it can move a share that is quoted to a tenth of a percent
_DEPENDENCE_MARGIN = 2  # what dependent draws are worth is itself only an estimate


def as_good_as_independent(result: CellResult) -> bool:
    """Whether the draws are independent, or lose next to nothing by not being so, as with a few replays."""
    return result.effective_draws is None or result.effective_draws >= NEARLY_ALL * result.draws


def summarisers(cell: Cell, head: Vectors) -> list[Summariser]:
    """Return what must be kept of the draws, beyond what the checks keep."""
    if cell.options.verdict_only:
        return []
    kept: list[Summariser] = [RandomSample.of, StoredSample.of]
    if shares := ShareSummariser.for_draws(head, cell.scenario.region):
        kept.append(shares)
    if cell.options.metrics:
        kept.append(MetricSummariser(cell.options.metrics, cell.scenario.region))
    return kept


def measured(
    result: CellResult, cell: Cell, judge: Judge, decision: Decision, accumulated: Accumulated, alpha: float
) -> CellResult:
    """Add the measures of all the draws to the result. Each interval misses with a chance of at most `alpha`."""
    law, evidence = decision.law, accumulated.candidates[decision.candidate]
    if law is None or not evidence.pairs:
        return result
    rng = judge.stream(Purpose.DESCRIBING, evidence.count)
    independent = as_good_as_independent(result)
    time = decision.safe_time or _DEPENDENCE_MARGIN * result.draws / (result.effective_draws or 1)
    efficiency = 1.0 if independent else 1 / time
    sample = evidence.get(RandomSample)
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
        metrics, notes = summariser.results(evidence[MetricSums], law, efficiency, alpha, rng)
        result = replace(result, metrics=metrics, notes=[*result.notes, *notes])
    if sample is None:  # partners from a walk are only nearer to the law, so they give no size
        return result

    if independent:
        error = sizes.cdf_error(grid, gaps, hidden(evidence), efficiency, alpha)
    else:
        error = dependent_sizes.cdf_error(grid, hidden(evidence), efficiency, alpha)
    if result.guarantee:  # one bound, wherever it is shown
        error = replace(error, high=max(result.guarantee.cdf_error, error.estimate))
    if StoredSample in evidence:
        result = _as_stored(result, evidence, law, alpha, independent=independent, unordered=cell.options.unordered)
    misplaced = sizes.misplaced_in_marginals(grid, gaps, efficiency, alpha / 2)
    if not independent and error.low > misplaced.low:  # a tail is a set too
        misplaced = LowerBound(estimate=error.estimate, low=error.low)
    if right is not None and independent:
        right_pit = law.marginals.pit(right[:, : 2 * sample.draws.shape[1]])
        misplaced = sizes.strongest(
            [misplaced, sizes.misplaced_in_space(law.marginals.pit(sample.draws), right_pit, alpha / 2)]
        )
    result = replace(result, bias=Bias(cdf_error=error, misplaced=misplaced, draws=evidence.used))
    if right is None or decision.verdict != "non-uniform":
        return result
    return replace(result, cause=likely_cause(judge.region, law, evidence, right, efficiency, rng))


def with_cause_of_infeasibility(result: CellResult, judge: Judge, head: Vectors) -> CellResult:
    if not (cause := lost_remainder(judge.region, head, judge.stream(Purpose.DESCRIBING, len(head)))):
        return result
    # Either flag would pass these draws, and so hide the mistake.
    return replace(result, cause=cause, finding=result.finding.replace(IF_SUMS_MAY_VARY, ""))


def _as_stored(
    result: CellResult, evidence: Evidence, law: Law, alpha: float, *, independent: bool, unordered: bool
) -> CellResult:
    """Put the bound and the finding in terms of the stored values, where the checks saw others."""
    stored, resolution = evidence[StoredSample], evidence[Resolution]
    if result.guarantee and resolution.description and independent and law.source != "given":
        return replace(result, guarantee=replace(result.guarantee, stored_cdf_error=stored.cdf_bound(alpha)))
    told = next((each.finding for each in result.checks if "%" in each.finding and each.finding in result.finding), "")
    if result.verdict not in BIASED or not told or (law.source != "given" and is_on_the_grid(told)):
        return result
    is_coarse = law.spacing is not None or resolution.spans.max(initial=0) > _VISIBLE_MASS
    if not (is_coarse or law.transform.layout.is_relative or law.source == "given"):
        return result
    if finding := stored.clearest_departure(law, evidence.count, unordered=unordered):
        return replace(result, finding=result.finding.replace(told, finding))
    note = "The finding is of the values after each was spread at random over its rounding interval."
    return replace(result, notes=[*result.notes, note]) if is_coarse else result
