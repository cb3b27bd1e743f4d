"""Ranges of the total, no total, and a region for each draw."""

import copy
import pickle
import re

import numpy as np
import pytest
from independent import least_ks_pvalue, plain_rejection
from scipy import stats

from simplexcheck.regions import InputError, Region, Scenario, get_scenario
from simplexcheck.regions.uniform.row_boxes import RowBoxes
from simplexcheck.samplers import get_sampler

LEVEL = 1e-5

# The region's keys, a box around it, and what must hold there.
SOLIDS = {
    "at most": ({"n": 3, "total": (0, 1)}, 0, [1] * 3, lambda x: x.sum(axis=1) <= 1),
    "at least": ({"upper": [1, 2, 1], "total": (3, np.inf)}, 0, [1, 2, 1], lambda x: x.sum(axis=1) >= 3),
    "band": (
        {"lower": [-0.2, 0, 0.1], "upper": [0.3, 0.5, 2], "total": (0.9, 1.1)},
        [-0.2, 0, 0.1],
        [0.3, 0.5, 2],
        lambda x: abs(x.sum(axis=1) - 1) <= 0.1,
    ),
    "cube": ({"lower": -1, "upper": [1, 2, 300], "total": "any"}, -1, [1, 2, 300], lambda x: x[:, 0] < 9),
    "constraints alone": (
        {"n": 2, "lower": -np.inf, "total": "any", "constraints": ["-1 <= x1 + x2 <= 1", "-1 <= x1 - 2*x2 <= 2"]},
        -2,
        [2, 2],
        lambda x: (abs(x.sum(axis=1)) <= 1) & (abs(x[:, 0] - 2 * x[:, 1] - 0.5) <= 1.5),
    ),
    "ball": (
        {"n": 3, "lower": -1, "upper": 1, "total": "any", "constraints": lambda x: (x**2).sum(axis=-1) <= 1},
        -1,
        [1] * 3,
        lambda x: (x**2).sum(axis=1) <= 1,
    ),
}


@pytest.mark.parametrize("sampler", ["exact", "hit-and-run"])
@pytest.mark.parametrize("name", SOLIDS)
def test_draws_agree_with_plain_rejection(name, sampler, rng):
    keys, lower, upper, keep = SOLIDS[name]
    region, candidates = Region(**keys), rng.uniform(lower, upper, (100_000, len(upper)))
    assert region.dimension == region.n
    assert (region.contains(candidates) == keep(candidates)).all()
    rows = get_sampler(sampler).sample(region, 10_000 if sampler == "exact" else 2000, rng=rng)
    assert least_ks_pvalue(rows, candidates[keep(candidates)], rng) > LEVEL


def test_a_free_variable_beside_a_mixture(rng):
    region = Region(total="any", lower=[0, 0, 0, 20], upper=[1, 1, 1, 200], constraints="sum(x1..x3) == 1")
    expected = np.column_stack([rng.dirichlet([1, 1, 1], 10_000), rng.uniform(20, 200, 10_000)])
    assert region.dimension == 3
    assert least_ks_pvalue(get_sampler("exact").sample(region, 10_000, rng=rng), expected, rng) > LEVEL


def test_marginals_under_a_range():
    x = np.linspace(0, 1, 9)
    assert Region(4, total=(0, 1)).marginal_cdf(0, x) == pytest.approx(stats.beta(1, 4).cdf(x), abs=1e-12)
    assert Region(20, upper=1, total="any").marginal_cdf(19, x) == pytest.approx(x, abs=1e-9)


KINDS = [
    {"n": 3, "total": [0.5, 1.0]},
    {"n": 3, "total": [-np.inf, 1.0]},
    {"n": 2, "total": "any", "upper": 2.0},
    {"total": "own", "upper": 1.0},
    {"n": 3, "total": "own", "constraints": ["x1 <= x2"]},
    {"n": 3, "total": 1.0, "step": [0.05, 0.1, 0.2]},
    {"n": 4, "total": 0.5, "upper_sum": 0.95},
]


@pytest.mark.parametrize("keys", KINDS, ids=str)
def test_each_kind_is_written_and_read_again(keys, tmp_path):
    region = Region(**keys)
    (tmp_path / "kind.toml").write_text(Scenario("kind", region).to_toml())
    assert region.to_dict() == keys
    assert get_scenario(tmp_path / "kind.toml").region == region


