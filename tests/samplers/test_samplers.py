import os
import random
import subprocess
import sys

import numpy as np
import pytest
from convolutionalfixedsum.cfsa import CFSAError
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st
from independent import flat, least_ks_pvalue, plain_rejection

from simplexcheck.regions import InputError, Region, TinyRegionError, get_scenario
from simplexcheck.regions.uniform.walk import Walk
from simplexcheck.samplers import get_sampler
from simplexcheck.samplers.adapters.drs_package import drs_module
from simplexcheck.samplers.algorithms.drs_fast import original_drs
from simplexcheck.samplers.algorithms.drsc import corner_thresholds
from simplexcheck.samplers.registry import BUILT_IN

PAPER = Region(upper=[0.1, 0.5, 0.8, 1])
RIGHT = ["rejection", "uunifast", "randfixedsum", "drsc", "exact", "hit-and-run"]


@st.composite
def roomy_regions(draw):
    """Bounds and constraints around a known point, with room to spare."""
    n = draw(st.integers(2, 5))
    point = np.array(draw(st.lists(st.integers(-5, 30), min_size=n, max_size=n))) / 10
    below, above = (np.array(draw(st.lists(st.integers(2, 20), min_size=n, max_size=n))) / 10 for _ in range(2))
    if draw(st.booleans()):
        below, above = np.full(n, below[0]), np.full(n, above[0])
    elif n > 2 and draw(st.booleans()):
        below[-1] = above[-1] = 0
    cuts = [f"x1 - 2*x2 <= {point[0] - 2 * point[1] + 0.2}", f"x1 * x2 <= {point[0] * point[1] + 0.2}"]
    constraints = draw(st.sampled_from([[], [], cuts[:1], cuts]))
    return Region(total=point.sum(), lower=point - below, upper=point + above, constraints=constraints)


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
@settings(max_examples=15)
@given(region=roomy_regions())
def test_every_sampler_returns_feasible_reproducible_draws(name, region):
    sampler = get_sampler(name)
    assume(not sampler.unsupported(region))
    assume(not name.startswith("cfs") or (region.lower < region.upper).all())  # the package takes no equal bounds
    try:
        x, other = (sampler.sample(region, 7, rng=seed) for seed in (1, 2))
    except CFSAError:  # its root finder gives up on some ordinary regions, and then there is no draw to check
        reject()
    assert x.shape == (7, region.n)
    assert x.dtype == np.float64
    assert region.contains(x, tolerance=1e-7).all()
    assert np.array_equal(x, sampler.sample(region, 7, rng=1))
    assert not np.array_equal(x, other)


CASES = {
    "paper": ({"upper": [0.1, 0.5, 0.8, 1]}, None),
    "mirrored": ({"upper": [0.3, 0.3, 0.35, 0.4]}, None),
    "equal": ({"upper": [1] * 5, "total": 2}, None),
    "signed": ({"lower": -1, "upper": [2] * 6, "total": 0.5}, None),
    "linear": ({"upper": [1] * 4, "constraints": ["x1 + 0.5*x2 <= 0.3"]}, lambda x: x[:, 0] + 0.5 * x[:, 1] <= 0.3),
    "band": (
        {"upper": [1] * 4, "constraints": ["x1 + x2 == 0.6"], "eq_tolerance": 0.02},
        lambda x: abs(x[:, 0] + x[:, 1] - 0.6) <= 0.02,
    ),
    "curved": ({"upper": [0.4, 1, 1], "constraints": ["x1*x2 <= 0.05"]}, lambda x: x[:, 0] * x[:, 1] <= 0.05),
    "sectors": (
        {"upper": [0.3] * 6, "constraints": ["x1 + x2 <= 0.15", "x3 + x4 >= 0.5"]},
        lambda x: (x[:, 0] + x[:, 1] <= 0.15) & (x[:, 2] + x[:, 3] >= 0.5),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "case"),
    [(name, case) for name in RIGHT for case in CASES if not get_sampler(name).unsupported(Region(**CASES[case][0]))],
)
def test_right_samplers_agree_with_plain_rejection(name, case, rng):
    keys, keep = CASES[case]
    plain = plain_rejection(20_000, keys["upper"], rng, keys.get("lower", 0), keys.get("total", 1), keep)
    x = get_sampler(name).sample(Region(**keys), 4000 if name == "hit-and-run" else 20_000, rng=rng)
    assert least_ks_pvalue(x, plain, rng) > 1e-4


def test_exact_draws_a_ranking_of_twenty(rng):
    x = get_sampler("exact").sample(get_scenario("ranking-20d").region, 10_000, rng=rng)
    assert least_ks_pvalue(x, -np.sort(-flat(10_000, 20, rng)), rng) > 1e-4


def test_exact_draws_on_equalities_and_tight_inequalities(rng):
    region = Region(7, constraints=["x1 + x2 + x3 == 0.2", "x4 + x5 <= 0.3", "x6 + x7 <= 0.5"])
    blocks = np.hstack([share * flat(10_000, n, rng) for share, n in ((0.2, 3), (0.3, 2), (0.5, 2))])
    assert least_ks_pvalue(get_sampler("exact").sample(region, 10_000, rng=rng), blocks, rng) > 1e-4


