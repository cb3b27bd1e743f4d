import numpy as np
import pytest
from independent import flat, plain_rejection
from scipy import stats

from simplexcheck.regions import Region
from simplexcheck.regions.geometry.fourier import sum_density
from simplexcheck.regions.uniform.staged import StagedBox, box_proposal

LEVEL = 1e-5


def staged_rows(region, count, rng):
    proposal = box_proposal(region.solid.box)
    assert isinstance(proposal, StagedBox)
    rows = proposal.propose(count, rng).T
    assert rows.shape == (count, region.n)
    assert region.contains(rows, tolerance=1e-13).all()
    return rows


def views(rows, upper):
    """Single coordinates, and sums of the widest few, which are what the stages hand on."""
    ranked = rows[:, np.argsort(upper, kind="stable")[::-1]]
    sums = np.cumsum(ranked, axis=1)[:, [0, 1, 7, 15, 19, 33, len(upper) // 3, -2]]
    return [*sums.T, (rows**2).sum(axis=1), (rows / upper).max(axis=1)]


def assert_alike(rows, expected, upper):
    pairs = zip(views(rows, upper), views(expected, upper), strict=True)
    assert min(stats.ks_2samp(a, b, method="asymp").pvalue for a, b in pairs) > LEVEL


def test_loose_caps_agree_with_rejection_from_the_simplex(rng):
    upper = np.linspace(0.035, 0.06, 110)
    candidates = flat(80_000, 110, rng)
    expected = candidates[(candidates <= upper).all(axis=1)]
    assert_alike(staged_rows(Region(upper=upper), 20_000, rng), expected, upper)


@pytest.mark.parametrize("share", [0.47, 0.5, 0.52])
def test_tight_and_thin_caps_agree_with_rejection_from_the_box(share, rng):
    upper = np.append(np.linspace(0.8, 1, 100), [1e-9, 1e-6, 1e-3])
    total = share * upper.sum()
    expected = plain_rejection(10_000, upper, rng, total=total)
    assert_alike(staged_rows(Region(upper=upper, total=total), 20_000, rng), expected, upper)


@pytest.mark.parametrize(
    "keys",
    [
        {"n": 900, "upper": 0.0035},
        {"upper": np.linspace(1e-7, 0.004, 600)},
        {"upper": [1e-10] * 300 + [0.03] * 70},
        {"n": 300, "lower": -1, "upper": 1, "total": 150},
        {"n": 300, "upper": 1, "total": (80, 80.2)},
    ],
    ids=["equal", "unequal", "thin", "near the caps", "range"],
)
def test_draws_follow_the_exact_marginals(keys, rng):
    solid = Region(**keys).solid
    proposal = box_proposal(solid.box)
    assert isinstance(proposal, StagedBox)
    scores = solid.marginals.scores(solid.box.offsets(proposal.propose(3000, rng)))
    for group in (scores[0], scores[-1], scores[-2], scores[-16:], scores[-60:-20], scores[::7]):
        assert stats.kstest(group.ravel(), "uniform").pvalue > LEVEL


@pytest.mark.parametrize("n", [16, 300])
def test_the_density_of_a_sum_is_gamma_where_no_cap_bites(n):
    start, spacing, density = sum_density(np.full(n, 100.0), 1.0)
    places = start + spacing * np.arange(len(density))
    law = stats.gamma(n)
    between = np.exp((np.log(density[1:]) + np.log(density[:-1])) / 2)
    assert np.abs(between / density.sum() - spacing * law.pdf(places[1:] - spacing / 2)).sum() < 1e-8
    assert law.cdf(places[0]) + law.sf(places[-1]) < 1e-12
