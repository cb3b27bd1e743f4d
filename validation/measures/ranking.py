"""Samplers in order of their bias."""

from dataclasses import dataclass, field, replace
from statistics import geometric_mean

from ..records import Bias, Interval
from ..results import FAULTS, CellResult, Results


@dataclass(frozen=True, kw_only=True)
class Standing:
    """A sampler's place in a `ranking`.

    Attributes
    ----------
    sampler : str
    place : int
        One more than the number of samplers that are surely less biased.
    bias : Bias
        Its largest CDF error and misplaced share on any of the scenarios.
    worst : str
        The scenario that shows the largest CDF error.
    scenarios : int
        On how many it was measured. Samplers that take different scenarios are not measured on the same ones.
    tied_with : list of str
        The samplers whose intervals overlap its own.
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
    bias: Bias
    worst: str
    scenarios: int
    tied_with: list[str] = field(default_factory=list)
    draws_per_second: float | None = None


def ranking(results: Results, scenario: str | None = None) -> list[Standing]:
    """Order the samplers of a run by their largest marginal CDF error, the least biased first.

    The order is that of the errors that the draws prove: the lower ends of the intervals. A cell with no measure of
    its bias, such as an infeasible one, does not count, so read the verdicts too.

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
    measured: dict[str, list[tuple[CellResult, Bias]]] = {}
    for cell in results.cells:
        if cell.bias and scenario in (None, cell.scenario):
            measured.setdefault(cell.sampler, []).append((cell, cell.bias))
    faulty = {cell.sampler for cell in results.cells if cell.verdict in FAULTS and scenario in (None, cell.scenario)}
    standings = sorted(
        map(_worst_case, measured.values()),
        key=lambda s: (s.bias.cdf_error.low, s.bias.misplaced.low, s.sampler in faulty, s.bias.cdf_error.high),
    )
    return [_placed(standing, standings) for standing in standings]


def _worst_case(measured: list[tuple[CellResult, Bias]]) -> Standing:
    """All of a run's intervals hold together, so the largest error lies between the largest ends."""
    cell, worst = max(measured, key=lambda pair: (pair[1].cdf_error.low, pair[1].cdf_error.estimate))
    biases = [bias for _, bias in measured]
    error = Interval(
        estimate=worst.cdf_error.estimate, low=worst.cdf_error.low, high=max(bias.cdf_error.high for bias in biases)
    )
    misplaced = max((bias.misplaced for bias in biases), key=lambda bound: bound.low)
    speeds = [each.cost.draws_per_second for each, _ in measured if each.cost and each.cost.draws_per_second > 0]
    return Standing(
        sampler=cell.sampler,
        bias=Bias(cdf_error=error, misplaced=misplaced, draws=sum(bias.draws for bias in biases)),
        worst=cell.scenario,
        scenarios=len(measured),
        draws_per_second=geometric_mean(speeds) if speeds else None,
    )


def _placed(standing: Standing, standings: list[Standing]) -> Standing:
    own = standing.bias.cdf_error
    others = {other.sampler: other.bias.cdf_error for other in standings if other is not standing}
    return replace(
        standing,
        place=1 + sum(error.high < own.low for error in others.values()),
        tied_with=[name for name, error in others.items() if error.low <= own.high and own.low <= error.high],
    )
