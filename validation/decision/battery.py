"""Running the checks on some evidence, under one alpha."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..checks.base import Check, Kind, Outcome
from ..evidence.base import Evidence
from ..findings import Finding
from ..laws.law import Law
from ..results import CheckResult
from ..statistics.tails import weighted_holm


@dataclass(frozen=True)
class AlphaShare:
    """The run's alpha, and the shares of it that this cell and this look at its draws may spend."""

    alpha: float
    cell: float = 1.0
    look: float = 1.0
    stops_on_a_pass: bool = False  # If so, the bound on a pass must hold at every look, and not only at the last.

    @property
    def for_cell(self) -> float:
        """The chance of a false alarm that the cell may spend over all its looks."""
        return self.alpha * self.cell

    @property
    def for_look(self) -> float:
        """The chance of a false alarm that this look may spend."""
        return self.for_cell * self.look

    @property
    def for_bound(self) -> float:
        """The chance that the bound on a pass at this look may be wrong."""
        return self.for_look if self.stops_on_a_pass else self.for_cell

    def part(self, fraction: float) -> "AlphaShare":
        """Return a fraction of this look's share, for one of several tests."""
        return replace(self, look=self.look * fraction)

    def adjusted(self, pvalue: float) -> float:
        """Return the p-value to compare with `alpha`."""
        return min(pvalue / (self.cell * self.look), 1.0)


class Battery:
    """The answers of the checks. The checks of the law assume that the draws are independent."""

    def __init__(self, evidence: Evidence, law: Law, share: AlphaShare, checks: Sequence[Check]) -> None:
        self.share = share
        self.answers = {check: check.unmet_need(law) or check.judge(evidence, law) for check in checks}
        self.outcomes = {check: answer for check, answer in self.answers.items() if isinstance(answer, Outcome)}
        for check, outcome in self.outcomes.items():
            if not 0 <= outcome.pvalue <= 1:  # NaN would compare as a pass
                raise ArithmeticError(f"the {check.name} check gave the p-value {outcome.pvalue}")
        weights = [check.weight for check in self.outcomes]
        holm = weighted_holm([outcome.pvalue for outcome in self.outcomes.values()], weights)
        self.adjusted = dict(zip(self.outcomes, map(share.adjusted, holm), strict=True))

    def rejecting(self, *kinds: Kind, suspect: float = 0.0) -> list[Check]:
        """Return the checks of these kinds that reject, or whose own p-value is under `suspect`, the clearest first."""
        found = [
            check
            for check, outcome in self.outcomes.items()
            if check.kind in kinds and (self.adjusted[check] <= self.share.alpha or outcome.pvalue < suspect)
        ]
        return sorted(found, key=lambda check: (self.adjusted[check], self.outcomes[check].pvalue))

    def result(self, check: Check) -> CheckResult:
        answer = self.answers[check]
        if isinstance(answer, str):
            return skipped(check, answer)
        return CheckResult(
            name=check.name,
            about="law" if check.kind.is_about_the_law else "independence",
            statistic=answer.statistic,
            pvalue=answer.pvalue,
            adjusted_pvalue=self.adjusted[check],
            rejected=self.adjusted[check] <= self.share.alpha,
            finding=as_a_sentence(answer.finding),
        )

    def finding_of_bias(self, name: str, outcome: Outcome) -> Finding:
        """Return what the named test found, with the remarks that any check adds to a finding of bias."""
        remarks = [other.aside for other in self.outcomes.values() if other.aside]
        return Finding(as_a_sentence(outcome.finding), check=name, remarks=remarks)


def as_a_sentence(finding: str) -> str:
    """A user's name keeps its case, but a finding may also begin with a name such as "the sum"."""
    return f"T{finding[1:]}" if finding.startswith("the ") else finding


def skipped(check: Check, reason: str) -> CheckResult:
    return CheckResult(name=check.name, about="law" if check.kind.is_about_the_law else "independence", skipped=reason)
