"""What is measured of a cell, as its result holds it: sizes, metrics, a cause, and the numbers behind charts."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Interval:
    """An estimate, and limits that hold the true value with a confidence of at least 1 - alpha.

    Attributes
    ----------
    estimate : float
        What the draws show.
    low, high : float
        The limits. They allow for a run that stopped early.

    Examples
    --------
    >>> from simplexcheck.validation import certify
    >>> error = certify("drs-simplified", "paper-3d", draws=20_000, rng=1).cells[0].bias.cdf_error
    >>> error.low < 0.033 < error.high
    True
    """

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class LowerBound:
    """An estimate of a quantity that draws can bound only from below.

    Attributes
    ----------
    estimate : float
        What the draws show. The true value may be far greater.
    low : float
        The true value is at least this, with a confidence of at least 1 - alpha.

    Examples
    --------
    >>> from simplexcheck.validation import certify
    >>> certify("exact", "paper-3d", draws=2000, rng=1).cells[0].bias.misplaced.low
    0.0
    """

    estimate: float
    low: float


@dataclass(frozen=True, kw_only=True)
class Mixing:
    """How well draws that are declared dependent have mixed. The cell's `effective_draws` is their bulk size.

    Attributes
    ----------
    chains : int
        How many chains the input has.
    rhat : float
        The largest rank-normalised split R-hat of any coordinate.
    tail_draws : float
        The least effective sample size for the 5% and 95% quantiles of any coordinate.
    slowest : str
        The coordinate whose draws are worth the fewest independent ones.

    Examples
    --------
    >>> from simplexcheck.validation import certify
    >>> cell = certify("hit-and-run:thinning=1", "paper-3d", draws=5000, allow_dependent=True, rng=1).cells[0]
    >>> cell.verdict, cell.mixing.rhat < 1.01
    ('pass', True)
    """

    chains: int
    rhat: float
    tail_draws: float
    slowest: str


@dataclass(frozen=True, kw_only=True)
class Bias:
    """How far a sampler is from the law.

    Attributes
    ----------
    cdf_error : Interval
        The largest gap between a coordinate's distribution function and the true one.
    misplaced : LowerBound
        The share of the draws that would have to move for the rest to be right: the total variation distance.
    draws : int
        How many draws were measured. After a rejection that can be more than the verdict took.

    Examples
    --------
    >>> from simplexcheck.validation import compare
    >>> bias = compare(["drs-simplified"], "paper-3d", draws=100_000, rng=1).cells[0].bias
    >>> round(bias.cdf_error.estimate, 2), bias.draws
    (0.03, 100000)
    """

    cdf_error: Interval
    misplaced: LowerBound
    draws: int = 0


@dataclass(frozen=True, kw_only=True)
class MetricResult:
    """The mean of a quantity of the user's, under the sampler and under the law.

    Attributes
    ----------
    name : str
        The expression, or the function's name.
    sampler : float
        Its mean over the draws.
    law : float or None
        Its mean over right draws; None where there are no independent ones to be had.
    difference : Interval or None
        The first mean less the second.
    rate : bool
        Whether every value was 0 or 1, so that the means are shares of the draws.

    Examples
    --------
    >>> from simplexcheck.validation import certify
    >>> metric = certify("uunifast", "simplex-3d", metrics=["x1 <= 0.5"], draws=50_000, rng=1).cells[0].metrics[0]
    >>> round(metric.law, 2), metric.difference.low < 0 < metric.difference.high
    (0.75, True)
    """

    name: str
    sampler: float
    law: float | None = None
    difference: Interval | None = None
    rate: bool = False


@dataclass(frozen=True, kw_only=True)
class LikelyCause:
    """A known mistake that fits the draws.

    Attributes
    ----------
    name : str
        Such as ``"normalised-uniforms"``.
    description : str
        What the sampler seems to do.
    advice : str
        How to mend it.
    parameter : float or None
        The number that was fitted, if any: Dirichlet's parameter, a hidden cap, or the share of draws affected.

    Examples
    --------
    >>> import numpy as np
    >>> from simplexcheck.regions import Region
    >>> from simplexcheck.validation import check_sample
    >>> x = np.random.default_rng(1).random((2000, 4))
    >>> check_sample(x / x.sum(axis=1, keepdims=True), Region(4), rng=1).cells[0].cause.name
    'normalised-uniforms'
    """

    name: str
    description: str = ""
    advice: str
    parameter: float | None = None


@dataclass(frozen=True, kw_only=True)
class SweepLevel:
    """Where a cell stands in a sweep.

    Attributes
    ----------
    field : str
        What was varied: the field given as `by`, or "total".
    label : str
        Its value in this cell, as text.
    value : float or None
        The same as a number, if all the levels have one.
    series : str
        What else sets this cell apart, if two things were varied.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from simplexcheck.validation import check_sample
    >>> totals = np.repeat([0.5, 0.9], 200)
    >>> x = totals[:, None] * np.random.default_rng(1).dirichlet(np.ones(3), 400)
    >>> results = check_sample(pd.DataFrame(x, columns=list("abc")).assign(U=totals), total_value="U", rng=1)
    >>> [(cell.level.value, cell.verdict) for cell in results.cells]
    [(0.5, 'pass'), (0.9, 'pass')]
    """

    field: str
    label: str
    value: float | None = None
    series: str = ""

    @property
    def name(self) -> str:
        """What reports call it."""
        return f"{self.series}{', ' if self.series else ''}{self.field} = {self.label}"


@dataclass(frozen=True, kw_only=True)
class Marginal:
    """A histogram of one coordinate in the user's units.

    Attributes
    ----------
    name : str
        The coordinate.
    edges : list of float
        The ends of the bins, which have unequal widths.
    observed, expected : list of float
        The share of the draws in each bin, and the share of right draws.
    low, high : list of float
        A right sampler keeps all bins of this histogram between these in 99% of runs.
    step : float or None
        On a lattice, the coordinate's step. The edges then lie halfway between its values.

    Examples
    --------
    >>> from simplexcheck.validation import certify
    >>> certify("exact", "paper-3d", draws=2000, rng=1).cells[0].marginals[0].expected[:3]
    [0.1, 0.1, 0.1]
    """

    name: str
    edges: list[float] = field(repr=False)
    observed: list[float] = field(repr=False)
    expected: list[float] = field(repr=False)
    low: list[float] = field(repr=False)
    high: list[float] = field(repr=False)
    step: float | None = None


@dataclass(frozen=True, kw_only=True)
class CdfDifference:
    """A coordinate's observed distribution function less the true one, where the true one is 0, ..., 1 in even steps.

    A right sampler keeps the curves of all its coordinates within `low` to `high` in 99% of runs.
    """

    name: str
    differences: list[float] = field(repr=False)
    low: list[float] = field(repr=False)
    high: list[float] = field(repr=False)
    quartiles: list[float] = field(repr=False)  # the coordinate's values where the true function is 1/4, 1/2 and 3/4


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """A coordinate's mean quantile (its true CDF, which averages 1/2) in each stretch of the draws.

    Independent draws whose law never changes keep all coordinates within `low` to `high` in 99% of runs.
    """

    name: str
    edges: list[int] = field(repr=False)  # the number of draws before each stretch, and after the last
    means: list[float] = field(repr=False)
    low: list[float] = field(repr=False)
    high: list[float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class ResidualMap:
    """Standardised excess of draws in each bin of a grid: about N(0, 1) for a right sampler.

    Each axis is cut into `divisions` equal parts between its `low` and `high`. With two axes a bin
    ``[i, j]`` is a rectangle. With three the grid is a triangle, and ``[i, j, k]`` is a small triangle
    that points up if ``i + j + k == divisions - 1`` and down if it is one less. Empty bins are left out.
    """

    names: list[str]
    low: list[float]
    high: list[float]
    divisions: int
    bins: list[list[int]] = field(repr=False)
    residuals: list[float] = field(repr=False)
