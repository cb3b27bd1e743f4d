"""The tails that calibration cannot reach, by enumeration and against libraries."""

import itertools

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import SquareTable
from statsmodels.stats.multitest import multipletests

from simplexcheck.regions import Region
from simplexcheck.validation import check_sample
from simplexcheck.validation.statistics import tails
from simplexcheck.validation.statistics.tails import weighted_holm


@pytest.mark.parametrize("level", [1e-2, 1e-4, 1e-6, 1e-9])
def test_the_chi_square_tail_holds_with_the_fewest_draws(level):
    """Every outcome of four bins is enumerated, so this is exact."""
    total = 4 * tails.LEAST_EXPECTED
    counts = np.indices((total + 1,) * 3).reshape(3, -1).T
    counts = np.column_stack([counts, total - counts.sum(axis=1)])[counts.sum(axis=1) <= total]
    assert stats.multinomial.pmf(counts[tails.equal_bins(counts)[1] <= level], total, [0.25] * 4).sum() <= level


@pytest.mark.parametrize("level", [0.05, 1e-3, 1e-4])
def test_the_paired_tails_hold_over_every_flip_of_signs(level, rng):
    differences = 1 + 0.3 * rng.standard_normal((17, 2))
    sums = np.array(list(itertools.product((-1, 1), repeat=17))) @ differences
    gram = differences.T @ differences
    assert np.mean(tails.paired_sum(sums[:, 0], gram[0, 0])[1] <= level) <= level
    assert np.mean(tails.paired_sums_tail(tails.quadratic_form(sums, gram, 0), 2) <= level) <= level


def test_statistics_agree_with_scipy_and_statsmodels(rng):
    table = rng.poisson(30, (5, 5))
    assert tails.paired_bins(table)[0] == pytest.approx(SquareTable(table).homogeneity().statistic, rel=1e-4)
    assert tails.equal_bins(table[0])[0] == pytest.approx(stats.chisquare(table[0]).statistic)
    assert tails.binomial(12, 40, 0.5) == pytest.approx(stats.binomtest(12, 40).pvalue)
    pvalues = rng.random(6) ** 4
    assert weighted_holm(pvalues, [1] * 6) == pytest.approx(multipletests(pvalues, method="holm")[1])
    x = rng.dirichlet([1, 1], 2000)
    [found] = [check for check in check_sample(x, Region(2), rng=rng).cells[0].checks if check.name == "ks"]
    assert found.statistic == pytest.approx(stats.kstest(x[:, 0], "uniform").statistic, abs=1e-4)


@pytest.mark.parametrize("terms", range(2, 14))
def test_the_paired_tails_hold_where_they_are_tightest(terms):
    """Few equal differences have the fattest tails, and every level that they can reach is tried."""
    heads = np.arange(terms + 1)
    sums, chances = (2.0 * heads - terms)[:, None], stats.binom.pmf(heads, terms, 0.5)
    one, several = tails.paired_sum(sums[:, 0], terms)[1], tails.paired_sums_tail(sums[:, 0] ** 2 / terms, 1)
    for pvalues in (one, several):
        assert all(chances[pvalues <= level].sum() <= level + 1e-12 for level in pvalues)


def test_the_constants_of_the_paired_tails_are_the_published_ones():
    assert tails.paired_sum(2.0, 1.0)[1] / stats.norm.sf(2) == pytest.approx(0.25 / stats.norm.sf(2**0.5), rel=1e-3)
    assert tails.paired_sums_tail(12.0, 3) / stats.chi2.sf(12, 3) == pytest.approx(2 * np.e**3 / 9, rel=2e-3)


def test_bonferroni_counts_every_test():
    assert tails.least(np.array([[0.5, 0.01], [0.2, 0.3]])) == pytest.approx(0.04)


@pytest.mark.parametrize("count", [50, 400])
def test_the_skewed_tail_bounds_that_of_a_skewed_sum(count):
    z = np.linspace(1, 8, 30)
    assert (np.exp(tails.log_skewed_tail(z, count)) >= stats.gamma.sf(count + z * count**0.5, count)).all()
