"""A reference changes nothing in how the draws are read, however either is stored."""

import numpy as np
import pandas as pd
import pytest
from independent import compositions, flat, plain_rejection

from simplexcheck.validation import check_sample


def tasks(wcet, period):
    numbers = np.repeat(np.arange(len(wcet)), wcet.shape[1])
    return pd.DataFrame({"set": numbers, "wcet": wcet.astype(int).ravel(), "period": period.ravel()})


def in_ticks(x, rng):
    period = np.rint(10 * 100 ** rng.random(x.shape)).astype(int)
    return tasks(np.ceil(x * period), period)


def largest_remainders(x, steps):
    remainders = x * steps % 1
    return (np.floor(x * steps) + ((-remainders).argsort().argsort() < np.rint(remainders.sum(1))[:, None])) / steps


def test_digits_may_change_part_way(rng):
    x = np.vstack([flat(2500, 4, rng).round(6), flat(2500, 4, rng).round(3)])
    assert check_sample(x, reference=flat(3000, 4, rng), rng=1).verdict in ("pass", "inconclusive")


def test_falling_draws_under_unequal_bounds_match_a_reference_with_more_digits(rng):
    upper = [0.5, 0.3, 0.6, 0.35, 0.4]
    new, old = (-np.sort(-plain_rejection(1000, upper, rng)) for _ in range(2))
    assert check_sample(new.round(3), {"upper": upper}, sorted=True, reference=old, rng=1).passed


@pytest.mark.parametrize(("weight", "verdict"), [(1, "pass"), (1.6, "different")])
def test_ticks_against_the_same_ticks(weight, verdict, rng):
    new, old = (in_ticks(0.02 + 0.92 * rng.dirichlet([each] * 4, 2000), rng) for each in (weight, 1))
    assert check_sample(new, {"total": 1, "lower": 0.02}, reference=old, rng=1).verdict == verdict


@pytest.mark.parametrize(("weight", "verdict"), [(1, "pass"), (2, "different")])
def test_a_lattice_in_single_precision_against_one_in_double(weight, verdict, rng):
    new = rng.multinomial(20, rng.dirichlet([weight] * 5, 1000)) / 20
    assert check_sample(new.astype("f4"), reference=compositions(1000, 5, 20, rng) / 20, rng=1).verdict == verdict


def test_kept_sums_against_ticks(rng):
    new, old = largest_remainders(flat(1000, 5, rng), 200), in_ticks(flat(1000, 5, rng), rng)
    assert check_sample(new, reference=old, rng=1).verdict in ("pass", "inconclusive")


@pytest.mark.parametrize("finer", [100, 10**6])
def test_times_that_lost_a_tick_in_a_finer_unit_keep_their_coarse_step(finer, rng):
    period = rng.integers(10, 300, (1000, 5))
    wcet = (0.8 * flat(1000, 5, rng) * period).round(1) * finer
    assert (wcet.astype(int) % 10).any()
    assert check_sample(tasks(wcet, period * finer), {"total": 0.8}, rng=1).passed


def test_significant_digits_may_be_rounded_up_under_own_totals(rng):
    x = flat(4000, 5, rng) * rng.uniform(0.5, 1, (4000, 1))
    scales = 10.0 ** (1 - np.floor(np.log10(x)))
    assert check_sample(np.ceil(x * scales) / scales, {"total": "own"}, rng=1).verdict in ("pass", "inconclusive")


def test_a_thinned_chain_with_its_own_totals_against_a_rounded_reference(rng):
    """Ties make the checks look again at thinned draws, which have more rows than the rounding has."""
    new, old = (flat(count, 4, rng) * rng.uniform(0.5, 1, (count, 1)) for count in (1500, 3000))
    new[::8, :2] = new[::8, :2].mean(axis=1, keepdims=True)
    options = {"reference": old.round(4), "allow_dependent": True, "rounding": "nearest", "rng": 1}
    assert check_sample(np.repeat(new, 2, axis=0), {"total": "own"}, **options).verdict != "error"


def test_the_direction_of_rounding_shows_in_sorted_draws_under_unequal_bounds(rng):
    upper = [1, 1, 1, 1, 1, 0.1]
    x = np.ceil(1000 * np.sort(plain_rejection(300, upper, rng))) / 1000
    [cell] = check_sample(x, {"upper": upper}, sorted=True, rng=1).cells
    assert (cell.verdict, cell.rounding) == ("pass", "rounded up to 3 decimals")