@pytest.mark.parametrize("keys", KINDS, ids=str)
def test_a_region_cannot_be_changed_even_in_a_copy(keys):
    made = Region(**keys)
    for region in (made, pickle.loads(pickle.dumps(made, protocol=4)), copy.deepcopy(made)):
        with pytest.raises(AttributeError, match="cannot be changed"):
            region.total = 2
        with pytest.raises(ValueError, match="read-only"):
            region.upper[0] = 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"n": 3, "total": (1, 0)}, "Swap its ends"),
        ({"n": 3, "total": [0, 1, 2]}, "a range such as [0, 1]"),
        ({"n": 3, "total": "all"}, '"any" or "own"'),
        ({"n": 3, "total": "any"}, "unbounded"),
        ({"n": 3, "total": "any", "constraints": "x1 + x2 <= 1"}, "unbounded"),
        ({"n": 3, "total": "any", "lower": -np.inf, "upper": 1}, "unbounded"),
        ({"n": 3, "total": (2, 3), "upper": 0.5}, "upper bounds sum to 1.5, less than the least total 2"),
        ({"n": 3, "total": (0, 1), "lower": 0.5}, "lower bounds sum to 1.5"),
        ({"n": 3, "step": 0}, "step must be positive"),
        ({"n": 3, "step": 1e-20}, "too fine"),
        ({"n": 3, "total": "own", "step": 1}, 'step cannot be judged together with total = "own"'),
        ({"n": 3, "upper_sum": 2, "step": 0.1}, "step cannot be judged together with upper_sum"),
        ({"n": 3, "upper_sum": 2, "constraints": "x1 <= x2"}, "lower, upper or constraints"),
        ({"n": 3, "upper_sum": 0.9}, "below upper_sum"),
        ({"total": "own", "constraints": "x1 <= x2"}, "Set n"),
    ],
)
def test_what_cannot_be_judged_is_refused_by_name(keys, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        Region(**keys)


def test_a_region_that_varies_has_no_single_geometry():
    region = Region(total="own", upper=1)
    assert region.contains([[0.5, 1, 0, 0.2, 0.9], [0.5, 1.1, 0, 0, 0]]).tolist() == [True, False]
    with pytest.raises(InputError, match="a region of its own"):
        region.marginal_cdf(0, 0.5)


# Lower bounds, upper bounds and a total. Shorter rows are padded.
ROWS = [
    ([0] * 4, [0.1, 0.5, 0.8, 1], 1),
    ([0] * 4, [0.3, 0.3, 0.35, 0.4], 1),
    ([-1, 0, 0.2, 0.1], [1, 0.3, 0.2, 0.6], 0.4),
    ([0, 0], [0.7, 0.6], 1),
    ([0] * 5, [1, 1, 1e-9, 1e-6, 0.2], 1),
    ([0] * 5, [40] * 5, 40),
]


def mixed_boxes(count):
    lower, upper = (np.array([np.pad(np.array(row[k], float), (0, 5 - len(row[k]))) for row in ROWS]) for k in (0, 1))
    upper[-1] = np.inf
    return RowBoxes(np.tile(lower, (count, 1)), np.tile(upper, (count, 1)), np.tile([row[2] for row in ROWS], count))


def test_each_row_is_drawn_from_its_own_region(rng):
    boxes = mixed_boxes(10_000)
    rows = boxes.draw(rng)
    assert boxes.feasible.all()
    for k, (lower, upper, total) in enumerate(ROWS):
        own, region = rows[k :: len(ROWS)], Region(lower=lower, upper=upper, total=total)
        assert not own[:, region.n :].any()
        assert region.contains(own[:, : region.n], tolerance=1e-14).all()
        assert boxes.lower[k, : region.n] == pytest.approx(region.solid.box.lower)
        assert boxes.upper[k, : region.n] == pytest.approx(region.solid.box.upper)
        assert least_ks_pvalue(own[:, : region.n], plain_rejection(10_000, upper, rng, lower, total), rng) > LEVEL


def test_scores_of_rows_are_near_their_marginals(rng):
    boxes = mixed_boxes(200)
    rows = boxes.draw(rng)
    scores = boxes.scores(rows)
    for k, (lower, upper, total) in enumerate(ROWS):
        exact = Region(lower=lower, upper=upper, total=total).marginal_cdf(0, rows[k :: len(ROWS), 0])
        assert scores[k :: len(ROWS), 0] == pytest.approx(exact, abs=1e-9 if k == len(ROWS) - 1 else 0.15)
    assert (scores[boxes.lower == boxes.upper] == 0.5).all()


def test_the_walk_on_rows_moves_and_is_reversible(rng):
    boxes = mixed_boxes(8000)
    start = np.zeros((len(boxes), 5))
    for k, (lower, upper, total) in enumerate(ROWS):
        start[k :: len(ROWS), : len(upper)] = plain_rejection(8000, upper, rng, lower, total)
    end = boxes.walk(start, rng)
    for k in range(len(ROWS)):
        before, after = start[k :: len(ROWS)], end[k :: len(ROWS)]
        assert abs(np.corrcoef(before[:, 0], after[:, 0])[0, 1]) < 0.3
        assert least_ks_pvalue(np.hstack([before, after])[::2], np.hstack([after, before])[1::2], rng) > LEVEL


def test_rows_that_are_points_nearly_points_or_empty(rng):
    upper = np.array([[0, 0, 0], [1, 0, 0], [0.1, 0.2, 0.7], [0.1, 0.2, 0.7 + 1e-12], [0.2, 0.2, 0.2], [1, 1, 1]])
    boxes = RowBoxes(np.zeros((6, 3)), upper, np.array([0, 0.5, 1, 1, 1, -0.1]))
    rows = boxes.draw(rng)
    assert boxes.feasible.tolist() == [True, True, True, True, False, False]
    assert rows[:3] == pytest.approx(np.array([[0, 0, 0], [0.5, 0, 0], [0.1, 0.2, 0.7]]), abs=1e-15)
    assert (rows[3] < upper[3]).all()
    assert rows[3].sum() == pytest.approx(1, abs=1e-15)


def test_changing_bounds_are_flat_dirichlet_and_their_draws_uniform(rng):
    region = get_scenario("changing-bounds-4d").region
    boxes = region.boxes(5000, rng)
    assert least_ks_pvalue(boxes.upper_given, 0.95 * rng.dirichlet(np.ones(4), 5000), rng) > LEVEL
    rows, candidates = boxes.draw(rng), 0.5 * rng.dirichlet(np.ones(4), (5000, 400))
    inside = (candidates <= boxes.upper_given[:, None]).all(axis=2)
    found = inside.any(axis=1)
    expected = candidates[np.arange(5000), inside.argmax(axis=1)]
    shares = [(x / boxes.upper_given)[found] for x in (rows, expected)]
    assert least_ks_pvalue(*shares, rng) > LEVEL
