"""Totals that vary, and regions that differ from draw to draw, against plain rejection."""

import numpy as np
import pytest
from independent import flat, normalised_uniforms, plain_rejection

from simplexcheck.regions import InputError, Region
from simplexcheck.validation import certify, check_sample


def from_the_box(region, lower, upper, rng, power=1.0):
    x = lower + np.subtract(upper, lower) * rng.random((60_000, region.n)) ** power
    return x[region.contains(x)][:5000]


SOLIDS = {
    "at most 1": lambda: Region(total=(0, 1), upper=[0.3, 0.6, 0.9]),
    "a band": lambda: Region(total=(0.9, 1.1), upper=[0.4, 0.5, 0.6, 0.7]),
    "a band and a constraint": lambda: Region(total=(0.8, 1.2), upper=[1, 1, 1], constraints=["x1 <= 2 * x2"]),
    "a polytope": lambda: Region(total="any", lower=[-1, 0, 5], upper=[1, 3, 9], constraints=["x1 + x2 <= x3 - 5"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SOLIDS)
def test_a_solid_is_judged_without_a_word_of_its_slack(name, rng):
    region = SOLIDS[name]()
    assert check_sample(from_the_box(region, region.lower, region.upper, rng), region, rng=rng).verdict == "pass"
    [cell] = check_sample(from_the_box(region, region.lower, region.upper, rng, 1.4), region, rng=rng).cells
    assert cell.verdict == "non-uniform"
    assert not any("slack" in check.finding or f"x{region.n + 1}" in check.finding for check in cell.checks)


def test_sums_that_vary_unannounced_point_to_the_flag(rng):
    [cell] = check_sample(flat(500, 3, rng) * rng.uniform(0.5, 1, (500, 1)), Region(3), rng=rng).cells
    assert (cell.verdict, "--total" in cell.finding) == ("infeasible", True)


@pytest.mark.slow
def test_each_draw_is_judged_given_its_own_total(rng):
    region = Region(4, total="own", upper=1)
    x = np.vstack([plain_rejection(300, [1] * 4, rng, total=total) for total in np.linspace(0.2, 3.2, 11)])
    assert check_sample(x, region, rng=rng).verdict == "pass"
    high = x.sum(axis=1) > 2.5
    x[high] = 0.7 * x[high] + 0.3 * x[high].mean(axis=1, keepdims=True)
    [cell] = check_sample(x, region, rng=rng).cells
    assert cell.verdict == "non-uniform"
    assert [each.level.value for each in cell.levels if not each.passed] == [2.6, 2.9, 3.2]


def test_lengths_may_differ_and_the_finding_says_which_are_off(rng):
    right = [row.tolist() for n in (2, 3, 5, 9) for row in 0.8 * flat(400, n, rng)]
    assert check_sample(right, {"total": "own"}, rng=rng).verdict == "pass"
    wrong = right[:1200] + (0.8 * normalised_uniforms(400, 9, rng)).tolist()
    [cell] = check_sample(wrong, {"total": "own"}, rng=rng).cells
    assert (cell.verdict, " is 9" in cell.finding) == ("non-uniform", True)


def under_own_caps(count, rng):
    upper, x = rng.uniform(0.3, 0.8, (count, 4)), flat(count, 4, rng)
    while (over := (x > upper).any(axis=1)).any():
        x[over] = flat(over.sum(), 4, rng)
    return x, upper


def test_bounds_may_come_with_each_draw(rng):
    x, upper = under_own_caps(3000, rng)
    assert check_sample(x, Region(4), upper_value=upper, rng=rng).verdict == "pass"
    inward = 0.85 * x + 0.15 * upper / upper.sum(axis=1, keepdims=True)
    assert check_sample(inward, Region(4), upper_value=upper, rng=rng).verdict == "non-uniform"
    upper[6, 2] = x[6, 2] - 0.01
    [cell] = check_sample(x, Region(4), upper_value=upper, rng=rng).cells
    assert (cell.verdict, "Draw 7" in cell.finding) == ("infeasible", True)


@pytest.mark.slow
def test_a_generator_may_return_its_own_bounds(rng):
    def two_levels(n, size, rng):
        return [
            [{"low": low, "high": high} for low, high in zip(*task_set, strict=True)]
            for task_set in zip(*under_own_caps(size, rng), strict=True)
        ]

    options = {"value": "low", "draws": 2000, "rng": rng, "isolate": False}
    assert certify(two_levels, Region(4), upper_value="high", **options).verdict == "pass"
    assert certify(two_levels, Region(4), **options).verdict == "non-uniform"


@pytest.mark.slow
def test_changing_bounds_show_the_bias_of_drs_in_a_few_hundred_draws(rng):
    assert certify("drs", "changing-bounds-10d", draws=400, rng=rng, isolate=False).verdict == "non-uniform"
    assert certify("exact", "changing-bounds-10d", draws=5000, rng=rng).verdict == "pass"


@pytest.mark.parametrize(
    ("keys", "options", "named"),
    [
        ({"total": "own", "n": 3, "step": 0.1}, {}, "step"),
        ({"total": "own", "n": 3, "constraints": ["x1 == x2"]}, {}, "equality"),
        ({"total": "own", "upper": [1, 2, 3]}, {"sorted": True}, "sorted"),
        ({"total": (0, 1), "n": 3}, {"upper_value": np.ones((200, 3))}, "range of totals"),
        ({"n": 3}, {"upper_value": np.ones((200, 3)), "reference": "exact"}, "reference"),
        ({"n": 3, "step": 0.1}, {"resolution": 0.1}, "step"),
        ({"n": 3, "constraints": ["x1 + 2 * x2 <= 1.5"]}, {"sorted": True}, "sorted"),
    ],
)
def test_what_cannot_be_judged_is_refused_by_name(keys, options, named, rng):
    with pytest.raises(InputError, match=named):
        check_sample(np.sort(flat(200, 3, rng)), keys, **options)
