import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from simplexcheck.regions import InputError, Region
from simplexcheck.regions.lattices.proposals import proposals

LEVEL = 1e-5


def multiples_of(region, columns):
    return [tuple(point) for point in np.rint(columns.T / region.step).astype(int).tolist()]


def enumerated(ranges, condition):
    """Return the multiples that meet a condition, which is written in whole numbers."""
    return [point for point in itertools.product(*(range(a, b + 1) for a, b in ranges)) if condition(*point)]


SMALL = {
    "compositions": ({"n": 3, "total": 10, "step": 1}, [(0, 10)] * 3, lambda *k: sum(k) == 10),
    "near the caps": ({"n": 4, "upper": 0.3, "step": 0.05}, [(0, 6)] * 4, lambda *k: sum(k) == 20),
    "thirds": ({"n": 3, "step": 1 / 3}, [(0, 3)] * 3, lambda *k: sum(k) == 3),
    "negative": (
        {"lower": [-0.35, -0.1, 0.2, 0.1], "upper": [0.3, 0.45, 0.2, 0.9], "total": -0.1 + 0.3, "step": 0.1},
        [(-3, 3), (-1, 4), (2, 2), (1, 9)],
        lambda *k: sum(k) == 2,
    ),
    "mixed steps in a band": (
        {"step": [0.05, 0.1, 0.2], "total": (0.94, 1.06)},
        [(0, 22), (0, 11), (0, 6)],
        lambda a, b, c: 19 <= a + 2 * b + 4 * c <= 21,
    ),
    "coins": ({"step": [6, 10, 15], "total": 151}, [(0, 26)] * 3, lambda a, b, c: 6 * a + 10 * b + 15 * c == 151),
    "a fine step that is fixed": (
        {"step": [1, 4, 6], "lower": [1, 0, 0], "upper": [1, 40, 40], "total": (20, 30)},
        [(1, 1), (0, 10), (0, 6)],
        lambda a, b, c: 20 <= a + 4 * b + 6 * c <= 30,
    ),
    "any sum": ({"upper": [1, 2, 0.5], "step": 0.5, "total": "any"}, [(0, 2), (0, 4), (0, 1)], lambda *k: True),
    "strict": (
        {"n": 3, "step": 0.05, "constraints": ["x1 > x2 > x3", "x1 < 0.7"]},
        [(0, 20)] * 3,
        lambda a, b, c: a + b + c == 20 and 14 > a > b > c,
    ),
    "equality": (
        {"n": 4, "step": 0.1, "total": 1.6, "constraints": "0.2*x1 + 0.3*x2 == 0.24"},
        [(0, 16)] * 4,
        lambda a, b, c, d: a + b + c + d == 16 and 2 * a + 3 * b == 24,
    ),
    "on a curved boundary": (
        {"n": 3, "step": 0.1, "constraints": "x1 * x2 <= 0.02"},
        [(0, 10)] * 3,
        lambda a, b, c: a + b + c == 10 and a * b <= 2,
    ),
    "either of two": (
        {"n": 3, "step": 0.1, "constraints": "x1 * x2 == 0"},
        [(0, 10)] * 3,
        lambda a, b, c: a + b + c == 10 and a * b == 0,
    ),
    "callable in a range": (
        {"n": 2, "step": 1, "total": (0, 9), "constraints": lambda x: x[0] ** 2 <= x[1] + 3},
        [(0, 9)] * 2,
        lambda a, b: a + b <= 9 and a * a <= b + 3,
    ),
}


@pytest.fixture(params=SMALL)
def small(request):
    keys, ranges, condition = SMALL[request.param]
    return Region(**keys), enumerated(ranges, condition), ranges


def assert_even(found, points):
    counts = Counter(found)
    assert counts.keys() <= set(points)
    assert stats.chisquare([counts[point] for point in points]).pvalue > LEVEL


def test_points_are_those_of_plain_enumeration(small, rng):
    region, points, ranges = small
    assert region.lattice.size_at_least == len(points)
    assert_even(multiples_of(region, region.lattice.draw(50 * len(points), rng)), points)
    around = enumerated([(a - 1, b + 1) for a, b in ranges], lambda *k: True)
    inside = region.contains(np.array(around) * region.step)
    assert [point for point, kept in zip(around, inside, strict=True) if kept] == points


def test_every_method_of_drawing_is_even(small, rng):
    region, points, _ = small
    lattice = region.lattice
    for method in proposals(lattice.grid):
        offsets = method.propose(300 * len(points), rng)
        assert offsets.shape[1] > 5 * len(points)
        assert_even(multiples_of(region, lattice.points(offsets[:, lattice.allows(offsets)])), points)


def test_marginals_are_those_of_plain_enumeration(small):
    region, points, ranges = small
    if region.constraints:
        assert region.lattice.marginals is None
        return
    for i, (low, high) in enumerate(ranges):
        values = np.arange(low - 1, high + 2)
        expected = [np.mean([point[i] <= value for point in points]) for value in values]
        assert region.marginal_cdf(i, values * region.step[i]) == pytest.approx(expected, abs=1e-12)


