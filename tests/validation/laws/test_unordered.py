"""Vectors whose order means nothing."""

import re

import numpy as np
import pandas as pd
import pytest
from independent import compositions, flat, gibbs, normalised_uniforms, plain_rejection

from simplexcheck.regions import InputError, Region
from simplexcheck.testing import assert_uniform
from simplexcheck.validation import certify, check_sample

UPPER = [0.3, 0.5, 0.2, 0.6, 0.4]


def by_criticality(x):
    """Two groups, each with its largest first."""
    half = x.shape[-1] // 2
    return -np.concatenate([np.sort(-x[..., :half]), np.sort(-x[..., half:])], axis=-1)


def by_wcet(sets, periods, rng):
    rows = []
    for number, shares in enumerate(sets):
        own = np.exp(rng.uniform(*np.log(periods), len(shares))).round()
        rows += sorted((number, max(round(u * t), 1), int(t)) for u, t in zip(shares, own, strict=True))
    return pd.DataFrame(rows, columns=["set", "wcet", "period"])


def of_several_sizes(make, rng):
    return by_wcet([0.8 * x for n in rng.choice([4, 6, 9], 900) for x in make(1, n, rng)], (1000, 100_000), rng)


CASES = {
    "plain": lambda make, rng: (by_criticality(make(1000, 8, rng)), {}),
    "rounded": lambda make, rng: (by_criticality(make(3000, 8, rng)).round(2), {}),
    "own totals": lambda make, rng: (
        by_criticality(make(1000, 5, rng)) * rng.uniform(1, 2, (1000, 1)),
        {"total": "own"},
    ),
    "coarse ticks": lambda make, rng: (by_wcet(0.8 * make(4000, 6, rng), (10, 1000), rng), {"total": 0.8}),
    "several sizes": lambda make, rng: (of_several_sizes(make, rng), {"total": 0.8}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_right_sets_pass_in_any_order_and_are_told_of_the_flag(name, rng):
    x, region = CASES[name](flat, rng)
    assert check_sample(x, region, unordered=True, rng=1).verdict == "pass"
    cell = check_sample(x, region, rng=1).cells[0]
    assert (cell.verdict, "--unordered" in cell.finding) == ("non-uniform", True)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_biased_sets_are_convicted_with_no_word_of_a_position(name, rng):
    x, region = CASES[name](normalised_uniforms, rng)
    cell = check_sample(x, region, unordered=True, rng=1).cells[0]
    assert (cell.verdict, re.search(r"\bx\d", cell.finding)) == ("non-uniform", None)


def test_the_flag_is_not_offered_where_it_would_not_help(rng):
    cell = check_sample(by_criticality(normalised_uniforms(1000, 8, rng)), rng=rng).cells[0]
    assert (cell.verdict, "--unordered" in cell.finding) == ("non-uniform", False)


def test_the_flag_is_not_offered_where_it_would_hide_a_known_mistake(rng):
    """UUniFast with its exponent off by one gives the last task a double share, and the set of values is right."""
    x = rng.dirichlet([1, 1, 1, 1, 2], 3000)
    assert check_sample(x, unordered=True, rng=1).verdict == "pass"
    cell = check_sample(x, rng=1).cells[0]
    assert (cell.cause.name, "give --unordered" in cell.finding) == ("uunifast-exponent", False)
    assert "results that ignore position may be unaffected" in cell.finding


def test_unequal_bounds_hold_for_some_order(rng):
    x, region = by_criticality(plain_rejection(3000, UPPER, rng)), Region(upper=UPPER)
    assert_uniform(x, region, unordered=True)
    cell = check_sample(x, region, rng=rng).cells[0]
    assert (cell.verdict, "--unordered" in cell.finding) == ("infeasible", True)
    x[7] = [0.1, 0.1, 0.7, 0.05, 0.05]
    assert check_sample(x, region, unordered=True, rng=rng).verdict == "infeasible"


def test_bounds_of_their_own_stay_with_their_values(rng):
    upper = rng.permuted(np.tile(np.arange(5), (1500, 1)), axis=1)
    x = np.take_along_axis(plain_rejection(1500, UPPER, rng), upper, axis=1)
    order = np.argsort(x, axis=1)
    x, upper = np.take_along_axis(x, order, axis=1), np.array(UPPER)[np.take_along_axis(upper, order, axis=1)]
    verdicts = [check_sample(x, upper_value=bounds, unordered=True, rng=1).verdict for bounds in (upper, upper + 0.1)]
    assert verdicts == ["pass", "non-uniform"]


def test_it_goes_with_a_lattice_a_reference_and_a_chain(rng):
    assert_uniform(by_criticality(compositions(1000, 5, 20, rng)), Region(5, total=20, step=1), unordered=True)
    old, new = normalised_uniforms(2000, 5, rng).reshape(2, -1, 5)
    assert_uniform(by_criticality(new), Region(5), reference=old, unordered=True)
    assert_uniform(by_criticality(gibbs(4, 1000, 4, rng)), Region(4), unordered=True, allow_dependent=True)


@pytest.mark.slow
def test_a_sampler_is_told_of_the_flag_for_the_draws_that_were_tried():
    def listed(n, size, rng):
        return by_criticality(flat(size, n, rng))

    options = {"draws": 4000, "isolate": False, "rng": 1}
    assert "these 4,000 draws pass" in certify(listed, Region(6), **options).cells[0].finding
    cell = certify(listed, Region(6), unordered=True, **options).cells[0]
    assert (cell.verdict, "unordered=True" in cell.replay) == ("pass", True)


@pytest.mark.parametrize(
    ("keys", "options", "reason"),
    [
        ({"constraints": ["x1 <= x2 + 0.5"]}, {}, "treats the coordinates differently"),
        ({"total": "own", "upper": [1, 1, 2]}, {}, "belongs to a position"),
        ({}, {"sorted": True}, "Give one of them"),
    ],
)
def test_it_is_refused_where_it_has_no_meaning(keys, options, reason, rng):
    with pytest.raises(InputError, match=reason):
        check_sample(flat(200, 3, rng), {"n": 3, **keys}, unordered=True, **options)
