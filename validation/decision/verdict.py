"""What one look at a cell's draws concludes."""

from dataclasses import dataclass, field

from ..findings import Finding, Obstacle
from ..laws.law import Law
from ..records import Mixing
from ..results import CheckResult, Guarantee, Verdict

ALL_FEASIBLE = CheckResult(name="feasibility", statistic=0.0, pvalue=1.0, adjusted_pvalue=1.0)


@dataclass(frozen=True)
class Doubt:
    """A reason why the verdict is inconclusive."""

    obstacle: Obstacle
    finding: Finding


@dataclass(frozen=True, kw_only=True)
class Decision:
    verdict: Verdict
    finding: Finding
    obstacle: Obstacle | None = None  # This is set exactly when the verdict is inconclusive.
    checks: list[CheckResult] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    guarantee: Guarantee | None = None
    effective_draws: float | None = None  # This is set exactly when the draws are dependent, or are declared to be.
    safe_time: float | None = None  # Intervals on declared chains allow for this autocorrelation time.
    mixing: Mixing | None = None
    thinning: int | None = None
    measurable: bool = True  # No interval holds where nothing shows what the draws are worth.
    has_charts: bool = False
    focus: tuple[int, ...] = ()  # The finding is about these tested rows.
    rounding: str = ""  # The tests allowed for this rounding.
    law: Law | None = None  # The draws were judged by this law.
    candidate: int = 0  # This is the place of that law among the candidates.
    directions: list[str] = field(default_factory=list)  # The candidates that were not rejected round in these ways.
