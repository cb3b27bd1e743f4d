import subprocess
import sys

import numpy as np
import pytest
from independent import plain_rejection, rational_cdf
from scipy import stats

from simplexcheck.regions import InputError, Region
from simplexcheck.regions.geometry.marginals import Rosenblatt
from simplexcheck.samplers import get_sampler

# (index, x, CDF), computed separately in exact rationals.
KNOWN = {
    "paper-4d": (
        Region(upper=[0.1, 0.5, 0.8, 1]),
        [
            (0, 0.01, 0.10447783251231527),
            (0, 0.05, 0.5129310344827587),
            (0, 0.09, 0.904832512315271),
            (1, 0.05, 0.11822660098522167),
            (1, 0.25, 0.5751231527093597),
            (1, 0.45, 0.9298029556650246),
            (3, 0.1, 0.11822660098522167),
            (3, 0.5, 0.6995073891625616),
            (3, 0.9, 0.9950738916256158),
        ],
    ),
    "thin-7d": (
        Region(upper=[1, 1] + [1e-4] * 5),
        [
            (0, 0.1, 0.1000250062515629),
            (0, 0.5, 0.5001250312578145),
            (0, 0.9, 0.900225056264066),
            (2, 1e-05, 0.10000450112528132),
            (2, 5e-05, 0.5000125031257815),
            (2, 9e-05, 0.9000045011252813),
        ],
    ),
    "nearly-a-point": (
        Region(upper=[0.1, 0.2, 0.3, 0.400001]),
        [
            (0, 0.0999991, 0.001),
            (0, 0.0999995, 0.125),
            (0, 0.0999999, 0.729),
            (3, 0.4000001, 0.001),
            (3, 0.4000005, 0.125),
            (3, 0.4000009, 0.729),
        ],
    ),
    "mixture-5d": (
        Region(total=100, lower=[52.9, 0.1, 3.6, 1, 1], upper=[96.3, 0.5, 6.6, 5, 35]),
        [
            (0, 57.04, 0.024694509763071894),
            (0, 73.6, 0.5),
            (0, 90.16, 0.9753054902369281),
            (1, 0.14, 0.1),
            (1, 0.3, 0.5),
            (1, 0.46, 0.9),
            (4, 4.4, 0.1),
            (4, 18.0, 0.5),
            (4, 31.6, 0.9),
        ],
    ),
    "signed-30d": (
        Region(n=30, total=300, lower=-50, upper=50),
        [(0, -40.0, 0.05218032820479877), (0, 0.0, 0.35015247562293383), (0, 40.0, 0.8395815024723454)],
    ),
    "two-groups-50d": (
        Region(upper=[0.02] * 25 + [0.08] * 25),
        [
            (0, 0.002, 0.11662171685854873),
            (0, 0.01, 0.5445354793156758),
            (0, 0.018, 0.9154598779486876),
            (49, 0.008, 0.17327385696832762),
            (49, 0.04, 0.6758761219916981),
            (49, 0.072, 0.9544757010886807),
        ],
    ),
    "capped-200d": (
        Region(n=200, total=60, upper=1),
        [(0, 0.1, 0.2512735325982535), (0, 0.5, 0.7920875645984351), (0, 0.9, 0.9774658709607598)],
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_marginals_match_known_values(name):
    region, values = KNOWN[name]
    for index, x, p in values:
        assert region.marginal_cdf(index, x) == pytest.approx(p, abs=1e-9)


@pytest.mark.parametrize("name", KNOWN)
def test_exact_sampler_matches_known_values(name, rng):
    region, values = KNOWN[name]
    x = get_sampler("exact").sample(region, 40_000, rng=rng)
    for index, limit, p in values:
        assert stats.binomtest(int((x[:, index] <= limit).sum()), len(x), p).pvalue > 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("n", [2, 3, 6, 10, 11, 12])
@pytest.mark.parametrize("room", [1.05, 1.9, 4])
def test_both_methods_match_inclusion_exclusion(n, room, rng):
    upper = np.minimum(room * rng.dirichlet([2] * n), 1)
    upper[0] = max(upper[0], 1.02 - upper[1:].sum())
    region = Region(upper=upper)
    for index in (0, n - 1):
        x = np.median(get_sampler("exact").sample(region, 5, rng=rng)[:, index])
        assert region.marginal_cdf(index, x) == pytest.approx(rational_cdf(upper, index, x), abs=1e-10)


def test_a_few_wide_coordinates_among_thin_ones():
    upper = [1, 0.7] + [1e-7] * 10
    for index, x in ((0, 0.3), (1, 0.6999999), (5, 4e-8)):
        assert Region(upper=upper).marginal_cdf(index, x) == pytest.approx(rational_cdf(upper, index, x), abs=1e-9)


@pytest.mark.parametrize("n", [2, 30, 1000])
def test_the_plain_simplex_has_beta_marginals(n):
    x = stats.beta(1, n - 1).ppf([0, 1e-6, 0.3, 0.9, 1 - 1e-7, 1])
    assert Region(n).marginal_cdf("x2", x) == pytest.approx(stats.beta(1, n - 1).cdf(x), abs=1e-9)


def test_fixed_coordinates_and_values_out_of_range():
    region = Region(lower=[0.2, 0, 0], upper=[0.2, 1, 1])
    assert region.marginal_cdf(0, [0.1, 0.2]).tolist() == [0, 1]
    assert region.marginal_cdf(1, [-1, 0.2, 2]) == pytest.approx([0, 0.25, 1])


def test_constraints_that_come_down_to_bounds_keep_exact_marginals():
    assert Region(3, constraints=["x1 + x2 >= 0.6"]).marginal_cdf(2, 0.2) == pytest.approx(0.36 / 0.64)
    with pytest.raises(InputError, match="no exact marginals"):
        Region(3, constraints=["x1 <= x2"]).marginal_cdf(0, 0.1)


@pytest.mark.parametrize("upper", [[0.1, 0.5, 0.8, 1], [0.3, 0.4, 0.5], [1, 1, 1e-9, 0.2], [1, 1, 1e-20]])
def test_the_rosenblatt_map_fills_the_cube_evenly(upper, rng):
    box = Region(upper=upper).solid.box
    cube = Rosenblatt(box)(box.offsets(plain_rejection(100_000, upper, rng).T))
    counts = np.histogramdd(cube.T, bins=6, range=[(0, 1)] * len(cube))[0]
    assert stats.chisquare(counts.ravel()).pvalue > 1e-4


TAILS = 10.0 ** np.arange(-9, 0)
BOXES = {
    "triangle": [1, 1, 1],
    "paper": [0.1, 0.5, 0.8, 1],
    "mirrored": [0.25, 0.25, 0.375, 0.375],
    "a kink near each end": [1, 0.75, 2**-20],
    "ten": [0.3, 0.25, 0.125, 0.5, 0.0625, 1, 0.2, 0.1, 0.15, 0.05],
    "by Fourier": [1, 0.25, 0.125, 0.5, 0.0625, 1, 0.2, 0.1, 0.15, 0.05, 0.7],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BOXES)
def test_scores_and_quantiles_keep_their_digits_in_both_tails(name):
    upper = BOXES[name]
    solid = Region(upper=upper).solid
    levels = np.concatenate([TAILS[::2], [0.5], 1 - TAILS[::2]])
    columns = np.array([solid.marginals.quantiles(i, levels) for i in range(len(upper))])
    scores = solid.marginals.scores(solid.box.offsets(columns))
    for i in (0, len(upper) - 1):
        expected = np.array([rational_cdf(upper, i, x) for x in columns[i]])
        for found in (scores[i], levels):
            assert found == pytest.approx(expected, abs=1e-9)
            assert (np.abs(found - expected) <= 1e-3 * np.minimum(expected, 1 - expected)).all()


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("count", [50, 20_000])
def test_scores_are_the_cdf_everywhere(name, count, rng):
    region = KNOWN[name][0]
    box = region.solid.box
    offsets = box.widths[:, None] * np.append(rng.random(count), [0, 1])
    scores = region.solid.marginals.scores(offsets)
    for i, x in list(enumerate(box.points(offsets)))[:: region.n // 4]:
        assert np.abs(scores[i] - region.marginal_cdf(i, x)).max() < 1e-9


@pytest.mark.parametrize("n", [3, 11, 1000])
def test_scores_in_the_tails_of_the_simplex(n):
    law, marginals = stats.beta(1, n - 1), Region(n).solid.marginals
    assert marginals.scores(np.tile(law.ppf(TAILS), (n, 1)))[-1] == pytest.approx(TAILS, rel=1e-3, abs=0)
    assert 1 - marginals.scores(np.tile(law.isf(TAILS), (n, 1)))[-1] == pytest.approx(TAILS, rel=1e-3, abs=0)


@pytest.mark.parametrize("name", KNOWN)
def test_means_are_the_integrals_of_the_cdf_and_sum_to_the_total(name):
    region = KNOWN[name][0]
    box, means = region.solid.box, region.solid.marginals.means
    x = np.linspace(box.lower[0], box.upper[0], 20_001)
    assert x[-1] - means[0] == pytest.approx(np.trapezoid(region.marginal_cdf(0, x), x), rel=1e-7)
    assert means.sum() == pytest.approx(region.total, rel=1e-10)


@pytest.mark.parametrize("upper", [[1, 0.8, 0.5, 0.1], [0.5, 0.5, 0.45, 0.4, 0.3, 0.2, 0.01], [1] * 7])
def test_the_rosenblatt_map_is_the_conditional_cdf(upper, rng):
    box, x = Region(upper=upper).solid.box, plain_rejection(20, upper, rng)
    cube = Rosenblatt(box)(box.offsets(x.T))
    for k, found in enumerate(cube):
        left = x[:, k:].sum(axis=1)
        expected = [rational_cdf(upper[k:] / total, 0, row[k] / total) for row, total in zip(x, left, strict=True)]
        assert found == pytest.approx(expected, abs=1e-9)


def test_a_box_needs_no_scipy():
    code = (
        "import sys, numpy; from simplexcheck.regions import Region\n"
        "for n in (4, 30): Region(n, upper=0.4).solid.marginals.scores(numpy.full((n, 1), 0.1))\n"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
