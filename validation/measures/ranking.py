"""Samplers in order of their verdict, and then of their bias."""

import itertools
import math
from dataclasses import dataclass, field, replace
from statistics import geometric_mean

from ..records import Bias, Interval, LowerBound
from ..results import FAULTS, CellResult, Results, Verdict

_PASSED, _UNDECIDED, _FAULTY, _USELESS = range(4)  # the tiers, best first
_STUCK = 10  # effective draws: fewer can prove no share to be misplaced, however far off they are
_UNMEASURED = Bias(
    cdf_error=Interval(estimate=math.nan, low=0.0, high=1.0), misplaced=LowerBound(estimate=math.nan, low=0.0), draws=0
)


@dataclass(frozen=True, kw_only=True)
class Standing:
    """A sampler's place in a `ranking`.

    Attributes
    ----------
    sampler : str
    place : int
        One more than the number of samplers that are clearly ahead of it.
    verdict : str
        Its verdict on the scenario that decides its place.
    bias : Bias
        Its largest CDF error and misplaced share on any of the scenarios. If nothing was measured, it has no draws.
    worst : str
        The scenario that decides its place.
    scenarios : int
        On how many it was measured. Samplers that take different scenarios are not measured on the same ones.
    tied_with : list of str
        The samplers that are clearly neither ahead of it nor behind.
    draws_per_second : float or None
        The geometric mean of its speeds.

    Examples
    --------
    >>> from simplexcheck.validation import compare, ranking
    >>> ranking(compare(["exact", "rejection"], "paper-3d", draws=5000, rng=1))[1].place
    1
    """

    sampler: str
    place: int = 1
    verdict: Verdict = "pass"
    bias: Bias
    worst: str
    scenarios: int
    tied_with: list[str] = field(default_factory=list)
    draws_per_second: float | None = None


def ranking(results: Results, scenario: str | None = None) -> list[Standing]:
    """Order the samplers of a run by their verdict, and those with a fault by the share that they misplace.

    Those that pass come first, then those with no verdict, then the faulty by the misplaced share that their draws
    prove, and last the infeasible and the stuck. A sampler of which no draws were judged is left out.

    Parameters
    ----------
    results : Results
    scenario : str, optional
        The name of one scenario. By default each sampler is ranked by its worst.

    Returns
    -------
    list of Standing

    Examples
    --------
    >>> from simplexcheck.validation import compare, ranking
    >>> results = compare(["drs-simplified", "drs-fast", "exact"], "paper-4d", draws=400_000, rng=1)
    >>> [(standing.place, standing.sampler) for standing in ranking(results)]
    [(1, 'exact'), (2, 'drs-fast'), (3, 'drs-simplified')]
    """
    cells: dict[str, list[CellResult]] = {}
    for cell in results.cells:
        if cell.verdict != "unsupported" and scenario in (None, cell.scenario):
            cells.setdefault(cell.sampler, []).append(cell)
    judged = {sampler: own for sampler, own in cells.items() if any(cell.verdict != "error" for cell in own)}
    tiers = {sampler: max(map(_tier, own)) for sampler, own in judged.items()}
    standings = sorted(
        map(_worst_case, judged.values()),
        key=lambda each: (tiers[each.sampler], each.bias.misplaced.low, each.bias.cdf_error.high),
    )

    def is_ahead(first: Standing, second: Standing) -> bool:
        if tiers[first.sampler] == tiers[second.sampler] == _FAULTY:
            return _most_shown(first.bias) < second.bias.misplaced.low
        return tiers[first.sampler] < tiers[second.sampler]

    placed = []
    for own in standings:
        others = [other for other in standings if other is not own]
        tied = [other.sampler for other in others if not is_ahead(other, own) and not is_ahead(own, other)]
        placed.append(replace(own, place=1 + sum(is_ahead(other, own) for other in others), tied_with=tied))
    # A sampler with wide intervals is tied with both its neighbours. It must not seem to overtake the better one.
    places = itertools.accumulate((each.place for each in placed), max)
    return [replace(each, place=place) for each, place in zip(placed, places, strict=True)]


def _tier(cell: CellResult) -> int:
    if cell.verdict not in FAULTS:
        return _PASSED if cell.verdict == "pass" else _UNDECIDED
    is_stuck = cell.effective_draws is not None and cell.effective_draws < _STUCK
    return _USELESS if is_stuck or cell.verdict == "infeasible" else _FAULTY


def _most_shown(bias: Bias) -> float:
    """Return the upper end of what was measured: chance alone could have made the proved share that large."""
    return max(bias.cdf_error.high, 2 * bias.misplaced.estimate - bias.misplaced.low)


def _worst_case(cells: list[CellResult]) -> Standing:
    """All of a run's intervals hold together, so the largest error lies between the largest ends."""
    worst = max(cells, key=lambda cell: (_tier(cell), (cell.bias or _UNMEASURED).misplaced.low))
    biases = [cell.bias for cell in cells if cell.bias]
    speeds = [cell.cost.draws_per_second for cell in cells if cell.cost and cell.cost.draws_per_second > 0]
    return Standing(
        sampler=worst.sampler,
        verdict=worst.verdict,
        bias=_largest(biases) if biases else _UNMEASURED,
        worst=worst.scenario,
        scenarios=len(biases),
        draws_per_second=geometric_mean(speeds) if speeds else None,
    )


def _largest(biases: list[Bias]) -> Bias:
    error = max((bias.cdf_error for bias in biases), key=lambda interval: (interval.low, interval.estimate))
    return Bias(
        cdf_error=replace(error, high=max(bias.cdf_error.high for bias in biases)),
        misplaced=max((bias.misplaced for bias in biases), key=lambda bound: bound.low),
        draws=sum(bias.draws for bias in biases),
    )
