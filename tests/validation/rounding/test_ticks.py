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


@pytest.mark.parametrize("region", [{"total": 0.8}, {"total": 0.8, "constraints": ["x1 * x2 <= 1"]}], ids=len)
@pytest.mark.parametrize("stored", [with_whole_wcets, with_whole_periods])
@pytest.mark.parametrize("cut", CUTS)
def test_whole_ticks_change_no_verdict(cut, stored, region, rng):
    assert check_sample(stored(0.8 * flat(20_000, 5, rng), CUTS[cut], rng), region, rng=rng).verdict == "pass"
    biased = stored(0.8 * rng.dirichlet([1.2] * 5, 5000), CUTS[cut], rng)
    assert check_sample(biased, region, rng=rng).verdict == "non-uniform"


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
    least, most = map(float, re.search(r"total is from (\S+) to ([\d.]+)", cell.finding).groups())
    assert sums.min() - 0.001 < least < most < sums.max() + 0.001
    assert "--rounding settles it" in cell.notes[-1]
