"""What a run found: everything that the reports need, and nothing that they must compute."""

from __future__ import annotations

import sys
import warnings
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

from .records import Bias, CdfDifference, LikelyCause, MetricResult, Mixing, SweepLevel, Timeline
from .records import Marginal as Marginal
from .records import ResidualMap as ResidualMap

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

Verdict = Literal["unsupported", "error", "infeasible", "non-uniform", "different", "dependent", "inconclusive", "pass"]
TruthSource = Literal["exact", "reference", "walk", "given"]

FAULTS: tuple[Verdict, ...] = ("infeasible", "non-uniform", "different", "dependent")
BIASED: tuple[Verdict, ...] = ("non-uniform", "different")
GRAVEST_FIRST: tuple[Verdict, ...] = (*FAULTS, "error", "inconclusive", "pass", "unsupported")
NEARLY_ALL = 0.95  # dependent draws that are worth this share of independent ones count as just as good


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """One check on one cell.

    Attributes
    ----------
    name : str
        Such as ``"ks"``.
    statistic, pvalue : float or None
        None if the check does not apply.
    adjusted_pvalue : float or None
        Allows for all checks, looks and cells. Compare this one with the run's alpha.
    rejected : bool
        Whether it is at most alpha.
    finding : str
        Where the draws are furthest from the truth, significant or not.
    skipped : str
        Why the check does not apply, if it does not.
    about : "law" or "independence"
        Whether it tests where the draws fall, or that they do not depend on one another.

    Examples
    --------
    >>> from simplexcheck.validation import certify
    >>> check = certify("drs-simplified", "paper-3d", rng=1).cells[0].strongest
    >>> check.rejected, check.about
    (True, 'law')
    """

    name: str
    statistic: float | None = None
    pvalue: float | None = None
    adjusted_pvalue: float | None = None
    rejected: bool = False
    finding: str = ""
    skipped: str = ""
    about: Literal["law", "independence"] = "law"


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """What a pass rules out.

    Attributes
    ----------
    cdf_error : float
        Every marginal CDF is within this of the true one ...
    confidence : float
        ... with this confidence.
    detectable : float
        A marginal CDF that is off by this much is rejected in at least 90% of runs.
    stored_cdf_error : float or None
        For rounded draws: the same bound on the values as stored, against right draws that were rounded likewise.

    Examples
    --------
    >>> from simplexcheck.validation import certify
    >>> guarantee = certify("exact", "paper-3d", draws=20_000, rng=1).cells[0].guarantee
    >>> guarantee.cdf_error < 0.03, guarantee.confidence
    (True, 0.999)
    """

    cdf_error: float
    confidence: float
    detectable: float
    stored_cdf_error: float | None = None


@dataclass(frozen=True, kw_only=True)
class Cost:
    """The sampler's effort.

    Attributes
    ----------
    seconds, draws_per_second : float
        The time spent in the sampler, and its speed.
    candidates, rescales, restarts : float or None
        Counts for each draw; None where the sampler does not report them.

    Examples
    --------
    >>> from simplexcheck.validation import certify
    >>> round(certify("rejection", "paper-3d", draws=20_000, rng=1).cells[0].cost.candidates)
    4
    """

    seconds: float
    draws_per_second: float
    candidates: float | None = None
    rescales: float | None = None
    restarts: float | None = None


