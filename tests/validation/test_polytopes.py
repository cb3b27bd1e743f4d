"""Verdicts on regions that are given as matrices, and on bands."""

import json

import numpy as np
import pytest
from independent import flat, plain_rejection
from scipy.stats import kstest

from simplexcheck.regions import Region
from simplexcheck.regions.geometry.gauge import Gauge
from simplexcheck.reports import load_results, write_reports
from simplexcheck.validation import certify, check_sample


def slanted_cube(n, count, rng, scale=1.0):
    slant = rng.normal(size=(n, n))
    A = np.linalg.inv(slant)
    keys = {"A_ub": np.vstack([A, -A]), "b_ub": np.ones(2 * n), "total": "any", "lower": -np.inf}
    return keys, scale * rng.uniform(-1, 1, (count, n)) @ slant.T


@pytest.mark.parametrize(
    ("keys", "make"),
    [
        ({"upper": [0.1, 0.5, 0.8, 1]}, lambda rng: plain_rejection(20_000, [0.1, 0.5, 0.8, 1], rng)),
        ({"n": 4, "upper": 0.3}, lambda rng: 0.3 - 0.2 * flat(20_000, 4, rng)),
        ({"n": 3, "total": (0, 1)}, lambda rng: flat(20_000, 4, rng)[:, :3]),
        ({"n": 4, "constraints": "x1..x3 <= x2..x4"}, lambda rng: np.sort(flat(20_000, 4, rng))),
        ({"A_eq": [[1, 1, 0, 0, 0]], "b_eq": [0.5]}, lambda rng: np.hstack([flat(20_000, n, rng) for n in (2, 3)]) / 2),
    ],
)
def test_the_radial_share_is_uniform_from_any_point_inside(keys, make, rng):
    solid, x = Region(**keys).solid, make(rng)
    gauge = Gauge(solid.polytope, x[0], solid.total - x[0].sum() if solid.has_slack else None)
    assert gauge.is_exact
    assert kstest(gauge(x[1:].T), "uniform").pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("decimals", [17, 4])
def test_draws_that_are_shy_of_the_boundary_are_told_so(decimals, rng):
    keys, x = slanted_cube(12, 2000, rng)
    region = Region(**keys)
    assert check_sample(x.round(decimals), region, rng=1).verdict == "pass"
    (cell,) = check_sample((0.995 * x).round(decimals), region, rng=1).cells
    (radial,) = (check for check in cell.checks if check.name == "radial")
    assert (cell.verdict, radial.rejected) == ("non-uniform", True)
    assert "keep away from the boundary" in radial.finding


def test_a_finding_names_the_row_and_results_stay_small(rng, tmp_path):
    keys, x = slanted_cube(15, 200, rng)
    x[7] = np.linalg.solve(keys["A_ub"][:15], np.eye(15)[2] * -1.01)
    results = check_sample(x, keys, rng=1)
    (cell,) = results.cells
    assert cell.verdict == "infeasible"
    assert "Draw 8 misses the constraint 'row 18 of A_ub" in cell.finding
    assert cell.replay.startswith("check_sample(x, region,") and len(json.dumps(cell.region)) < 300
    write_reports(results, tmp_path)
    assert load_results(tmp_path).cells[0].region == cell.region


def test_the_replay_of_a_small_matrix_repeats_the_run(tmp_path):
    results = certify("exact", Region(A_ub=[[1, 0.5, 0]], b_ub=[0.6]), draws=500, rng=1)
    again = eval(results.cells[0].replay, {"certify": certify, "Region": Region})
    assert again.cells[0].checks == results.cells[0].checks
    write_reports(results, tmp_path)
    assert load_results(tmp_path).cells[0].region["A_ub"] == [[1, 0.5, 0]]


def test_matrices_hold_in_each_draws_own_region(rng):
    x = np.sort(flat(1000, 3, rng)) * rng.uniform(1, 2, (1000, 1))
    assert check_sample(x, Region(total="own", A_ub=[[1, -1, 0], [0, 1, -1]], b_ub=[0, 0]), rng=1).verdict == "pass"


def sphere(rng):
    z = rng.standard_normal((500, 4))
    z -= z.mean(axis=1, keepdims=True)
    return 0.25 + z / np.linalg.norm(z, axis=1, keepdims=True) * 0.05**0.5


def halves(rng):
    return np.hstack([flat(500, 2, rng), flat(500, 2, rng)]) / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "keys", "advice"),
    [
        (sphere, {"constraints": "sum(x^2) == 0.3", "eq_tolerance": 1e-3}, "--reference"),
        (lambda rng: sphere(rng).round(4), {"constraints": "0.299 <= sum(x^2) <= 0.301"}, "--reference"),
        (halves, {"constraints": "(x1 + x2) / (x3 + x4) == 1", "eq_tolerance": 0.01}, "exact equality"),
        (halves, {"A_eq": [[1, 1, 0, 0]], "b_eq": [0.5], "eq_tolerance": 0.01}, "exact equality"),
        (sphere, {"constraints": ["sum(x^2) <= 0.301", "sum(x^2) >= 0.299"]}, "--reference"),
        (sphere, {"constraints": "abs(sum(x^2) - 0.3) <= 0.001"}, "--reference"),
        (halves, {"constraints": "abs(x1 + x2 - 0.5) <= 0.01"}, "exact equality"),
        (halves, {"A_ub": [[1, 1, 0, 0], [-3, -3, 0, 0]], "b_ub": [0.51, -1.47]}, "exact equality"),
        (lambda rng: flat(500, 4, rng), {"total": (0.99, 1.01)}, "exact equality"),
    ],
)
def test_draws_on_the_surface_of_a_band_are_told_so(make, keys, advice, rng):
    (cell,) = check_sample(make(rng), Region(4, **keys), rng=1).cells
    assert cell.verdict == "inconclusive"
    assert "on the surface" in cell.finding and advice in cell.finding


def test_draws_that_huddle_at_the_centre_lie_on_no_surface(rng):
    keys, x = slanted_cube(3, 500, rng, scale=0.002)
    assert check_sample(x, Region(**keys), rng=1).verdict == "non-uniform"


def test_draws_that_fill_part_of_a_band_are_not_uniform(rng):
    x = flat(1000, 4, rng) * rng.uniform(0.998, 1.002, (1000, 1))
    assert check_sample(x, Region(4, total=(0.99, 1.01)), rng=1).verdict == "non-uniform"
