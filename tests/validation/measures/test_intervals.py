"""The widths of intervals, against their formulas and their exact coverage."""

import numpy as np
import pytest
from scipy import stats

from simplexcheck.regions import Region
from simplexcheck.validation import certify, check_sample
from simplexcheck.validation.measures.intervals import mean_difference, share_difference


def test_a_difference_of_shares_has_its_coverage_over_every_outcome():
    count, chances, level = 15, (0.5, 0.3), 0.05
    first, second = (stats.binom.pmf(range(count + 1), count, chance) for chance in chances)
    missed = 0.0
    for i, j in np.ndindex(count + 1, count + 1):
        interval = share_difference((i / count, j / count), (count, count), level)
        missed += first[i] * second[j] * (not interval.low <= 0.2 <= interval.high)
    assert level / 10 < missed <= level


def test_a_skewed_mean_has_its_coverage_over_every_outcome():
    """Student's interval alone misses this mean four times too often."""
    count, chance, level = 200, 0.04, 0.01
    missed = 0.0
    for hits in range(1, 40):
        share = hits / count
        interval = mean_difference(share, share * (1 - share) / (count - 1), 1, count, level)
        missed += stats.binom.pmf(hits, count, chance) * (not interval.low <= chance <= interval.high)
    assert missed <= level


def band(level, rows, count):
    return np.sqrt(np.log(2 * np.e * rows / level) / (2 * count))


@pytest.mark.slow
def test_a_size_spends_eight_tenths_of_alpha_on_a_whole_run(rng):
    error = check_sample(rng.dirichlet([2] * 3, 3000), Region(3), rng=1).cells[0].bias.cdf_error
    assert error.estimate - error.low == pytest.approx(band(0.8 * 0.001, 3, 3000))


@pytest.mark.slow
def test_a_size_spends_a_tenth_of_alpha_after_a_stop_at_the_first_look():
    def peaked(n, size, rng):
        return rng.dirichlet([2] * n, size)

    error = certify(peaked, Region(3), draws=9000, rng=1, isolate=False, measure=False).cells[0].bias.cdf_error
    assert error.estimate - error.low == pytest.approx(band(0.1 * 0.001, 3, 2048))


def test_a_bound_against_a_reference_has_the_noise_of_both_samples(rng):
    x, reference = rng.dirichlet([1] * 3, 4000), rng.dirichlet([1] * 3, 500)
    gap = max(stats.ks_2samp(a, b).statistic for a, b in zip(x.T, reference.T, strict=True))
    noise = np.sqrt(np.log(2 * 3 / 0.0005) / 2) * (4000**-0.5 + 500**-0.5)
    bound = check_sample(x, Region(3), reference=reference, rng=1).cells[0].guarantee.cdf_error
    assert bound == pytest.approx(gap + noise, abs=0.01)
