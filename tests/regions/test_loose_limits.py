"""A limit that the region never reaches changes nothing, however large it is."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space

from simplexcheck.regions import InputError, Region
from simplexcheck.validation import check_sample

FORMS = ("upper", "lower", "both", "rows", "total")


def random_polytope(rng, n, equalities):
    """Return the keys of a slanted box around the origin, cut by equalities, and uniform draws by plain rejection."""
    slant = np.linalg.qr(rng.normal(size=(n, n)))[0] * rng.uniform(0.5, 2, (n, 1))
    limits, A_eq = rng.uniform(0.5, 2, 2 * n), rng.normal(size=(equalities, n))
    directions = null_space(A_eq) if equalities else np.eye(n)
    x = rng.uniform(-6, 6, (60_000, n - equalities)) @ directions.T
    x = x[(x @ np.vstack([slant, -slant]).T <= limits).all(axis=1)]
    assert np.linalg.norm(x, axis=1).max() < 6
    keys = {"A_ub": np.vstack([slant, -slant]), "b_ub": limits, "total": "any", "lower": -np.inf}
    return keys | ({"A_eq": A_eq, "b_eq": np.zeros(equalities)} if equalities else {}), x[:400]


def loosely_limited(keys, form, sizes, rng):
    n = keys["A_ub"].shape[1]
    lower, upper = -rng.choice(sizes, n), rng.choice(sizes, n)
    rows = {"A_ub": np.vstack([keys["A_ub"], np.eye(n), np.ones(n)]), "b_ub": np.r_[keys["b_ub"], upper, -lower[0]]}
    added = {"upper": {"upper": upper}, "lower": {"lower": lower}, "both": {"lower": lower, "upper": upper}}
    return keys | (added | {"rows": rows, "total": {"total": (lower[0], upper[0])}})[form]


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 2**32), st.lists(st.floats(3, 30), min_size=1, max_size=3), st.sampled_from(FORMS))
def test_unreached_limits_change_neither_the_dimension_nor_the_verdict(seed, exponents, form):
    rng = np.random.default_rng(seed)
    dimension, equalities = int(rng.integers(2, 4)), int(rng.integers(3))
    keys, x = random_polytope(rng, dimension + equalities, equalities)
    plain, loose = Region(**keys), Region(**loosely_limited(keys, form, 10 ** np.array(exponents), rng))
    assert loose.dimension == plain.dimension == dimension
    assert loose.solid.project(loose.solid.box.upper) == pytest.approx(plain.solid.project(plain.solid.box.upper))
    outside = x + 1e-4 * keys["A_eq"][0] if equalities else 1.2 * x
    for draws, verdict in ((x, "pass"), (0.7 * x, "non-uniform"), (outside, "infeasible")):
        assert check_sample(draws, loose, alpha=1e-4, rng=seed).verdict == verdict


def splits(rng, copies, count=400):
    """Return the keys of a network in which each flux of at most 10 splits in two, and uniform draws."""
    parts = 10 * rng.dirichlet(np.ones(3), (count, copies))[..., :2]
    x = np.concatenate([parts.sum(axis=2, keepdims=True), parts], axis=2).reshape(count, -1)
    weights = rng.uniform(1, 2, (copies, 1))  # Unequal rows keep the columns from being interchangeable.
    return {"A_eq": weights * np.kron(np.eye(copies), [1, -1, -1]), "b_eq": np.zeros(copies), "total": "any"}, x


@pytest.mark.slow
@pytest.mark.parametrize(("copies", "bound"), [(1, 1e6), (1, 1e30), (60, 1e3), (60, 1e6), (60, 1e20)])
def test_loose_bounds_excuse_no_leak_in_a_network(copies, bound, rng):
    keys, x = splits(rng, copies)
    region = Region(upper=np.tile([10, bound, bound], copies), **keys)
    assert region.dimension == 2 * copies
    assert check_sample(x, region, rng=rng).verdict == "pass"
    x[:, 1] += 1e-3 * copies
    assert check_sample(x, region, rng=rng).verdict == "infeasible"


@pytest.mark.parametrize(("copies", "bound"), [(1, 1e15), (60, 1e7)])
def test_a_large_bound_that_is_reached_is_kept_beside_those_that_are_not(copies, bound, rng):
    keys, _ = splits(rng, copies + 1)
    region = Region(upper=[*np.tile([10, bound, bound], copies), bound, bound, bound], **keys)
    assert region.dimension == 2 * copies + 2
    assert region.solid.box.upper[-2] == pytest.approx(bound)
    assert 10 <= region.solid.box.upper[1] < 1e4


def test_a_curved_region_and_a_lattice_keep_their_shape(rng):
    disc = Region(2, total="any", lower=-1e15, upper=1e15, constraints="x1**2 + x2**2 <= 1")
    x = rng.uniform(-1, 1, (1000, 2))
    assert check_sample(x[(x**2).sum(axis=1) <= 1], disc, rng=rng).verdict == "pass"
    lattice = Region(total="any", upper=[4, 1e30, 1e30], step=1, A_eq=[[1, -1, -1]], b_eq=[0])
    assert lattice.lattice.listed_points.shape[1] == 1 + 2 + 3 + 4 + 5


def test_an_empty_region_is_not_taken_for_a_point():
    with pytest.raises(InputError, match="no vector"):
        Region(total="any", lower=-1e20, upper=1e20, A_ub=[[1, 1], [-1, -1], [1, -1], [-1, 1]], b_ub=[1, -2, 1, 1])


@pytest.mark.parametrize("bound", [1e12, 1e30])
def test_a_region_that_only_a_function_keeps_small_is_refused(bound):
    with pytest.raises(InputError, match="bounds that are near"):
        Region(2, total="any", upper=bound, constraints=lambda x: x[:, 0] + x[:, 1] - 1)
