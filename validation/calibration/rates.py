"""How often something happened, and whether that is more often than allowed."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Rate:
    """How often something happened, with an exact 95% interval."""

    subject: str
    level: float
    hits: int
    runs: int
    low: float
    high: float
    excessive: bool  # whether so many hits would have a chance under 0.001 at this level

    @property
    def rate(self) -> float:
        return self.hits / self.runs


def rate_of(subject: str, level: float, outcomes: Iterable[bool]) -> Rate:
    from statsmodels.stats.proportion import binom_test, proportion_confint

    listed = list(outcomes)
    hits, runs = sum(listed), len(listed)
    low, high = proportion_confint(hits, runs, method="beta")
    excessive = hits > 0 and level < 1 and binom_test(hits, runs, level, alternative="larger") < 0.001
    return Rate(subject, level, hits, runs, float(low), float(high), bool(excessive))
