"""Tests for fine structure in one coordinate, at every scale down to 1/4,000 of its probability.

A gap or a spike is found by the largest spacing, and by a scan (Naus, 1965) with exact binomial tests. A ripple is
found by Rayleigh's test at each period, in the user's units, and in the periodogram of the PIT (Fisher, 1929). Sums of
the periodogram over ever wider bands suit a ripple that changes, and the widest is like a chi-square test on fine bins.

Binning m evenly spaced values fakes a wave whose amplitude is at most its frequency over m. That much is deducted where
the values show the grid of a coarse generator.
"""

from collections.abc import Iterator

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.grids import PitGrid, grid_size
from ...evidence.kept import FirstDraws
from ...evidence.resolution import Resolution
from ...evidence.views import COARSE_GENERATOR
from ...laws.law import Law
from ...statistics import tails
from ...statistics.binning import peak
from ..base import Check, Outcome
from ..comparing import BinnedSamples, most_extreme, needs_independent_samples
from ..granularity import grid_note
from ..wording import pit_range, shares, value

_MOST_BINS, _LEAST_WINDOWS = 4096, 16  # Wider windows are left to `ks` and `slices`.
_PER_BIN = 8  # draws. The variance of a band's power is then at most 4% over a chi-square's.
_LEAST_DRAWS = 400
_FIRST_FREQUENCY, _FIRST_STEADY = 4, 16  # waves over the PIT and over the range. Slower ones are left to `smooth`.
_LEAST_STEPS = 4  # of the rounding, in a window or a period. Finer structure may be that of the rounding itself.
_MOST_RESIDUAL = 4  # standard deviations. A bin beyond this is a spike, which would spread over all frequencies.


def _windows(values: Array, widest: float) -> Iterator[tuple[int, int, Array]]:
    """Yield the width, the stride and the sums of windows along the last axis. Each overlaps the next by half."""
    yield 1, 1, values
    width = 2
    while width <= widest and values.shape[-1] > 1:
        sums = values[..., :-1] + values[..., 1:]
        yield width, width // 2, sums
        values, width = sums[..., ::2], 2 * width


def _scan(samples: BinnedSamples, law: Law, finest: Array) -> Outcome:
    counts, edges = samples.merged(_MOST_BINS)
    tests = []
    for width, stride, (own, other) in _windows(counts, len(edges) / _LEAST_WINDOWS):
        residuals = samples.residuals(own, other, 0.0) * (edges[width] >= finest)
        for row, window in (peak(residuals), peak(-residuals)):
            if residuals[row, window]:
                pvalue = samples.pvalue(row, own[row, window], other[row, window]) * own.size
                tests.append((pvalue, row, window * stride, width))
    if not tests:
        return Outcome(0.0, 1.0, "")
    pvalue, row, start, width = min(tests)
    observed, expected = (each[row, start : start + width].sum() / each[row].sum() for each in counts)
    event = pit_range(law, row, edges[start], edges[start + width])
    finding = f"{event} {shares(law, observed, expected)}"
    return Outcome(float(observed - expected), min(pvalue * len({test[3] for test in tests}), 1.0), finding, (row,))


def _largest_spacing(samples: BinnedSamples, law: Law, finest: Array) -> Outcome:
    """Test the most probability that lies between two neighbouring draws, which the scan's windows may straddle."""
    is_empty = np.zeros((len(finest), samples.size + 2), bool)
    is_empty[:, 1:-1] = samples.grid.draws == 0
    rows, places = np.divmod(np.flatnonzero(is_empty[:, 1:] != is_empty[:, :-1]), samples.size + 1)
    rows, starts, stops = rows[::2], places[::2], places[1::2]  # of the runs of empty bins
    missed = samples.below[1, rows, stops] - samples.below[1, rows, starts]
    missed *= (stops - starts) / samples.size >= finest[rows, 0]
    if not missed.any():
        return Outcome(0.0, 1.0, "")
    run = missed.argmax()
    row, share = int(rows[run]), float(missed[run] / samples.totals[1, rows[run], 0])
    # Each of a row's n + 1 spacings is this long with at most half of the two-sided chance.
    pvalue = samples.pvalue(row, 0, missed[run]) / 2 * float((samples.own + 1).sum())
    finding = f"{pit_range(law, row, starts[run] / samples.size, stops[run] / samples.size)} {shares(law, 0.0, share)}"
    return Outcome(share, min(pvalue, 1.0), finding, (row,))


