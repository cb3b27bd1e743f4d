"""Draws on a grid, against lists of every point."""

import itertools
import re

import numpy as np
import pytest
from independent import compositions, flat

from simplexcheck.regions import InputError, Region
from simplexcheck.validation import certify, check_sample


def every_point(region, *axes):
    points = np.array(list(itertools.product(*axes)), float)
    return points[region.contains(points)]


LISTED = {
    "capped": (lambda: Region(4, total=14, upper=[3, 6, 9, 9], step=1), [range(10)] * 4),
    "three points": (lambda: Region(3, total=1, step=1), [range(2)] * 3),
    "percentages": (lambda: Region(3, lower=0.1, step=0.05), [np.arange(21) / 20] * 3),
    "negative floors": (lambda: Region(3, total=0, lower=-4, upper=5, step=1), [range(-4, 6)] * 3),
    "a step each": (lambda: Region(3, total=24, step=[1, 2, 3]), [range(25), range(0, 25, 2), range(0, 25, 3)]),
    "a range": (lambda: Region(3, total=(6, 9), step=1), [range(10)] * 3),
    "linear": (lambda: Region(4, total=12, step=1, constraints=["x1 + 2*x2 <= 9"]), [range(13)] * 4),
    "nonlinear": (lambda: Region(3, total=20, step=1, constraints=["x1 * x2 <= 24"]), [range(21)] * 3),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LISTED)
def test_equally_likely_points_pass_and_others_fail(name, rng):
    build, axes = LISTED[name]
    region = build()
    points = every_point(region, *axes)
    assert check_sample(rng.choice(points, 5000), region, rng=rng).verdict == "pass"
    weights = np.where(points[:, 0] > points[:, 0].mean(), 1.5, 1)
    assert check_sample(rng.choice(points, 5000, p=weights / weights.sum()), region, rng=rng).verdict == "non-uniform"


def test_astronomically_many_points(rng):
    region = Region(30, total=10**6, step=1)
    assert check_sample(compositions(3000, 30, 10**6, rng), region, rng=rng).verdict == "pass"
    assert check_sample(5 * compositions(3000, 30, 200_000, rng), region, rng=rng).verdict == "non-uniform"


def test_one_missing_point_among_many_is_named(rng):
    x = compositions(60_000, 4, 20, rng) / 20
    [cell] = check_sample(x[(x != [0.15, 0.35, 0.2, 0.3]).any(axis=1)], Region(4, step=0.05), rng=rng).cells
    assert cell.verdict == "non-uniform"
    assert cell.finding.startswith("The point (0.15, 0.35, 0.2, 0.3) is drawn 0 times")


def test_a_value_off_the_grid_is_infeasible(rng):
    x = compositions(500, 3, 10, rng)
    x[41] = [2.5, 3.5, 4]
    [cell] = check_sample(x, Region(3, total=10, step=1), rng=rng).cells
    assert (cell.verdict, "Draw 42" in cell.finding) == ("infeasible", True)


def test_a_replay_is_noticed_among_normal_ties(rng):
    x = compositions(2000, 4, 12, rng)
    assert check_sample(np.vstack([x, x]), Region(4, total=12, step=1), rng=rng).verdict == "dependent"


def by_largest_remainders(x):
    whole = np.floor(x)
    owed = np.rint((x - whole).sum(axis=1, keepdims=True))
    return whole + ((whole - x).argsort(axis=1).argsort(axis=1) < owed)


def by_running_sums(x):
    return np.diff(x.cumsum(axis=1).round(), axis=1, prepend=0)


@pytest.mark.slow
def test_an_untold_lattice_is_recognised(rng):
    [cell] = check_sample(compositions(10_000, 4, 30, rng), Region(4, total=30), rng=rng).cells
    assert cell.verdict == "pass"
    assert "equally likely. Give --step 1" in cell.notes[-1]
    assert check_sample(rng.multinomial(30, [0.25] * 4, 1000), Region(4, total=30), rng=rng).verdict == "non-uniform"


def test_a_lattice_of_thirds_that_was_printed_with_one_decimal(rng):
    x = (compositions(4000, 4, 15, rng) * 100 / 15).round(1)
    [cell] = check_sample(x, Region(4, total=100), rng=rng).cells
    step = float(re.search(r"Give --step (\S+)", cell.notes[-1])[1])
    assert (cell.verdict, step) == ("pass", pytest.approx(20 / 3))
    for given in (step, "20/3"):
        assert check_sample(x, Region(4, total=100, step=given), rng=rng).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("balanced", [by_largest_remainders, by_running_sums])
def test_rounding_that_keeps_the_sum_passes_unless_a_lattice_was_promised(balanced, rng):
    x = balanced(30 * flat(10_000, 4, rng))
    [cell] = check_sample(x, Region(4, total=30), rng=rng).cells
    assert (cell.verdict, "continuous draws that were rounded" in cell.notes[-1]) == ("pass", True)
    assert check_sample(x, Region(4, total=30, step=1), rng=rng).verdict == "non-uniform"


def test_a_function_is_told_the_step(rng):
    def stars_and_bars(n, total, step, size, rng):
        return step * compositions(size, n, round(total / step), rng)

    assert certify(stars_and_bars, Region(4, step=0.05), draws=3000, rng=rng, isolate=False).verdict == "pass"
    assert certify("uunifast", Region(4, step=0.05), draws=3000, rng=rng).verdict == "unsupported"


def test_a_lattice_without_a_point_is_refused():
    with pytest.raises(InputError, match=r"step|lattice"):
        certify("exact", Region(3, total=7, step=2))
