"""Measures are of the values as the user stored them, and not of the working values of the checks."""

import numpy as np
import pytest
from independent import compositions, flat, plain_rejection

from simplexcheck.validation import check_sample


def covers(interval, value):
    return interval.low <= value <= interval.high


def test_the_size_and_a_metric_of_sets_that_differ_in_length(rng):
    sets = [rng.dirichlet([2] * n).tolist() for n in rng.choice([5, 6, 8], 3000)]
    [cell] = check_sample(sets, metrics=["max(x)"], rng=1).cells
    assert covers(cell.bias.cdf_error, 0.13)  # That is the gap between Beta(2, 2n - 2) and Beta(1, n - 1).
    assert cell.metrics[0].sampler == pytest.approx(np.mean(list(map(max, sets))))


def test_a_metric_sees_unordered_draws_in_their_stored_order(rng):
    x = flat(1000, 6, rng)
    x[:, :3] = -np.sort(-x[:, :3])
    [cell] = check_sample(x, unordered=True, metrics=["x1"], rng=1).cells
    assert (cell.metrics[0].sampler, covers(cell.metrics[0].difference, 0)) == (pytest.approx(x[:, 0].mean()), True)


def test_position_has_no_law_in_unordered_draws_under_unequal_bounds(rng):
    upper = [0.2, 0.5, 1]
    x = plain_rejection(300, upper, rng)
    [cell] = check_sample(x, {"upper": upper}, unordered=True, metrics=["x1", "max(x)"], rng=1).cells
    assert [metric.law is None for metric in cell.metrics] == [True, False]


@pytest.mark.parametrize(
    ("store", "region"),
    [
        (lambda rng: (compositions(3000, 4, 20, rng) / 20).astype("f4"), {"step": 0.05}),
        (lambda rng: compositions(3000, 4, 20, rng) * 0.05, {"step": 0.05}),
        (lambda rng: flat(3000, 4, rng).round(1), None),
    ],
)
def test_a_threshold_on_the_grid_treats_right_draws_as_it_does_the_stored_ones(store, region, rng):
    x, limits = store(rng), (0.05, 0.15, 0.3)
    [cell] = check_sample(x, region, metrics=[f"x1 <= {limit}" for limit in limits], rng=1).cells
    assert [metric.sampler for metric in cell.metrics] == [
        pytest.approx(np.mean(x[:, 0] <= each + 1e-7)) for each in limits
    ]
    assert all(covers(metric.difference, 0) for metric in cell.metrics)


@pytest.mark.slow
def test_where_no_candidate_fits_the_law_of_a_metric_is_the_likeliest_and_is_named(rng):
    x = rng.multinomial(12, rng.dirichlet([1, 1, 1, 4], 2000))
    [cell] = check_sample(x, {"total": 12}, metrics=["x4"], rng=1).cells
    assert cell.metrics[0].law == pytest.approx(3, abs=0.2)
    assert any("The law of the metrics is the likeliest: uniform on a lattice" in note for note in cell.notes)


def test_draws_that_were_not_judged_have_no_size(rng):
    x = np.hstack([0.5 * flat(500, 2, rng), 0.5 * flat(500, 2, rng)])
    [cell] = check_sample(x, {"constraints": ["x1 + x2 == 0.5"], "eq_tolerance": 0.1}, rng=1).cells
    assert (cell.verdict, "not judged" in cell.finding, cell.bias) == ("inconclusive", True, None)


def test_right_draws_fall_as_the_stored_ones_do_even_where_those_have_ties(rng):
    x = -np.sort(-compositions(1500, 4, 8, rng))
    [cell] = check_sample(x, {"total": 8, "step": 1}, sorted=True, metrics=["x1 >= x2"], rng=1).cells
    assert (cell.metrics[0].sampler, cell.metrics[0].law) == (1, pytest.approx(1))