def _periodogram(samples: BinnedSamples, law: Law, finest: Array, *, is_coarse: bool) -> Outcome:
    (seen, due), edges = samples.merged(min(samples.least.max() / _PER_BIN, _MOST_BINS))
    residuals = samples.residuals(seen, due, edges[1]).clip(-_MOST_RESIDUAL, _MOST_RESIDUAL)
    residuals *= samples.least >= samples.least.max() / 2  # Where lengths differ, few draws have the last coordinates.
    bins = seen.shape[1]
    frequencies = np.arange(_FIRST_FREQUENCY, bins // 3)
    waves = np.fft.rfft(residuals)[:, frequencies] / bins**0.5 * (frequencies * finest <= 1)
    faked = is_coarse * frequencies / COARSE_GENERATOR * samples.effective**0.5
    powers = 2 * np.maximum(np.abs(waves) - faked, 0) ** 2  # Each is at most chi-square with 2 degrees of freedom.
    tests = []
    for width, stride, sums in _windows(powers, bins / 4):
        row, band = peak(sums)
        pvalue = float(tails.chi_square_tail(sums[row, band], 2 * width)) * sums.size
        tests.append((pvalue, -float(sums[row, band] - 2 * width), row, slice(band * stride, band * stride + width)))
    pvalue, excess, row, chosen = min(tests, key=lambda test: test[:2])
    # A ripple that is steady in the user's units is not steady in the PIT, so its period is read where it is strongest.
    frequency = np.average(frequencies[chosen], weights=powers[row, chosen] + 1e-300)
    envelope = np.abs(np.fft.ifft(waves[row, chosen], bins))
    middle = np.clip(edges[envelope.argmax()], 0.1, 0.9) if len(frequencies[chosen]) > 2 else 0.5
    low, place, high = law.marginals.quantiles(row, np.clip(middle + np.array([-0.5, 0, 0.5]) / frequency, 0, 1))
    finding = (
        f"{law.names[row]} is too frequent and too rare in turn, about every {high - low:.2g} where it is near "
        f"{value(place, law.spreads[row])}."
    )
    return Outcome(-excess, min(pvalue * len(tests), 1.0), finding, (row,))


def _even_steps(law: Law) -> tuple[Array, Array]:
    """Return the range of each tested row, and the places on the PIT grid of points that are evenly spaced over it."""
    size = grid_size(law)
    columns = np.linspace(law.pilot.min(axis=1), law.pilot.max(axis=1), min(size // 2, _MOST_BINS) + 1, axis=1)
    return np.ptp(law.pilot[law.rows], axis=1), np.rint(law.marginals.pit(columns) * size).clip(0, size).astype(np.intp)


def _steady_wave(samples: BinnedSamples, law: Law, finest: Array, *, is_coarse: bool) -> Outcome:
    ranges, places = law.design(_even_steps)
    seen, due = np.fft.rfft(samples.between(places) / np.maximum(samples.totals, 1))
    frequencies, counts = np.arange(_FIRST_STEADY, seen.shape[1] // 2), samples.effective
    excess = np.abs(seen[:, frequencies] - due[:, frequencies]) - is_coarse * frequencies / COARSE_GENERATOR
    # A cosine's variance is at most half of 1 plus the law's own wave at twice the frequency.
    own_share = counts / samples.other  # of the two samples together; 0 if the marginals are exact
    variances = (1 + np.abs((own_share * seen + (1 - own_share) * due)[:, 2 * frequencies])) / 2
    powers = counts * np.maximum(excess, 0) ** 2 / variances * (frequencies * finest <= 1)
    powers *= samples.least >= _LEAST_DRAWS
    row, best = place = peak(powers)
    period = ranges[row] / frequencies[best]
    finding = (
        f"{law.names[row]} is too frequent and too rare in turn, about every {period:.2g}: its density is off by about "
        f"{2 * excess[place]:.0%} either way."
    )
    pvalue = min(float(tails.chi_square_tail(powers[place], 2)) * powers.size, 1.0)
    return Outcome(float(powers[place]), pvalue, finding, (row,))


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    samples = BinnedSamples(evidence[PitGrid])
    if samples.least.max() < _LEAST_DRAWS:
        return f"it needs {_LEAST_DRAWS} draws"
    # A row that is derived from the coordinates has no step of its own, but may ripple with the coarsest of theirs.
    masses = np.full(len(law.rows), evidence[Resolution].largest_masses.max())
    masses[law.coordinates] = evidence[Resolution].largest_masses[law.coordinates]
    finest, note = _LEAST_STEPS * masses[:, None], grid_note(evidence, law)
    waves = [test(samples, law, finest, is_coarse=bool(note)) for test in (_steady_wave, _periodogram)]
    return most_extreme([_scan(samples, law, finest), _largest_spacing(samples, law, finest), *waves])._replace(
        aside=note
    )


CHECK = Check("ripples", 0.015, judge, (PitGrid, Resolution, FirstDraws), unmet_need=needs_independent_samples)