@dataclass(frozen=True, kw_only=True)
class CellResult:
    """One sampler on one scenario. It prints in a few lines, and shows its charts in a notebook.

    Attributes
    ----------
    sampler, scenario, family : str
        Their names, and the kind of scenario.
    verdict : str
        "pass", a fault ("infeasible", "non-uniform", "different", "dependent"), or no answer ("error",
        "inconclusive", "unsupported").
    draws : int
        How many draws the verdict rests on.
    finding : str
        A sentence or two on what was found and where.
    notes : list of str
        The limits of the verdict, and how a file was read.
    checks : list of CheckResult
    region : dict
        The keys of its scenario file.
    law : str
        In a few words, what the draws were judged against.
    truth : "exact", "reference", "walk", "given" or None
        How that law is known: by formulas, exact draws, a random walk, or the user's own reference.
    guarantee : Guarantee or None
        What a pass rules out.
    bias : Bias or None
        How far off the sampler is, where that can be measured.
    metrics : list of MetricResult
        One for each metric that was asked for and applies.
    cause : LikelyCause or None
        A known mistake, if one fits the draws.
    effective_draws, thinning : float, int or None
        What dependent draws are worth in independent ones, and the stride that would part them.
    mixing : Mixing or None
        R-hat and more, for draws that were declared dependent.
    cost : Cost or None
    marginals, cdf_differences, residuals, timeline
        The numbers behind the charts, for a few coordinates, the furthest from the truth first.
    replay : str
        A shell command that repeats the cell, or a Python call for a sampler that has no name to type.
    level : SweepLevel or None
        Where it stands in a sweep, if it is a level of one.
    levels : list of CellResult
        The levels that the draws' own totals show, each judged alone. The cell's verdict takes them in.
    pooled : bool
        Whether the guarantee and the bias are those of several levels together. They then describe the average over
        the levels, and one level may be further off.
    rounding : str
        How the values were rounded, if the tests allowed for that: "rounded to 3 decimals", say.
    own_bounds : dict
        Under "lower" or "upper", the expression that gave each draw bounds of its own. It is empty for an array.

    Examples
    --------
    >>> from simplexcheck.validation import certify
    >>> cell = certify("drs-simplified", "paper-3d", rng=1).cells[0]
    >>> cell.verdict, cell.bias.cdf_error.low > 0
    ('non-uniform', True)
    """

    sampler: str
    scenario: str
    verdict: Verdict
    draws: int = 0
    finding: str = ""
    notes: list[str] = field(default_factory=list)
    checks: list[CheckResult] = field(default_factory=list)
    family: str = ""
    region: dict[str, Any] = field(default_factory=dict)
    law: str = ""
    truth: TruthSource | None = None
    guarantee: Guarantee | None = None
    bias: Bias | None = None
    metrics: list[MetricResult] = field(default_factory=list)
    cause: LikelyCause | None = None
    effective_draws: float | None = None
    thinning: int | None = None
    mixing: Mixing | None = None
    cost: Cost | None = None
    marginals: list[Marginal] = field(default_factory=list)
    cdf_differences: list[CdfDifference] = field(default_factory=list)
    residuals: ResidualMap | None = None
    timeline: Timeline | None = None
    replay: str = ""
    level: SweepLevel | None = None
    levels: list[CellResult] = field(default_factory=list)
    pooled: bool = False
    rounding: str = ""
    own_bounds: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return str(_reports("text").cell_in_brief(self))

    def _repr_html_(self) -> str:
        return str(_reports("page").cell_fragment(self))

    def __bool__(self) -> bool:
        return _true_but_warn(self.verdict)

    @property
    def passed(self) -> bool:
        """Whether the verdict is "pass"."""
        return self.verdict == "pass"

    def plot(self) -> Figure:
        """Return a Matplotlib figure of the CDF differences, in the coordinates that are furthest off."""
        figure: Figure = _reports("plots").differences_figure([self])
        return figure

    @property
    def strongest(self) -> CheckResult | None:
        """The check with the most evidence against the sampler."""
        ran = [check for check in self.checks if check.adjusted_pvalue is not None]
        return min(ran, key=lambda c: (not c.rejected, c.adjusted_pvalue, c.pvalue), default=None)


@dataclass(frozen=True, kw_only=True)
class Results:
    """A whole run. It prints in a few lines, and shows its verdicts and charts in a notebook.

    Attributes
    ----------
    alpha : float
        The chance of any false alarm, in all the cells together.
    seed : int
        Repeats the run, if given as `rng`.
    cells : list of CellResult
        One for each sampler on each scenario.
    unfinished : int
        The cells that an interrupt left without a verdict.
    created : str
        When the run began.
    versions, settings : dict
        The packages that it used, and what another run must match to resume it.
    checksums : dict
        The SHA-256 of the files that hold the samplers or the draws, by name.
    pooled : list of CellResult
        For each sweep of stated levels, the test of all its levels together. That test is among `cells` instead if
        its verdict is graver than that of every level.

    Examples
    --------
    >>> from simplexcheck.validation import compare
    >>> results = compare(["exact", "drs-simplified"], "paper-3d", draws=20_000, rng=1)
    >>> results.verdict, results.exit_code
    ('non-uniform', 1)
    >>> results.to_frame()["verdict"].tolist()
    ['pass', 'non-uniform']
    """

    alpha: float
    seed: int
    cells: list[CellResult]
    unfinished: int = 0
    created: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    pooled: list[CellResult] = field(default_factory=list)

    def __repr__(self) -> str:
        return str(_reports("text").run_in_brief(self))

    def _repr_html_(self) -> str:
        return str(_reports("page").run_fragment(self))

    def __bool__(self) -> bool:
        return _true_but_warn(self.verdict)

    @property
    def passed(self) -> bool:
        """Whether the verdict is "pass". Assert this, and not the results themselves, which are always true."""
        return self.verdict == "pass"

    def plot(self) -> Figure:
        """Return a Matplotlib figure of the CDF differences, with a panel for each of the twelve gravest scenarios.

        For a sweep it shows each metric, and the size of the error, against the level.
        """
        figure: Figure = _reports("plots").overview_figure(self.cells)
        return figure

    @property
    def verdict(self) -> Verdict:
        """The gravest verdict of any cell: a fault found, then no answer, then a pass."""
        found = {cell.verdict for cell in self.cells}
        if self.unfinished:
            found.add("inconclusive")
        return min(found, key=GRAVEST_FIRST.index, default="unsupported")

    @property
    def exit_code(self) -> int:
        """0 for a pass, 1 for a fault found, 3 for no answer."""
        return 0 if self.verdict == "pass" else 1 if self.verdict in FAULTS else 3

    def to_frame(self) -> pandas.DataFrame:
        """Return a row for each cell, with the columns of summary.csv."""
        import pandas

        return pandas.DataFrame([summary_row(cell) for cell in self.cells], columns=summary_columns(self))


