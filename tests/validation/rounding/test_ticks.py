"""Task sets in whole ticks get the verdict that their utilisations deserve."""

import re

import numpy as np
import pandas as pd
import pytest
from independent import flat

from simplexcheck.validation import check_sample

CUTS = {"down": np.floor, "up": np.ceil, "nearest": np.rint}


def tasks(wcets, periods):
    sets = np.repeat(np.arange(len(wcets)), wcets.shape[1])
    return pd.DataFrame({"set": sets, "wcet": wcets.ravel(), "period": periods.ravel()})


def with_whole_wcets(shares, cut, rng):
    periods = rng.integers(20, 1000, shares.shape)
    return tasks(np.maximum(cut(shares * periods), 1), periods)


def with_whole_periods(shares, cut, rng):
    wcets = rng.integers(1, 20, shares.shape)
    return tasks(wcets, cut(wcets / shares))


@pytest.mark.slow
@pytest.mark.parametrize("region", [{"total": 0.8}, {"total": 0.8, "constraints": ["x1 * x2 <= 1"]}], ids=len)
@pytest.mark.parametrize("stored", [with_whole_wcets, with_whole_periods])
@pytest.mark.parametrize("cut", CUTS)
def test_whole_ticks_change_no_verdict(cut, stored, region, rng):
    assert check_sample(stored(0.8 * flat(20_000, 5, rng), CUTS[cut], rng), region, rng=rng).verdict == "pass"
    biased = stored(0.8 * rng.dirichlet([1.2] * 5, 5000), CUTS[cut], rng)
    assert check_sample(biased, region, rng=rng).verdict == "non-uniform"


@pytest.mark.slow
@pytest.mark.parametrize("cut", CUTS)
def test_heavy_tasks_whose_sums_nearly_fit_rounded_periods_too(cut, rng):
    table = with_whole_wcets(1 - 0.25 * flat(20_000, 4, rng), CUTS[cut], rng)
    assert check_sample(table, {"total": 3.75, "upper": 1}, rng=rng).verdict == "pass"


def test_an_unrounded_reference_is_put_into_ticks_too(rng):
    options = {"region": {"total": 0.8}, "reference": 0.8 * flat(6000, 4, rng), "rng": rng}
    assert check_sample(with_whole_wcets(0.8 * flat(9000, 4, rng), np.floor, rng), **options).verdict == "pass"
    biased = with_whole_wcets(0.8 * rng.dirichlet([1.3] * 4, 9000), np.floor, rng)
    assert check_sample(biased, **options).verdict == "different"


def test_an_index_that_starts_again_with_each_level_does_not_make_the_sets(rng):
    levels = [with_whole_wcets(total * flat(300, 4, rng), np.rint, rng) for total in (0.5, 0.7, 0.9)]
    [cell] = check_sample(pd.concat(levels), {"total": "own"}, rng=rng).cells
    assert (cell.verdict, cell.draws) == ("pass", 900)


def test_the_bound_on_a_pass_covers_the_stored_values_but_is_not_that_of_the_shortest_period(rng):
    table = with_whole_wcets(flat(20_000, 5, rng), np.floor, rng)
    bound = check_sample(table, {"total": 1}, rng=rng).cells[0].guarantee.cdf_error
    first = np.sort((table.wcet / table.period).to_numpy()[::5])
    stored_error = np.abs(np.linspace(0, 1, len(first)) - (1 - (1 - first) ** 4)).max()
    assert stored_error < bound < 1 - (1 - 2 / 20) ** 4  # the probability of two ticks of the shortest period


def test_a_finding_quotes_totals_that_occur(rng):
    table = with_whole_wcets(0.8 * rng.dirichlet([3] * 5, 2000), np.floor, rng)
    sums = (table.wcet / table.period).groupby(table.set).sum()
    [cell] = check_sample(table, {"total": "own"}, rng=rng).cells
    least, most = map(float, re.search(r"total is from (\S+) to ([\d.]*\d)", cell.finding).groups())
    assert sums.min() - 0.001 < least < most < sums.max() + 0.001
    assert "--rounding settles it" in cell.notes[-1]


def test_sets_of_other_totals_do_not_make_the_right_ones_seem_outside(rng):
    shares = np.vstack([total * flat(200, 6, rng) for total in (0.5, 0.7, 0.9)])
    periods = rng.integers(1000, 10_000, shares.shape)
    [cell] = check_sample(tasks(np.ceil(shares * periods), periods), {"total": 0.7}, rng=1).cells
    assert cell.finding.startswith("400 of 600 draws lie outside")


def test_a_tolerance_that_is_missed_says_whether_digits_or_draws_are_lacking(rng):
    x = flat(1000, 4, rng)
    coarse, few = (check_sample(each, tolerance=0.02, rng=1).cells[0].finding for each in (x.round(2), x))
    assert ("more digits" in coarse, "times as many" in few) == (True, True)
