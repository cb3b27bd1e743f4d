"""Two samples that differ in size or in rounding."""

import numpy as np
import pytest

from simplexcheck.regions import Region
from simplexcheck.validation import check_sample


def to_digits(x):
    return np.char.mod("%.3g", x).astype(float)


def in_ticks(x, rng):
    periods = rng.integers(100, 1000, x.shape)
    return [
        [{"wcet": max(int(u * t), 1), "period": int(t)} for u, t in zip(*row, strict=True)]
        for row in zip(x, periods, strict=True)
    ]


STORED = {
    "digits against decimals": (lambda x, rng: to_digits(x), lambda x, rng: x.round(4)),
    "truncated against rounded": (lambda x, rng: np.floor(100 * x) / 100, lambda x, rng: x.round(2)),
    "ticks in the reference": (lambda x, rng: x, in_ticks),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", STORED)
def test_rounding_alone_does_not_make_two_samples_differ(case, rng):
    def verdict(shape):
        own, other = STORED[case]
        draws, reference = own(rng.dirichlet([shape] * 5, 2500), rng), other(rng.dirichlet([0.8] * 5, 2500), rng)
        return check_sample(draws, Region(5), reference=reference, rng=1).verdict

    assert (verdict(0.8), verdict(1.3)) == ("pass", "different")


@pytest.mark.parametrize("sizes", [(4000, 300), (300, 4000)])
def test_rows_beyond_the_smaller_sample_count(sizes, rng):
    samples = [rng.dirichlet([1] * 4, size) for size in sizes]
    assert check_sample(samples[0], Region(4), reference=samples[1], rng=1).verdict == "pass"
    max(samples, key=len)[300:] = rng.dirichlet([3] * 4, 3700)
    assert check_sample(samples[0], Region(4), reference=samples[1], rng=1).exit_code == 1


def test_sorted_draws_are_set_against_many_more_right_ones(rng):
    """One partner a draw would double the variance, and so the draws that a fault takes."""
    x = rng.dirichlet([1] * 4, 2000)
    plain, as_sorted = (check_sample(y, Region(4), sorted=y is not x, rng=1).cells[0] for y in (x, np.sort(x)))
    assert as_sorted.guarantee.detectable < 1.15 * plain.guarantee.detectable


@pytest.mark.slow
@pytest.mark.parametrize(("count", "others", "n"), [(150, 2000, 32), (2000, 120, 24), (30, 600, 64), (20, 400, 3)])
def test_the_smooth_test_keeps_its_level_for_few_draws_against_many(count, others, n, rng):
    """With about as many polynomials as pairs, the pairs' own covariance is nearly singular."""

    def pvalue(shape):
        draws, reference = rng.dirichlet([shape] * n, count), rng.dirichlet([1] * n, others)
        [cell] = check_sample(draws, Region(n), reference=reference, rng=rng).cells
        return next(check.pvalue for check in cell.checks if check.name == "smooth")

    assert min(pvalue(1) for _ in range(3)) > 1e-3
    if min(count, others) >= 100:  # a pass takes 100 draws, so no power is promised for fewer
        assert pvalue(2) < 1e-3
