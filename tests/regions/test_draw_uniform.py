"""`draw_uniform`, against plain rejection, exact marginals and the errors of `Region`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from independent import least_ks_pvalue, plain_rejection
from scipy import stats

from simplexcheck import Region, certify, check_sample, draw_uniform
from simplexcheck.regions import InputError, get_suite

WAYS = {
    "a call for each draw": lambda count, n, total, **keys: np.array(
        [draw_uniform(n, total, **keys) for _ in range(count)]
    ),
    "size": lambda count, n, total, **keys: draw_uniform(n, total, size=count, **keys),
    "rows of bounds": lambda count, n, total, upper, **keys: draw_uniform(
        n, total, upper=np.full((count, n), upper), **keys
    ),
}
LEVEL = 1e-5  # for each of some 80 comparisons


@st.composite
def boxes(draw):
    """Return lower bounds, widths and the share of the widths that the total fills. Some widths are thin or 0."""
    others = draw(st.lists(st.sampled_from([0, 1e-9, 1e-3, 0.1, 0.3, 1, 4]), max_size=3))
    widths = np.array(draw(st.permutations([draw(st.floats(0.1, 2)), draw(st.floats(0.1, 2)), *others])))
    lower = np.array([draw(st.sampled_from([0, 0.2, -0.7, -30])) for _ in widths], float)
    return lower, widths, draw(st.sampled_from([1e-5, 0.05, 0.3, 0.5, 0.8, 0.99, 1 - 1e-5]))


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
@settings(max_examples=20)
@given(boxes(), st.integers(0, 2**32))
def test_it_agrees_with_plain_rejection(way, box, seed):
    (lower, widths, filled), rng = box, np.random.default_rng(seed)
    upper, total = lower + widths, lower.sum() + filled * widths.sum()
    x = WAYS[way](700, len(lower), total, lower=lower, upper=upper, rng=rng)
    assert ((lower <= x) & (x <= upper)).all()
    assert x.sum(axis=1) == pytest.approx(total, abs=1e-12)
    # Rejection is quick only in the smallest box around the region.
    least, most = np.maximum(lower, upper - (upper.sum() - total)), np.minimum(upper, lower + (total - lower.sum()))
    right, free = plain_rejection(4000, most, rng, least, total), widths > 0
    assert least_ks_pvalue(*(((y - least)[:, free] / (most - least)[free]) for y in (x, right)), rng) > LEVEL


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("case", ["no caps", "almost a point", "no lower bounds", "loose lower bounds"])
def test_a_simplex_has_beta_marginals_however_it_is_given(way, case, rng):
    n, lower, upper, corner, span = {
        "no caps": (300, 0, np.inf, 0, 1),
        "almost a point": (4, 0, 0.25 + 1e-11, 0.25 + 1e-11, -4e-11),
        "no lower bounds": (3, -np.inf, 1, 1, -2),
        "loose lower bounds": (3, -1e18, 1, 1, -2),
    }[case]
    x = WAYS[way](100, n, 1, lower=lower, upper=upper, rng=rng)
    assert stats.kstest((x[:, 0] - corner) / span, stats.beta(1, n - 1).cdf).pvalue > LEVEL


def test_each_row_is_drawn_within_its_own_bounds(rng):
    upper = np.tile([[0.5, 0.25, 1], [1, 0.1, 0.3], [0.2, 0.3, 0.5]], (300, 1))
    x = draw_uniform(3, upper=upper, rng=rng)
    for first in range(2):
        assert least_ks_pvalue(x[first::3], plain_rejection(3000, upper[first], rng), rng) > LEVEL
    assert (x[2::3] == upper[2]).all()


@pytest.mark.slow
def test_one_draw_a_call_passes_the_standard_suite_wherever_it_applies(rng):
    regions = [each.region for each in get_suite("standard")]
    boxes = [each for each in regions if isinstance(each.total, float) and not each.is_constrained and not each.lattice]
    assert len(boxes) > 25
    for region in boxes:
        own = {"upper_value": region.boxes(600, rng).upper_given} if region.varies else {}
        uppers = own.get("upper_value", [region.upper] * 600)
        x = [draw_uniform(region.n, region.total, lower=region.lower, upper=upper, rng=rng) for upper in uppers]
        judged = Region(region.n, total=region.total) if own else region
        assert check_sample(np.array(x), judged, alpha=0.001 / len(boxes), rng=rng, **own).passed, region


def test_it_can_be_certified_as_it_is():
    assert certify(draw_uniform, "two-sided-5d", draws=20_000, rng=1, jobs=1).passed


def test_shapes_and_seeds():
    assert [draw_uniform(3, size=size).shape for size in (None, 0, 1, 5)] == [(3,), (0, 3), (1, 3), (5, 3)]
    assert draw_uniform(3, upper=np.ones((0, 3))).shape == (0, 3)
    assert (draw_uniform(3, rng=7) == draw_uniform(3, rng=np.random.default_rng(7))).all()
    assert (draw_uniform(3) != draw_uniform(3)).all()
    assert draw_uniform(3, upper="1/3") == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    "keys",
    [
        {"upper": [0.2, 0.2, 0.3]},
        {"lower": 0.4},
        {"lower": [0.5, 0, 0], "upper": [0.4, 1, 1]},
        {"upper": [1, np.nan, 1]},
        {"lower": [0, np.nan, 0]},
        {"upper": [1, 1e60, 1]},
        {"upper": [1, -np.inf, 1]},
        {"lower": np.inf},
        {"lower": -np.inf},
        {"upper": [1, 1]},
        {"upper": [1, "high", 1]},
        {"upper": True},
        {"total": np.nan},
    ],
    ids=str,
)
def test_bad_bounds_get_the_errors_of_a_region(keys):
    with pytest.raises(InputError) as expected:
        Region(3, **keys)
    for size in (None, 2):
        with pytest.raises(InputError) as raised:
            draw_uniform(3, size=size, **keys)
        assert str(raised.value) == str(expected.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"upper": [[1, 1, 1], [0.2, 0.2, 0.3]]}, "in row 2 of the bounds, the upper bounds sum to 0.7"),
        ({"lower": [[0, 0, 0], [0, np.nan, 0]]}, "in row 2 of the bounds, entry 2 of lower is NaN"),
        ({"upper": np.ones((2, 3)), "size": 5}, "upper has 2 rows of 3 bounds, but 5 draws"),
        ({"upper": np.ones((2, 3)), "lower": np.zeros((4, 3))}, "upper has 2 rows of 3 bounds, but 4 draws"),
        ({"size": -1}, "size must be at least 0"),
        ({"rng": "seed"}, "rng must be a NumPy generator"),
    ],
)
def test_other_bad_arguments_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        draw_uniform(3, **keys)
