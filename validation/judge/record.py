"""A cell's record: its decision, the facts that the decision rests on, and what was measured. It is never edited."""

from dataclasses import dataclass, field
from typing import Any

from ...samplers.vectors import Vectors
from ..findings import Finding, Obstacle
from ..records import Bias, CdfDifference, LikelyCause, Marginal, MetricResult, Mixing, ResidualMap, Timeline
from ..results import CheckResult, Cost, Guarantee, TruthSource, Verdict


@dataclass(frozen=True, kw_only=True)
class Charts:
    marginals: list[Marginal] = field(default_factory=list)
    cdf_differences: list[CdfDifference] = field(default_factory=list)
    residuals: ResidualMap | None = None
    timeline: Timeline | None = None


@dataclass(frozen=True, kw_only=True)
class Measures:
    """What is worked out once a cell has its verdict. None of it bears on a verdict."""

    bias: Bias | None = None
    metrics: list[MetricResult] = field(default_factory=list)
    cause: LikelyCause | None = None
    charts: Charts = field(default_factory=Charts)
    stored_cdf_error: float | None = None  # This is the bound of a pass, for the values as they were stored.
    stored_finding: str = ""  # This describes a bias in the values as stored, where the checks saw other values.
    notes: list[str] = field(default_factory=list)
    task_notes: list[str] = field(default_factory=list)  # These go with the task metrics wherever those are shown.


@dataclass(frozen=True, kw_only=True)
class Record:
    """Most fields mean what those of `CellResult` do."""

    verdict: Verdict
    finding: Finding
    obstacle: Obstacle | None = None
    draws: int = 0
    notes: list[str] = field(default_factory=list)
    checks: list[CheckResult] = field(default_factory=list)
    region: dict[str, Any] = field(default_factory=dict)
    law: str = ""
    truth: TruthSource | None = None
    guarantee: Guarantee | None = None
    effective_draws: float | None = None
    thinning: int | None = None
    mixing: Mixing | None = None
    cost: Cost | None = None
    replay: str = ""
    rounding: str = ""
    directions: list[str] = field(default_factory=list)  # The draws fit rounding in these directions.
    measures: Measures = field(default_factory=Measures)


@dataclass(frozen=True)
class Judged:
    """A record, and the first draws of a sampler that has a fault, on which advice can be tried."""

    record: Record
    first_draws: Vectors | None = None
