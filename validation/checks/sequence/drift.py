"""Scan statistics (Naus, 1965) and a trend test: a bad start, a bad spell, or a steady drift.

The statistic is the largest standardised sum of a feature over a window. Draws are compared with one another, not
with the law, so independent draws pass whether or not they are uniform. Short windows are scanned as the blocks go
by. Long ones are made of whole stretches.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.features import POOLED, Features, followed, series_scale
from ...evidence.lags import LagProducts
from ...evidence.stretches import Stretches
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ...statistics.binning import bin_counts, peak
from ...statistics.correlation import chunk_sums, spaced
from ...statistics.spectra import cosine_coefficients
from ..base import Check, Kind, Outcome

_LENGTHS = 16 << np.arange(14)  # of the windows that are scanned, each overlapping the next by half
_MOST_SCANNED = 4  # tested rows, beside the pooled features
_PER_DEVIATION, _REACH = 4, 16  # scanned values are whole numbers: so many to a standard deviation, and at most this
_SLOPES = np.geomspace(1e-3, 2, 60)  # tried in Chernoff's bound
_LEAST_DRAWS, _LEAST_LONG_WINDOW = 64, 256
_FREQUENCIES = (4, 16, 48)  # how many of the lowest are tested together
# Shares of this check's alpha.
_SCAN, _START, _WINDOWS, _TREND, _WANDERING = 0.3, 0.1, 0.2, 0.2, 0.2


class _Scanned(NamedTuple):
    features: Array
    centres: Array
    scales: Array
    weights: Array


def _scanned(law: Law) -> _Scanned:
    features = law.design(Features)
    singles, every = spaced(len(law.rows), _MOST_SCANNED), np.arange(len(features.directions))
    chosen = np.append(singles, every[features.pooled])
    weights = np.append(np.full(len(singles), 0.4 / len(singles)), np.full(len(POOLED), 0.6 / len(POOLED)))
    centres, deviations = series_scale(law)
    scales = _PER_DEVIATION / np.maximum(deviations[chosen], 1e-2)
    return _Scanned(chosen, centres[chosen], scales, weights)


@dataclass
class Scan(Summary):
    needs_pairs = False
    histograms: Array  # of each scanned feature
    extremes: Array  # by side (the lowest is negated), length and feature: the most extreme sum of a window
    places: Array  # where that window begins
    starts: Array  # by length and feature: the sum of the very first window

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        design, series = batch.law.design(_scanned), batch.shared(followed).series
        if not series.size:
            return None
        values = np.rint((series[design.features] - design.centres) * design.scales).clip(-_REACH, _REACH)
        extremes = np.full((2, len(_LENGTHS), len(values)), -np.inf)
        places, starts = np.zeros(extremes.shape, np.int64), np.full(extremes.shape[1:], np.nan)
        halves = chunk_sums(values[:, : values.shape[1] // 8 * 8], 8)
        stretch = batch.given.shape[1] / values.shape[1]  # over 1 if the law dropped draws
        for level, length in enumerate(_LENGTHS):
            if halves.shape[1] < 2:
                break
            windows = halves[:, :-1] + halves[:, 1:]
            extremes[:, level] = -windows.min(axis=1), windows.max(axis=1)
            places[:, level] = batch.start + stretch * length // 2 * np.array([windows.argmin(1), windows.argmax(1)])
            starts[level] = np.nan if batch.start else windows[:, 0]
            halves = windows[:, ::2]
        return cls(bin_counts(values.astype(np.int8) + np.int8(_REACH), 2 * _REACH + 1), extremes, places, starts)

    def absorb(self, later: Self) -> None:
        self.histograms = self.histograms + later.histograms
        self.places = np.where(later.extremes > self.extremes, later.places, self.places)
        self.extremes = np.maximum(self.extremes, later.extremes)


class _Sign(NamedTuple):
    log_pvalue: float
    z: float
    finding: str


def _log_chernoff(histograms: Array, extremes: Array) -> Array:
    """Bound the chance of each extreme sum, for a window drawn at random from all the values (Hoeffding, 1963)."""
    shares = histograms / histograms.sum(axis=1, keepdims=True)
    levels = np.array([-1, 1])[:, None] * np.arange(-_REACH, _REACH + 1)
    cumulants = np.log(np.exp(_SLOPES[:, None, None] * levels) @ shares.T)  # by slope, side and feature
    exponents = _LENGTHS[:, None] * cumulants[:, :, None] - _SLOPES[:, None, None, None] * extremes
    return np.asarray(np.minimum(exponents.min(axis=0), 0))


def _short_windows(scan: Scan, law: Law, count: int) -> list[_Sign]:
    design, directions = law.design(_scanned), law.design(Features).directions
    lengths = np.isfinite(scan.extremes[0, :, 0]).sum()
    starts = np.nan_to_num(np.array([-scan.starts, scan.starts]), nan=-np.inf)
    windows = (2 * count / _LENGTHS)[:, None]
    signs = []
    for extremes, places, tries in (
        (scan.extremes, scan.places, windows / _SCAN),
        (starts, 0 * scan.places, 1 / _START),
    ):
        logs = _log_chernoff(scan.histograms, extremes)
        adjusted = logs + np.log(2 * lengths * tries / design.weights)
        side, level, feature = place = peak(-adjusted)
        what = directions[design.features[feature]][side]
        finding = _differs(places[place], min(places[place] + _LENGTHS[level], count), what)
        signs.append(_Sign(adjusted[place], np.sqrt(-2 * logs[place]), finding))
    return signs


def _differs(start: int, stop: int, what: str) -> str:
    return f"Draws {start + 1:,} to {stop:,} differ from the rest: there {what}."


def _feature_weights(law: Law) -> Array:
    singles = len(law.design(Features).rows)
    return np.append(np.full(singles, 0.6 / singles), np.full(len(POOLED), 0.4 / len(POOLED)))


def _sparseness(evidence: Evidence, law: Law) -> Array:
    by_row = evidence[LagProducts].sparseness
    return np.append(by_row[law.design(Features).rows], np.full(len(POOLED), by_row.min()))


def _long_windows(stretches: Stretches, law: Law, count: int, sparseness: Array) -> list[_Sign]:
    size, counts = len(stretches.counts), np.append(0, np.cumsum(stretches.counts))
    spans = {(0, stop) for stop in range(1, size)}
    for length in 1 << np.arange(size.bit_length() - 1):
        spans |= {(start, start + length) for start in range(0, size - length + 1, max(length // 2, 1))}
    starts, stops = np.array(sorted(spans), np.intp).reshape(-1, 2).T
    inside = counts[stops] - counts[starts]
    weight = inside * (1 - inside / counts[-1])
    if not (usable := weight >= _LEAST_LONG_WINDOW / 2).any():
        return []
    starts, stops, inside, weight = starts[usable], stops[usable], inside[usable], weight[usable]
    totals = np.pad(np.cumsum(stretches.sums, axis=1), ((0, 0), (1, 0)))
    gaps = totals[:, stops] - totals[:, starts] - np.outer(totals[:, -1], inside / counts[-1])
    z = gaps / np.sqrt(np.outer(stretches.variances + 1e-6, weight))
    logs = tails.log_skewed_tail(z, weight / sparseness[:, None])
    logs += np.log(len(starts) / _WINDOWS / _feature_weights(law))[:, None]
    feature, window = place = peak(-logs)
    start, stop, higher = starts[window], stops[window], z[place] > 0
    if start == 0 and inside[window] > counts[-1] / 2:  # the smaller part is the odd one
        start, stop, higher = stop, size, not higher
    what = law.design(Features).directions[feature][int(higher)]
    finding = _differs(start * stretches.length, min(stop * stretches.length, count), what)
    return [_Sign(logs[place], abs(z[place]), finding)]


def _slow_changes(stretches: Stretches, law: Law, sparseness: Array) -> list[_Sign]:
    counts = stretches.counts
    z = -cosine_coefficients(stretches.sums, counts, 1)[:, 0] / np.sqrt(stretches.variances + 1e-6)
    logs = tails.log_skewed_tail(z, counts.sum() / sparseness) - np.log(_TREND * _feature_weights(law))
    feature = int(logs.argmin())
    what = law.design(Features).directions[feature][int(z[feature] > 0)]
    signs = [_Sign(logs[feature], abs(z[feature]), f"The draws drift: towards the end {what} than at the start.")]
    # Chains that are merged as they arrive make every slow wave too strong, and no one window stands out.
    waves = cosine_coefficients(stretches.whitened(), counts, _FREQUENCIES[-1])
    for frequencies in _FREQUENCIES if waves.size else ():
        power = waves[:, :frequencies] ** 2
        pvalue = tails.chi_square_tail(power.sum(), power.size) * len(_FREQUENCIES) / _WANDERING
        finding = (
            f"Averages over long stretches of the draws vary {power.mean():.2g} times as much as those of "
            "independent draws, as when chains are merged in the order of arrival."
        )
        signs.append(_Sign(np.log(max(pvalue, 1e-300)), np.sqrt(power.mean()), finding))
    return signs


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    stretches, count = evidence[Stretches], evidence.count
    if stretches.counts.sum() < _LEAST_DRAWS or np.count_nonzero(stretches.counts) < 2:
        return f"it needs {_LEAST_DRAWS} draws"
    sparseness = _sparseness(evidence, law)
    signs = [*_short_windows(evidence[Scan], law, count), *_long_windows(stretches, law, count, sparseness)]
    signs += _slow_changes(stretches, law, sparseness)
    # A sign that says when is worth more than a stronger one that does not, if it accounts for most of that.
    strongest = min(signs)
    told = next(
        (sign for sign in sorted(signs, key=lambda sign: -sign.z) if sign.log_pvalue < 0.6 * strongest.log_pvalue),
        strongest,
    )
    return Outcome(float(told.z), float(np.exp(min(strongest.log_pvalue, 0))), told.finding)


CHECK = Check("drift", 0.025, judge, (Scan, Stretches, LagProducts), Kind.DRIFT)
