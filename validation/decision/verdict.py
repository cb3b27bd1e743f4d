"""What one look at a cell's draws concludes."""

from dataclasses import dataclass, field

from ..evidence.base import Evidence
from ..laws.law import Law
from ..records import Mixing
from ..results import CheckResult, Guarantee, Verdict

ALL_FEASIBLE = CheckResult(name="feasibility", statistic=0.0, pvalue=1.0, adjusted_pvalue=1.0)


@dataclass(frozen=True, kw_only=True)
class Decision:
    verdict: Verdict
    finding: str
    checks: list[CheckResult] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    guarantee: Guarantee | None = None
    effective_draws: float | None = None  # set just when the draws are dependent, or are declared to be
    safe_time: float | None = None  # for declared chains: the autocorrelation time that intervals allow for
    mixing: Mixing | None = None
    thinning: int | None = None
    measurable: bool = True  # false if nothing shows what the draws are worth, so that no interval would hold
    shown: Evidence | None = None  # what to draw charts of
    focus: tuple[int, ...] = ()  # the tested rows that the finding is about
    law: Law | None = None  # that the draws were judged by
    candidate: int = 0  # the place of that law among the candidates