def test_a_walks_start_and_end_are_exchangeable(small, rng):
    region, points, _ = small
    starts = np.array(points)[rng.integers(len(points), size=6000)].T * region.step[:, None]
    ends = region.lattice.walk(starts, rng)
    assert_even(multiples_of(region, ends), points)
    assert (ends != starts).any(axis=0).mean() > 0.5
    moves = Counter(zip(multiples_of(region, starts), multiples_of(region, ends), strict=True))
    upward = sum(count for (start, end), count in moves.items() if start < end)
    downward = sum(count for (start, end), count in moves.items() if start > end)
    assert stats.binomtest(upward, upward + downward).pvalue > LEVEL


def capped_compositions(n, total, cap):
    terms = range(min(n, total // (cap + 1)) + 1)
    return sum((-1) ** j * math.comb(n, j) * math.comb(total - j * (cap + 1) + n - 1, n - 1) for j in terms)


@pytest.mark.parametrize(("n", "total", "cap"), [(50, 1000, 1000), (8, 30, 9), (60, 500, 10), (1000, 300, 2)])
def test_large_lattices_agree_with_whole_number_arithmetic(n, total, cap, rng):
    lattice = Region(n, total=total, upper=cap, step=1).lattice
    size = capped_compositions(n, total, cap)
    expected = np.array([Fraction(capped_compositions(n - 1, total - k, cap), size) for k in range(cap + 1)], float)
    least, probabilities = lattice.marginals[n // 2]
    assert least == 0
    assert probabilities == pytest.approx(expected, abs=1e-12)
    assert min(size, 10**300) * Fraction(999_999, 10**6) <= lattice.size_at_least <= size
    columns = lattice.draw(400, rng)
    assert (columns.sum(axis=0) == total).all()
    for values in (columns[0], columns[-1], columns[1:40].ravel()):
        scores = np.cumsum(expected)[values.astype(int)] - rng.random(len(values)) * expected[values.astype(int)]
        assert stats.kstest(scores, "uniform").pvalue > LEVEL


@pytest.mark.parametrize(
    "keys",
    [
        {"n": 5},
        {"upper": [1e11, 5e11, 8e11, 1e12]},
        {"n": 10, "constraints": [f"x{i} >= x{i + 1}" for i in range(1, 10)]},
        {"n": 5, "constraints": "x1 + 2*x2 == 3*x3"},
    ],
)
def test_a_fine_lattice_is_like_its_continuous_region(keys, rng):
    region, smooth = Region(**keys, total=1e12, step=1), Region(**keys, total=1e12)
    columns = region.lattice.draw(3000, rng)
    expected = smooth.solid.reference.propose(20_000, rng)
    for found in (columns, region.lattice.walk(columns, rng)):
        assert (found.sum(axis=0) == 1e12).all()
        assert region.contains(found.T).all()
        assert min(stats.ks_2samp(a, b).pvalue for a, b in zip(found, expected, strict=True)) > LEVEL
        assert stats.binomtest(int((found[0] % 2).sum()), 3000).pvalue > LEVEL
    assert 1e3 < region.lattice.size_at_least <= math.comb(10**12 + region.n - 1, region.n - 1)


def test_the_size_of_a_large_cut_lattice_is_bounded_closely():
    ties = sum(math.comb(300 - 2 * k + 3, 3) for k in range(151))
    size = (math.comb(305, 5) - ties) // 2
    assert size / 3 < Region(6, total=300, step=1, constraints="x1 < x2").lattice.size_at_least <= size


def test_a_tiny_part_of_a_large_lattice_is_found(rng):
    region = Region(6, total=6000, step=1, constraints=" + ".join(f"(x{i} - 1000)^2" for i in range(1, 7)) + " <= 50")
    assert region.contains(region.lattice.walk(region.lattice.known_points, rng).T).all()


def test_a_single_point(rng):
    lattice = pickle.loads(pickle.dumps(Region(step=[3, 5], total=8))).lattice
    assert lattice.is_point
    assert lattice.walk(lattice.draw(2, rng), rng).T.tolist() == [[3, 5], [3, 5]]
    assert [(least, pmf.tolist()) for least, pmf in lattice.marginals] == [(1, [1]), (1, [1])]


@pytest.mark.parametrize(
    "keys",
    [
        {"n": 3, "step": 0.3},
        {"step": [3, 5], "total": 7},
        {"step": [6, 10, 15], "total": 29},
        {"lower": [0.11, 0], "upper": [0.19, 1], "step": 0.1},
        {"n": 3, "upper": 0.39, "step": 0.1},
        {"n": 30, "step": 0.01, "constraints": "x1 + x2 == 0.505"},
        {"n": 4, "total": 1_000_001, "step": 1, "constraints": ["x1 == x2", "x3 == x4"]},
        {"n": 3, "step": 0.5, "constraints": "x1 * x2 * x3 >= 0.01"},
    ],
)
def test_a_lattice_with_no_point_is_refused(keys):
    with pytest.raises(InputError, match="no point in the region"):
        Region(**keys)