def _true_but_warn(verdict: Verdict) -> bool:
    """Results were always true, and programs may rely on that. But ``assert certify(...)`` must not pass in silence."""
    # Our own code asks only whether there is a result.
    if verdict != "pass" and not sys._getframe(2).f_globals.get("__name__", "").startswith("simplexcheck."):
        warnings.warn(f"A result is always true, but this one's verdict is {verdict!r}. Test .passed.", stacklevel=3)
    return True


def _reports(module: str) -> ModuleType:
    """Reports are built on results, so results find them only when asked to show themselves."""
    return import_module(f"..reports.run.{module}", __package__)


def summary_row(cell: CellResult) -> dict[str, Any]:
    """Flatten a cell to plain values."""
    row = {
        "sampler": cell.sampler,
        "scenario": cell.scenario,
        "family": cell.family,
        "n": cell.region.get("n"),
        "verdict": cell.verdict,
        "draws": cell.draws,
        "truth": cell.truth,
        "strongest_check": cell.strongest and cell.strongest.name,
        "adjusted_pvalue": cell.strongest and cell.strongest.adjusted_pvalue,
        "cdf_error_bound": cell.guarantee and cell.guarantee.cdf_error,
        "detectable_cdf_error": cell.guarantee and cell.guarantee.detectable,
        "effective_draws": cell.effective_draws,
        "draws_per_second": cell.cost and cell.cost.draws_per_second,
        "candidates_per_draw": cell.cost and cell.cost.candidates,
        "rescales_per_draw": cell.cost and cell.cost.rescales,
        "restarts_per_draw": cell.cost and cell.cost.restarts,
        "finding": cell.finding,
        "replay": cell.replay,
        "law": cell.law,
        "measured_draws": cell.bias and cell.bias.draws,
        "cdf_error": cell.bias and cell.bias.cdf_error.estimate,
        "cdf_error_low": cell.bias and cell.bias.cdf_error.low,
        "cdf_error_high": cell.bias and cell.bias.cdf_error.high,
        "misplaced": cell.bias and cell.bias.misplaced.estimate,
        "misplaced_low": cell.bias and cell.bias.misplaced.low,
        "cause": cell.cause and cell.cause.name,
        "cause_parameter": cell.cause and cell.cause.parameter,
        "advice": cell.cause and cell.cause.advice,
        "stored_cdf_error_bound": cell.guarantee and cell.guarantee.stored_cdf_error,
    }
    if level := cell.level:
        row |= {"level": level.label, "level_value": level.value, "series": level.series}
    if cell.pooled:
        row |= {"pooled": True}
    if mixing := cell.mixing:
        row |= {"chains": mixing.chains, "rhat": mixing.rhat, "tail_effective_draws": mixing.tail_draws}
    for metric in cell.metrics:
        row |= {
            f"sampler_mean[{metric.name}]": metric.sampler,
            f"law_mean[{metric.name}]": metric.law,
            f"difference[{metric.name}]": metric.difference and metric.difference.estimate,
            f"difference_low[{metric.name}]": metric.difference and metric.difference.low,
            f"difference_high[{metric.name}]": metric.difference and metric.difference.high,
        }
    return row


SUMMARY_COLUMNS = list(summary_row(CellResult(sampler="", scenario="", verdict="pass")))


def summary_columns(results: Results) -> list[str]:
    """Return the columns that every run has, and then those of its levels, chains and metrics."""
    return list(dict.fromkeys([*SUMMARY_COLUMNS, *(key for cell in results.cells for key in summary_row(cell))]))
