"""The autocorrelation time of dependent draws: by how much dependence multiplies the variance of an average."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...regions.arrays import Array
from ..checks.base import Check, Kind, Outcome
from ..evidence.base import Evidence
from ..evidence.kept import FirstDraws, FirstPairs
from ..evidence.lags import LagProducts, first_series
from ..evidence.stretches import MOST_JOINT, Stretches
from ..laws.law import Law
from ..statistics.correlation import autocorrelation_time, centred, spaced
from ..statistics.hashing import WINDOW, seen_before, window_hashes
from ..statistics.spectra import cosine_coefficients, long_run_variances
from .battery import Battery

# The variance of an average is estimated from these frequencies, the lowest quarter of those of 128 stretches.
FREQUENCIES = 32
# Chains take turns if some lag beats lag 1 by this many standard errors, which none of 16,000 does by chance.
_CLEAR_LAG = 6
_RESOLVED = 4  # A chain must run for this many autocorrelation times, or the estimate of its time is far too low.
# The largest of 18 noisy estimates from long stretches is seldom this many times the estimate from short lags.
_BEYOND_NOISE = 3
_SORTED = 0.98  # Sorting makes a PIT correlate with the draw's number by at least this much, even with ties or a bias.
# An estimated variance is raised by the first margin for one chain. Merged chains get the second, since their
# autocorrelation time is long and the run may show only part of it.
_CHAIN_MARGIN, _MARGIN = 1.2, 2.0
_IN_ORDER = 0.3  # When more than three chains are merged, the correlation at lag 1 stays under this.
HARMLESS = 1.05  # An autocorrelation time under this raises a standard error by less than 3%.

Signs = dict[Kind, Outcome]


class Times(NamedTuple):
    short: float  # The correlations at short lags show this time, within each chain if several take turns.
    overall: float  # The averages over long stretches show this time, which is noisier but takes in every scale.
    next_draw: float  # This is the highest correlation at lag 1.
    chains: int  # So many chains take turns.
    sorted_by: str  # The draws are in order of this tested row, if of any.

    @property
    def is_long_and_faint(self) -> bool:
        """Whether short lags show little of it."""
        return self.overall > _BEYOND_NOISE * self.short


@dataclass(frozen=True)
class Dependence:
    """How the draws depend on one another."""

    signs: Signs  # These are the clearest signs of each kind of dependence.
    is_even: bool  # Quasi-random draws are correlated by design, in a way that shrinks the variance of averages.
    is_correlated: bool
    is_shuffled: bool  # Shuffled draws recur as a chain's do, but their order shows no autocorrelation time.
    times: Times
    inflation: float  # Dependence multiplies the variance of an average by at least this factor.
    copies: float  # This is the least such factor that any one check claims.

    @classmethod
    def of(cls, evidence: Evidence, law: Law, plain: Battery, suspects: Sequence[Check]) -> Self:
        signs: Signs = {check.kind: plain.outcomes[check] for check in reversed(suspects)}
        inflations = [plain.outcomes[check].inflation for check in suspects]
        is_even = Kind.EVENNESS in signs and max(inflations) < HARMLESS and Kind.REPETITION not in signs
        is_correlated = not is_even and bool(signs.keys() & {Kind.CORRELATION, Kind.DRIFT})
        times = autocorrelation_times(evidence, law) if is_correlated else Times(1.0, 1.0, 0.0, 1, "")
        if times.next_draw > _IN_ORDER:
            # The correlations then show the time better than values that recur do, which rounding makes many more.
            inflations = [plain.outcomes[check].inflation for check in suspects if check.kind is Kind.REPETITION]
        if (replays := max((plain.outcomes[check].replays for check in suspects), default=1.0)) > HARMLESS:
            inflations = [max(each, replays * times.short) for each in inflations]
        inflation = max([*inflations, _MARGIN * times.short if times.chains > 1 else 1.0])
        copies = min((each for each in inflations if each > 1), default=1.0)
        is_like_a_chain = any(plain.outcomes[check].is_like_a_chain for check in suspects)
        is_shuffled = is_like_a_chain and not plain.rejecting(Kind.CORRELATION, Kind.DRIFT)
        return cls(signs, is_even, is_correlated, is_shuffled, times, inflation, copies)

    @property
    def margin(self) -> float | None:
        """On the estimated variance of an average; None if copies alone explain it."""
        if not (self.is_correlated or self.is_even):
            return None
        return _MARGIN if self.times.is_long_and_faint else _CHAIN_MARGIN

    @property
    def time(self) -> float:
        """How many draws are worth one independent draw."""
        time = max(self.times.short, self.copies)
        return self.times.overall if self.times.overall > _BEYOND_NOISE * time else time


def autocorrelation_times(evidence: Evidence, law: Law) -> Times:
    products, series = evidence[LagProducts], first_series(evidence[FirstPairs], law)
    first, _, squares = products.next_draw
    short = autocorrelation_time(products.by_row, products.followed_draws)
    some = centred(series[spaced(len(series), MOST_JOINT)])
    if len(hashes := evidence[FirstDraws].hashes) == some.shape[1]:
        some = some[:, ~_replayed(hashes)]
    if (chains := _chains(some)) > 1:
        steps = some.shape[1] // chains
        in_turn = some[:, np.argsort(np.arange(some.shape[1]) % chains, kind="stable")]
        within = autocorrelation_time(_autocovariances(in_turn, max(some.shape[1] // 2, 2)), some.shape[1])
        short = within if _RESOLVED * within < steps else evidence.count / chains
    return Times(
        short, _overall(evidence[Stretches]), float((first / (squares + 1e-9)).max()), chains, _sorted_by(series, law)
    )


def _autocovariances(series: Array, lags: int) -> Array:
    from statsmodels.tsa.stattools import acovf

    return np.array([acovf(row, demean=False, nlag=min(lags, len(row) - 1)) for row in series])


def _overall(stretches: Stretches) -> float:
    rows = np.append(spaced(stretches.height, MOST_JOINT), [-3, -2])
    rows = rows[stretches.variances[rows] > 1e-6]
    if not len(rows) or np.count_nonzero(stretches.counts) < 2:
        return float(stretches.counts.sum())
    coefficients = cosine_coefficients(stretches.sums[rows], stretches.counts, FREQUENCIES)
    variances = stretches.variances[rows]
    return float((long_run_variances(coefficients, variances, only_if_plain=True) / variances).max())


def _replayed(hashes: Array) -> Array:
    """Return which draws are in long runs that were seen before."""
    moved = np.append(True, hashes[1:] != hashes[:-1])
    if moved.sum() < WINDOW:
        return np.zeros(len(hashes), bool)
    replayed = np.convolve(seen_before(window_hashes(hashes[moved])), np.ones(WINDOW)) > 0
    runs = np.count_nonzero(np.diff(replayed, prepend=False)[replayed])
    if replayed.sum() < 2 * WINDOW * runs:  # Short repeated runs come from chains side by side that all stayed put.
        return np.zeros(len(hashes), bool)
    return np.asarray(replayed[np.cumsum(moved) - 1])


def _chains(series: Array) -> int:
    """Return how many chains take turns: the lag at which draws are most alike, if that is clearly not 1."""
    count = series.shape[1]
    products = _autocovariances(series, max(count // 2, 1)).sum(axis=0)
    best = 1 + int(np.argmax(products[1:]))
    return best if products[best] - max(products[1], 0) > _CLEAR_LAG * products[0] / count**0.5 else 1


def _sorted_by(series: Array, law: Law) -> str:
    numbers, pit = centred(np.arange(series.shape[1])[None])[0], centred(series)
    correlations = np.abs(pit @ numbers) / (np.linalg.norm(pit, axis=1) * np.linalg.norm(numbers) + 1e-9)
    return law.names[int(correlations.argmax())] if correlations.max() > _SORTED else ""