@pytest.mark.parametrize("case", ["linear", "curved", "sectors"])
def test_the_walk_moves_and_is_reversible(case, rng):
    keys, keep = CASES[case]
    region, start = Region(**keys), plain_rejection(20_000, keys["upper"], rng, keep=keep)
    end = Walk(region.solid.polytope, region.nonlinear)(start.T, rng).T
    assert region.contains(end).all()
    assert np.corrcoef(start[:, 0], end[:, 0])[0, 1] < 0.8
    assert least_ks_pvalue(np.hstack([start, end])[::2], np.hstack([end, start])[1::2], rng) > 1e-4


@pytest.mark.parametrize(
    "upper", [[0.5, 0.25, 1], [0.1, 0.5, 0.8, 1], [0.3, 0.3, 0.35, 0.4], [0.1, 0.2, 0.3, 0.4, 0.6, 1], [0.15] * 10]
)
def test_fast_drs_follows_the_package_point_for_point(upper, rng):
    starts = flat(300, len(upper), rng)
    expected = [drs_module().ssr(upper, start)[1] for start in starts]
    assert original_drs(np.array(upper), 300, lambda size: starts.T.copy()).points == pytest.approx(
        np.array(expected), abs=1e-6
    )


def test_simplified_drs_lands_where_the_exact_tiling_says(rng):
    x = get_sampler("drs-simplified").sample(Region(upper=[0.5, 0.25, 1]), 400_000, rng=rng)
    # After seven steps the corner holds 17.36% of all mass, and 3.01% has yet to land.
    assert 0.1736 < np.mean((x[:, 0] < 5 / 27) & (x[:, 1] < 1 / 9)) < 0.1736 + 0.0301 / 2


def test_the_drs_package_leaves_no_trace():
    state, numpy_state = random.getstate(), np.random.get_state()[1].copy()
    get_sampler("drs").sample(PAPER, 5, rng=1)
    assert random.getstate() == state
    assert np.array_equal(np.random.get_state()[1], numpy_state)
    code = "import os, simplexcheck.samplers as s; s.get_sampler('drs'); print('MKL_NUM_THREADS' in os.environ)"
    clean = {key: value for key, value in os.environ.items() if key != "MKL_NUM_THREADS"}
    done = subprocess.run([sys.executable, "-W", "error", "-c", code], capture_output=True, text=True, env=clean)
    assert (done.stdout, done.stderr) == ("False\n", "")


@pytest.mark.parametrize(
    ("keys", "thresholds"),
    [
        ({"upper": [0.1, 0.5, 0.8, 1]}, [0.1, 0.9, 0.9, 1]),
        ({"upper": [0.3, 0.5, 0.6]}, [0.3, 0.7, 0.7]),
        ({"n": 3, "constraints": ["x1 + 0.5*x2 <= 0.6"], "ineq_tolerance": 1e-3}, [0.601, 1, 1]),
        ({"n": 3, "constraints": ["x1 + x2 == 0.6"], "eq_tolerance": 0.01}, [0.61, 0.61, 0.41]),
    ],
)
def test_drsc_thresholds(keys, thresholds):
    assert corner_thresholds(Region(**keys)) == pytest.approx(thresholds)


@settings(max_examples=40)
@given(region=roomy_regions())
def test_drsc_corners_are_disjoint_and_infeasible(region):
    thresholds = corner_thresholds(region)
    first, second = np.triu_indices(len(thresholds), 1)
    assert (thresholds[first] + thresholds[second] >= 1 - 1e-12).all()
    y = (get_sampler("exact").sample(region, 500, rng=0) - region.lower) / (region.total - region.lower.sum())
    assert (y[:, region.lower < region.upper] <= thresholds + 1e-9).all()


def test_costs_follow_from_the_volumes(rng):
    """The region is 0.203 of the simplex, and DRSC's corners are 0.9**3 + 2 * 0.1**3 of it."""
    rejection, drsc = (get_sampler(name).draw(PAPER, 200_000, rng) for name in ("rejection", "drsc"))
    assert [rejection.candidates / 2e5, drsc.candidates / 2e5] == pytest.approx([1 / 0.203] * 2, rel=0.01)
    assert [drsc.rescales / 2e5, drsc.restarts / 2e5] == pytest.approx([0.731 / 0.203, 0.066 / 0.203], rel=0.02)


def test_drsc_keeps_its_digits_on_long_paths(rng):
    """Here every map doubles, which would use up a double's bits in 53 steps."""
    x = get_sampler("drsc").sample(Region(2, constraints=["x1 == 0.5"], eq_tolerance=5e-4), 3000, rng=rng)
    assert len(np.unique(x[:, 0])) == 3000


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rejection", "drsc", "uunifast", "drs-simplified"])
def test_a_tiny_region_stops_with_the_rate_and_advice(name):
    with pytest.raises(TinyRegionError, match=r"acceptance rate .*'exact'"):
        get_sampler(name).sample(get_scenario("near-point-4d").region, 1000, rng=1)


@pytest.mark.parametrize(
    ("name", "scenario", "reason"),
    [
        ("drs", "linear-4d", "linear constraints"),
        ("randfixedsum", "paper-4d", "equal width"),
        ("drsc", "equality-5d", "exact equality"),
        ("drsc", "whole-numbers-4d", "step"),
        ("hit-and-run", "whole-numbers-4d", "step"),
        ("rejection", "at-most-4d", "range"),
        ("randfixedsum", "changing-bounds-4d", "equal width"),
    ],
)
def test_unsupported_regions_are_refused(name, scenario, reason):
    with pytest.raises(InputError, match=reason):
        get_sampler(name).sample(get_scenario(scenario).region, 10)
