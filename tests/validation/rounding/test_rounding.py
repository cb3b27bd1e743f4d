"""However draws were rounded, they get the verdict that they deserved before."""

import re

import numpy as np
import pytest
from independent import flat, normalised_uniforms, plain_rejection

from simplexcheck.regions import InputError, Region
from simplexcheck.validation import check_sample
from simplexcheck.validation.rounding.grids import common_grid

UPPER = np.array([0.2, 0.5, 0.8, 1])


def judged(x, region, rng, **options):
    return check_sample(x, region, rng=rng, **options).cells[0]


def significant(x, digits):
    return np.char.mod(f"%.{digits}g", x).astype(float)


def to_steps(x, steps, cut=np.rint):
    return cut(x / np.asarray(steps)) * steps


def row_by_row(x):
    """As a display that shows the smallest value of each row to three digits."""
    unit = 10 ** (np.floor(np.log10(x.min(axis=1, keepdims=True))) - 2)
    return np.rint(x / unit) * unit


# The total, and what was done to the draws.
FORMS = {
    "2 decimals": (1, lambda x: x.round(2)),
    "12 decimals": (1, lambda x: x.round(12)),
    "2 digits": (1, lambda x: significant(x, 2)),
    "float32": (1, lambda x: x.astype(np.float32)),
    "float32 as text": (1, lambda x: x.astype(np.float32).astype(str).astype(float)),
    "float16": (1, lambda x: x.astype(np.float16)),
    "truncated": (1, lambda x: np.floor(x * 1000) / 1000),
    "rounded up": (500, np.ceil),
    "mixed": (1, lambda x: np.hstack([x[:, :1].round(4), x[:, 1:].round(2)])),
    "thousands": (250_000, lambda x: x.round(-3)),
    "quarters": (40, lambda x: to_steps(x, 0.25)),
    "a step each": (100, lambda x: to_steps(x, [0.1, 0.5, 2, 1 / 3])),
    "then scaled": (7.3, lambda x: (x / 7.3).round(2) * 7.3),
    "then float32": (1, lambda x: x.round(2).astype(np.float32)),
    "then float32, scaled": (100, lambda x: (x / 100).round(3).astype(np.float32).astype(float) * 100),
    "row by row": (1, row_by_row),
    "fewer digits later": (1, lambda x: np.vstack([x[:5000].round(6), x[5000:].round(3)])),
    "more digits later": (1, lambda x: np.vstack([x[:5000].round(3), x[5000:].round(6)])),
    "rounded only later": (1, lambda x: np.vstack([x[:5000], x[5000:].round(3)])),
    "rounded only at first": (1, lambda x: np.vstack([significant(x[:5000], 3), x[5000:]])),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_rounding_changes_no_verdict(form, rng):
    total, rounded = FORMS[form]
    region, x = Region(total=total, upper=total * UPPER), plain_rejection(20_000, UPPER, rng)
    assert judged(rounded(total * x), region, rng).verdict == "pass"
    tilted = x[rng.random(len(x)) < np.exp(-x[:, 1])]
    assert judged(rounded(total * tilted), region, rng).verdict == "non-uniform"


@pytest.mark.slow
@pytest.mark.parametrize("count", [2049, 2051, 4110, 8193])
def test_a_short_last_block_is_read_like_the_rest(count, rng):
    assert judged(np.floor(500 * flat(count, 5, rng)), Region(5, total=500), rng).verdict == "pass"


@pytest.mark.slow
def test_many_coordinates_with_few_decimals_are_not_convicted(rng):
    assert judged(flat(3000, 80, rng).round(2), Region(80), rng).verdict in ("pass", "inconclusive")
    assert judged(normalised_uniforms(3000, 80, rng).round(2), Region(80), rng).verdict == "non-uniform"


@pytest.mark.parametrize("upper", [[1, 1e-8, 1e-8], [0.2, 0.3, 0.50000001], [1, 1e-11, 1e-11]], ids=str)
def test_a_thin_region_at_round_numbers_is_not_taken_for_rounding(upper, rng):
    cell = judged(
        plain_rejection(3000, upper, rng, lower=np.maximum(1 - sum(upper) + np.array(upper), 0)),
        Region(upper=upper),
        rng,
    )
    assert (cell.verdict, cell.notes) == ("pass", [])


def test_the_user_may_state_the_rounding(rng):
    x = to_steps(flat(3000, 3, rng), 0.01, np.floor) + rng.normal(0, 1e-6, (3000, 3))
    assert judged(x, Region(3), rng).verdict == "infeasible"
    assert judged(x, Region(3), rng, resolution=0.01, rounding="down").verdict == "pass"
    assert judged(x, Region(3), rng, resolution=0.01, rounding="up").verdict == "infeasible"
    with pytest.raises(InputError, match="2 entries"):
        judged(x, Region(3), rng, resolution=[0.01, 0.01])


@pytest.mark.slow
def test_the_bound_on_a_pass_covers_what_rounding_hides(rng):
    """x1 is always 0.001 where it should fill 0 to 0.003, so its CDF is off by 2/3. Two decimals hide that."""
    x = np.insert(0.999 * flat(20_000, 2, rng), 0, 0.001, axis=1).round(2)
    cell = judged(x, Region(upper=[0.003, 1, 1]), rng)
    assert cell.guarantee.cdf_error >= 2 / 3
    assert re.search("hides most of the law of x1", " ".join(cell.notes))
    assert judged(x, Region(upper=[0.003, 1, 1]), rng, tolerance=0.05).verdict == "inconclusive"


@pytest.mark.slow
def test_decimals_that_end_at_a_power_of_ten_are_not_taken_for_digits(rng):
    caps = Region(6, total=2, upper=1)
    passed = judged(plain_rejection(3000, [1] * 6, rng, total=2).round(1), caps, rng)
    assert (passed.verdict, passed.notes) == (
        "pass",
        ["The draws are rounded to 1 decimal, and were judged at that resolution."],
    )
    short = plain_rejection(3000, [0.1, 0.5, 0.8, 1], rng).round(2)
    assert judged(short, Region(upper=[0.12, 0.5, 0.8, 1]), rng).verdict == "non-uniform"


@pytest.mark.slow
@pytest.mark.parametrize("decimals", [2, 4])
def test_arithmetic_on_rounded_values_does_not_hide_their_rounding(decimals, rng):
    x = flat(50_000, 3, rng).round(decimals)
    assert judged((x + 7) - 7, Region(3), rng).verdict == "pass"
    x[:, 2] = 1 - x[:, 0] - x[:, 1]
    cell = judged(x[: 5000 if decimals == 2 else None], Region(3), rng)
    assert (cell.verdict, f"--step {10**-decimals:g}" in cell.notes[-1]) == ("pass", True)


def test_a_fault_in_balanced_draws_points_to_the_balancing(rng):
    x = flat(5000, 8, rng).round(2)
    x[:, -1] = 1 - x[:, :-1].sum(axis=1)
    cell = judged(x, Region(8), rng)
    assert (cell.verdict, "keep their sum" in cell.notes[0]) == ("infeasible", True)


def test_rounding_that_hides_everything_gives_no_pass(rng):
    assert judged(flat(2000, 2, rng).round(), Region(2), rng).verdict == "inconclusive"


def test_a_dense_run_of_values_is_no_point_of_a_grid():
    runs = np.append(np.linspace(0, 0.9, 200), 1.0)  # neighbours are within the noise, as in a very thin coordinate
    assert common_grid(runs, 0.01) is None
    assert common_grid(np.array([0, 0.01, 1, 2.01]), 0.01).step == pytest.approx(1, abs=0.01)
