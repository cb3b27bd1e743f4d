"""What a run found: everything that the reports need, and nothing that they must compute."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas

Verdict = Literal["unsupported", "error", "infeasible", "non-uniform", "different", "dependent", "inconclusive", "pass"]
TruthSource = Literal["exact", "reference", "walk", "given"]

FAULTS: tuple[Verdict, ...] = ("infeasible", "non-uniform", "different", "dependent")


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """One check on one cell. A check that does not apply has no numbers, and says why in `skipped`."""

    name: str
    statistic: float | None = None
    pvalue: float | None = None
    adjusted_pvalue: float | None = None  # for all checks, looks and cells: compare it with the run's alpha
    rejected: bool = False
    finding: str = ""  # where the draws are furthest from the truth, significant or not
    skipped: str = ""


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """What a pass rules out."""

    cdf_error: float  # every marginal CDF is within this of the true one ...
    confidence: float  # ... with this confidence
    detectable: float  # a marginal CDF off by this much is rejected in at least 90% of runs


@dataclass(frozen=True, kw_only=True)
class Cost:
    """The sampler's effort. Counts are per draw, and None where the sampler does not report them."""

    seconds: float
    draws_per_second: float
    candidates: float | None = None
    rescales: float | None = None
    restarts: float | None = None


@dataclass(frozen=True, kw_only=True)
class Marginal:
    """A histogram of one coordinate in the user's units. Bins have unequal widths; heights are shares."""

    name: str
    edges: list[float]
    observed: list[float]
    expected: list[float]
    low: list[float]  # a right sampler keeps all bins of this histogram within low..high in 99% of runs
    high: list[float]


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
    bins: list[list[int]]
    residuals: list[float]


@dataclass(frozen=True, kw_only=True)
class CellResult:
    """One sampler on one scenario."""

    sampler: str
    scenario: str
    verdict: Verdict
    draws: int = 0
    finding: str = ""  # a sentence or two on what was found and where
    notes: list[str] = field(default_factory=list)  # limits of the verdict, how a file was read
    checks: list[CheckResult] = field(default_factory=list)
    family: str = ""  # the kind of scenario
    region: dict[str, Any] = field(default_factory=dict)  # the keys of its scenario file
    truth: TruthSource | None = None
    guarantee: Guarantee | None = None
    effective_draws: float | None = None  # set when the draws are dependent
    thinning: int | None = None
    cost: Cost | None = None
    marginals: list[Marginal] = field(default_factory=list)  # a few, the furthest from the truth first
    residuals: ResidualMap | None = None
    replay: str = ""  # a shell command, or a Python call for a sampler that has no name to type

    @property
    def strongest(self) -> CheckResult | None:
        """The check with the most evidence against the sampler."""
        ran = [check for check in self.checks if check.adjusted_pvalue is not None]
        return min(ran, key=lambda c: (not c.rejected, c.adjusted_pvalue, c.pvalue), default=None)


@dataclass(frozen=True, kw_only=True)
class Results:
    """A whole run. One `alpha` covers all its cells."""

    alpha: float
    seed: int
    cells: list[CellResult]
    unfinished: int = 0  # cells that an interrupt left without a verdict
    created: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)  # what another run must match to resume this one

    @property
    def verdict(self) -> Verdict:
        """The gravest verdict of any cell: a fault found, then no answer, then a pass."""
        found = {cell.verdict for cell in self.cells}
        if self.unfinished:
            found.add("inconclusive")
        gravest_first: tuple[Verdict, ...] = (*FAULTS, "error", "inconclusive", "pass")
        return next((verdict for verdict in gravest_first if verdict in found), "unsupported")

    @property
    def exit_code(self) -> int:
        """0 for a pass, 1 for a fault found, 3 for no answer."""
        return 0 if self.verdict == "pass" else 1 if self.verdict in FAULTS else 3

    def to_frame(self) -> pandas.DataFrame:
        """Return a row for each cell, with the columns of summary.csv."""
        import pandas

        return pandas.DataFrame([summary_row(cell) for cell in self.cells], columns=SUMMARY_COLUMNS)


def summary_row(cell: CellResult) -> dict[str, Any]:
    """Flatten a cell to plain values."""
    return {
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
    }


SUMMARY_COLUMNS = list(summary_row(CellResult(sampler="", scenario="", verdict="pass")))
