"""How well declared chains have mixed: what their draws are worth, and whether they agree with one another."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..checks.base import Outcome
from ..checks.joint.radial import CHAIN_LAYERS
from ..evidence.base import Evidence
from ..evidence.grids import PitGrid
from ..evidence.trace import Trace
from ..laws.law import Law
from ..records import Mixing
from ..statistics import convergence, tails
from .autocorrelation import Dependence

LEAST_EFFECTIVE = 100  # A pass takes as many effective draws as it takes independent ones.
MOST_RHAT = 1.05  # Four right chains with that many effective draws have an R-hat of about 1.04.
# Chains that still drift away from their starts have a larger R-hat than this, or seem to be worth fewer draws.
_SETTLED_RHAT, _SETTLED_DRAWS = 1.2, 20
_ADVISED_EFFECTIVE, _ADVISED_RHAT = 400, 1.01  # Vehtari and others (2021) recommend this effective size and this R-hat.
# An estimated time is off by about 3 / sqrt(effective draws) of itself, and is more often too short than too long.
_ESTIMATION = 5
# If other signs of dependence show this many times the trace's own estimate, the trace has missed some of it.
_UNSEEN = 2
_RESOLVED = 2  # An autocorrelation time of fewer strides than this is lost between the draws of a thinned trace.
_LEAST_VISITS = 20  # A layer's own autocorrelation time is estimated only from this many effective visits to it.
_FAINT = 1.25  # Thinning hides slow, weak correlation, so the estimated time of a layer is raised by this factor.
# A layer that the chain seldom visited is taken to be this many times as slow as the radius.
_SLOWER_AT_THE_BOUNDARY = 2
_STUCK = 0.1  # A constant coordinate whose CDF is off by more than this is stuck, and not one that seldom varies.
_LONGER_STAY = 20  # A chain is called stuck if it stays put this many times as long as a typical chain ever does.
_LEAST_COMPARED = 20  # Fewer steps than this do not show how far a chain's mean may stray by chance.
_DRAWS_PER_FREEDOM = 10  # An estimated autocorrelation time has one degree of freedom for so many effective draws.


@dataclass(frozen=True)
class Chains:
    """Each time is an autocorrelation time: the number of draws that are worth one independent draw."""

    count: int
    values: Array  # These are the traced values, by tested row, piece of a chain and step.
    owners: Array  # This gives the chain that each piece belongs to.
    stride: int
    record: Mixing
    time: float
    safe_time: float  # This allows for the error in the estimate of `time`, and for slow changes of spread.
    radial_time: float
    layer_times: Array  # These are the times of the counts in the radial test's outer layers.
    are_settled: bool  # Settled chains have forgotten their starts, so that a departure is one of their law.

    @classmethod
    def of(cls, evidence: Evidence, law: Law, dependence: Dependence) -> Self:
        trace, height, count = evidence[Trace], len(law.rows), evidence.count
        places, owners = trace.pieces(dependence.times.chains)
        values = trace.values[:, places]
        found, size = convergence.diagnose(values), values.shape[2] // 2 * 2 * len(places)
        stuck = (np.ptp(values[:height], axis=(1, 2)) == 0) & (evidence[PitGrid].cdf_gaps().max(axis=1) > _STUCK)
        bulk = np.where(stuck, 1.0, found.bulk[:height])

        # Chains that were merged without a label, and replays, are alike only at lags that the trace does not reach.
        sees_all = dependence.time <= _UNSEEN * trace.stride * size / bulk.min()

        def time_of(effective: float) -> float:
            time = size / effective
            if dependence.is_even:
                return 1.0
            if trace.stride > 1 and time < _RESOLVED:
                return min(time * trace.stride, dependence.time)
            return time * trace.stride if sees_all else max(time * trace.stride, dependence.time)

        def safely(*effective: float) -> float:
            time = max(*map(time_of, effective), 1.0)
            return max(time * (1 + _ESTIMATION * (time / count) ** 0.5), dependence.inflation)

        record = Mixing(
            chains=len(np.unique(owners)),
            rhat=math.inf if stuck.any() else float(found.rhat[:height].max()),
            tail_draws=max(count / time_of(float(found.tail[:height].min())), 1.0),
            slowest=law.names[int(bulk.argmin())],
        )
        slowest = float(bulk.min())
        safe_time = safely(slowest, float(found.folded[:height].min()))
        radial_time = safely(float(found.bulk[-1]), float(found.tail[-1]))
        # A chain passes through a thin layer much sooner than through the region, so each has a time of its own.
        inside = convergence.split(values[-1] > 1 - CHAIN_LAYERS[:, None, None]).astype(float)
        effective = convergence.effective_size(inside)
        visits, times = effective * inside.mean(axis=(1, 2)), np.array([max(time_of(each), 1) for each in effective])
        measured = np.maximum(times * (_FAINT + _ESTIMATION / np.sqrt(visits + 1)), dependence.inflation)
        layer_times = np.where(visits >= _LEAST_VISITS, measured, _SLOWER_AT_THE_BOUNDARY * radial_time)
        least, typical = (count / time_of(each) for each in (slowest, float(np.median(bulk))))
        settled = record.rhat <= _SETTLED_RHAT and least >= _SETTLED_DRAWS / 2 and typical >= _SETTLED_DRAWS
        each_time = (count / least, safe_time, radial_time, layer_times)
        return cls(count, values[:height], owners, trace.stride, record, *each_time, settled)

    @property
    def effective_draws(self) -> float:
        return max(self.count / self.time, 1.0)

    @property
    def have_mixed(self) -> bool:
        return self.effective_draws >= LEAST_EFFECTIVE and self.record.rhat <= MOST_RHAT

    def disagreement(self, law: Law, least_time: float) -> Outcome | None:
        """Test whether some chain's mean score, or mean distance, is further from the rest than its own noise allows.

        R-hat says how large a difference is. In long chains a small one can be certain.
        """
        if self.record.chains < 2 or self.values.shape[2] < _LEAST_COMPARED:
            return None
        scores = np.vstack([convergence.normal_scores(each) for each in (self.values, convergence.fold(self.values))])
        means, steps = scores.mean(axis=2), scores.shape[2]
        within = scores - means[:, :, None]
        times = np.maximum(scores[0].size / convergence.effective_size(within), least_time / self.stride)
        # Centring each piece hides some of its correlation.
        times *= 1 + _DRAWS_PER_FREEDOM * times / steps
        _, firsts, pieces = np.unique(self.owners, return_index=True, return_counts=True)
        gaps = np.add.reduceat(means, firsts, axis=1) / pieces - means.mean(axis=1, keepdims=True)
        variances = np.outer(within.var(axis=(1, 2)) * times / steps, 1 / pieces - 1 / pieces.sum())
        t = gaps / np.sqrt(np.maximum(variances, 1e-20))
        pvalues = tails.student_tail(t, np.maximum(scores[0].size / times / _DRAWS_PER_FREEDOM, 1)[:, None])
        worst, chain = np.unravel_index(pvalues.argmin(), pvalues.shape)
        is_spread, row = divmod(int(worst), len(self.values))
        how = (("lower", "higher"), ("less spread out", "more spread out"))[is_spread][int(t[worst, chain] > 0)]
        finding = f"{law.names[row]} is {how} in the {self._name(firsts[chain])} chain than in the rest."
        return Outcome(float(abs(t[worst, chain])), tails.least(pvalues), finding, (row,))

    def _longest_stay(self) -> str:
        """Name a chain that stays on one point for far longer than the others do, if there is one."""
        moves = np.count_nonzero(np.diff(self.values), axis=0) > 0
        stays = np.array([np.diff(np.flatnonzero(np.r_[True, each, True])).max() for each in moves])
        worst = int(stays.argmax())
        others = stays[self.owners != self.owners[worst]]
        if not len(others) or stays[worst] < _LONGER_STAY * np.median(others):
            return ""
        return f"The {self._name(worst)} chain is stuck on one point for {stays[worst] * self.stride:,} draws."

    def _name(self, piece: int) -> str:
        return _ordinal(self.owners[piece] + 1)

    def advice(self, law: Law) -> str:
        """Say how to get draws that have mixed."""
        jumps = np.square(np.diff(self.values)).mean(axis=(1, 2))
        if self.effective_draws < LEAST_EFFECTIVE and not jumps[law.names.index(self.record.slowest)]:
            return f"{self.record.slowest} never moves, so a longer run is unlikely to help."
        later = self._later_halves() if self.record.rhat > _ADVISED_RHAT else 0.0
        if later >= max(LEAST_EFFECTIVE, 2 * self.effective_draws):
            return (
                f"The later {'halves alone are' if self.record.chains > 1 else 'half alone is'} worth about "
                f"{_roughly(later)}, so the start looks like burn-in. Leave it out."
            )
        # A run that has seen little of the region understates its time. But a reversible chain's is at least
        # (1 + r) / (1 - r), and the correlation r of its steps follows from their size and the law's own variance.
        crawl = 4 * law.spreads[jumps > 0] ** 2 / jumps[jumps > 0] - 1
        time = max(self.time, self.stride * crawl.max(initial=0))
        factor = max(_ADVISED_EFFECTIVE * time / self.count, 2)
        if self.effective_draws >= LEAST_EFFECTIVE:  # The excess of R-hat squared over 1 falls as one over the length.
            factor = max(factor, (min(self.record.rhat, 10) ** 2 - 1) / (_ADVISED_RHAT**2 - 1))
        whom = "each chain" if self.record.chains > 1 else "it"
        length = f"at least {_roughly(factor)} times as long, for {_roughly(factor * self.count)} draws in all"
        if stay := self._longest_stay():
            return f"{stay} Mend that, or run {whom} {length}."
        return f"Run {whom} {length}."

    def _later_halves(self) -> float:
        """Return what the later half of each chain is worth, if these have mixed."""
        later = self.values[:, :, self.values.shape[2] // 2 :]
        if later.shape[2] < convergence.LEAST_STEPS or len(self.owners) > self.record.chains:
            return 0.0
        found = convergence.diagnose(later)
        has_moved = np.ptp(later, axis=(1, 2)).all()
        return float(found.bulk.min()) if has_moved and found.rhat.max() <= MOST_RHAT else 0.0


def _roughly(number: float) -> str:
    """Round up to two digits."""
    unit = 10 ** max(math.floor(math.log10(number)) - 1, 0)
    return f"{math.ceil(number / unit) * unit:,}"


def _ordinal(number: int) -> str:
    return f"{number}{'th' if 11 <= number % 100 <= 13 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"
