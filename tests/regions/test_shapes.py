"""What a region is found to be: flat, bounded, of a lower dimension, or of a shape that is quick to draw from."""

import numpy as np
import pytest
from independent import flat, least_ks_pvalue, plain_rejection
from scipy.optimize import LinearConstraint, linprog

from simplexcheck.regions import InputError, Region
from simplexcheck.regions.geometry import basis, linear_programs
from simplexcheck.regions.uniform.pivoted import EnclosingSimplex, TiltedBasis, TiltedGroups
from simplexcheck.regions.uniform.sectors import SectorSums
from simplexcheck.samplers import get_sampler

OPEN = {"total": "any", "lower": -np.inf}


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("x1 / x2 == 2", [1, -2, 0, 0]),
        ("0.25 == x1 / (x1 + x2)", [3, -1, 0, 0]),
        ("x1 / x3 + 2 * x2 / x3 == 1", [1, 2, -1, 0]),
        ("1 / x1 == 2 / x2", None),
        ("(x1 - x2)^2 == 0", [1, -1, 0, 0]),
        ("abs(x1 - x3) == 0", [1, 0, -1, 0]),
        ("log2(x1 / x2) == 1", [1, -2, 0, 0]),
        ("log10(x1) - log10(x2) == 1", [1, -10, 0, 0]),
        ("sqrt(x1) == sqrt(x3)", [1, 0, -1, 0]),
        ("2 * (x1 + x2)^2 == 0.5", [1, 1, 0, 0.5]),
        ("abs(x1 - x2) == 0.1", None),
        ("(x1 - x2)^2 == 0.01", None),
        ("x1 / x2 == x3", None),
        ("x1 * x2 == 0", None),
    ],
)
def test_a_plane_is_known_however_it_is_written(text, row):
    if row is None:
        with pytest.raises(InputError, match="nonlinear equality"):
            Region(3, constraints=[text])
        return
    linear = Region(3, constraints=[text]).linear
    found = np.append(linear.matrix, linear.high)
    assert found * row[0] / found[0] == pytest.approx(row)


@pytest.mark.parametrize(
    ("text", "lower", "is_flat", "holds"),
    [
        ("x1 / x2 <= 2", 0, True, lambda x: x[0] / x[1] <= 2),
        ("x1 / (x2 - 2) >= -0.2", 0, False, lambda x: x[0] / (x[1] - 2) >= -0.2),
        ("x1 / (-x2 - 1) >= -0.2", 0, True, lambda x: x[0] / (-x[1] - 1) >= -0.2),
        ("x1 / x2 <= 2", -1, False, lambda x: x[0] / x[1] <= 2),
        ("x1 / x2 == 2", 0, True, lambda x: abs(x[0] / x[1] - 2) <= 0.5),
        ("abs(x1 - x2) <= x3", 0, True, lambda x: abs(x[0] - x[1]) <= x[2]),
        ("0.5 >= abs(x1 / x2 - 1)", 0, True, lambda x: abs(x[0] / x[1] - 1) <= 0.5),
        ("abs(x1 - x2) >= 0.2", 0, False, lambda x: abs(x[0] - x[1]) >= 0.2),
    ],
)
def test_a_limit_on_a_ratio_or_an_absolute_value_is_flat_where_it_can_be(text, lower, is_flat, holds, rng):
    region = Region(3, lower=lower, constraints=[text], eq_tolerance=0.5)
    x = lower + flat(500, 3, rng) * (1 - 3 * lower)
    assert (region.contains(x) == holds(x.T)).all()
    assert is_flat == (not region.nonlinear)


@pytest.mark.parametrize(
    ("keys", "corner"),
    [
        ({"n": 3, "lower": -np.inf, "constraints": "sum(abs(x)) <= 1.6"}, [1.3, 0, -0.3]),
        ({"n": 3, "lower": -np.inf, "constraints": "sum(max(-x, 0)) <= 0.3"}, [1.3, 0, -0.3]),
        ({"n": 3, "lower": -np.inf, "constraints": "sum(x * x) <= 3"}, [1, 1, -1]),
        ({"n": 2, **OPEN, "constraints": "sqrt((x1 - x2 - 5)^2 + 4 * x2^2) <= 2"}, [4, -1]),
        ({"n": 2, **OPEN, "constraints": "max(abs(x)) / 2 <= 1"}, [2, -2]),
        ({"n": 2, "total": "any", "constraints": "sum(exp(x)) <= 3"}, [np.log(2), 0]),
        ({"n": 2, "total": "any", "constraints": "1e-10 * x1 + x2 <= 1"}, [1e10, 0]),
        ({"n": 2, "total": "any", "constraints": ["1e-10 * x1 + x2 <= 1", "x2 <= x1"]}, [1e10, 0]),
        ({"n": 2, "total": "any", "constraints": "1e-10 * x1 + 2e-10 * x2 <= 1e-22"}, [0, 5e-13]),
        ({**OPEN, "A_ub": [[1e-14, 1], [-1, 0], [0, -1]], "b_ub": [1, 0, 0]}, [1e14, 0]),
        ({"n": 2, "total": "any", "constraints": "x1 + 2 * x2 <= 1e30"}, [1e30, 0]),
    ],
)
def test_a_bounded_region_is_enclosed(keys, corner):
    region = Region(**keys)
    box, margin = region.solid.box, 1e-8 * np.abs(corner).max()
    assert region.dimension == 2
    assert (box.lower[: region.n] - margin <= corner).all() and (corner <= box.upper[: region.n] + margin).all()


@pytest.mark.parametrize("constraint", ["x1^2 <= 1", "x1^3 + x2^2 <= 1", lambda x: x @ x <= 1])
def test_a_region_that_cannot_be_enclosed_is_not_declared_unbounded(constraint):
    with pytest.raises(InputError, match="may be unbounded"):
        Region(2, constraints=[constraint], **OPEN)


@pytest.mark.parametrize(
    "constraint", ["sum(x > 0) <= 3", "sum(x != 0) <= 3", "count_nonzero(x) <= 3", lambda x: (x > 0).sum(axis=-1) <= 3]
)
def test_a_limit_on_the_number_of_non_zeros_points_to_a_reference(constraint):
    with pytest.raises(InputError, match=r"no uniform law.*--reference"):
        Region(5, constraints=[constraint])


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(linear_programs, "_MOST_COORDINATES", 0)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_one_centre_encloses_a_polytope(scale, as_if_large, rng):
    A, A_eq, inside = rng.normal(size=(30, 6)), rng.normal(size=(1, 6)), rng.normal(3, 1, 6)
    b, b_eq = A @ inside + 1, A_eq @ inside
    region = Region(A_ub=A, b_ub=scale * b, A_eq=A_eq, b_eq=scale * b_eq, **OPEN)
    least, most = (
        np.array([sign * linprog(sign * unit, A, b, A_eq, b_eq, (None, None)).fun for unit in np.eye(6)])
        for sign in (1, -1)
    )
    lower, upper = region.solid.box.lower[:6] / scale, region.solid.box.upper[:6] / scale
    assert region.dimension == 5
    assert (lower <= least).all() and (most <= upper).all() and (upper - lower < 30 * (most - least)).all()


@pytest.mark.parametrize("column", [0, 1])
def test_a_large_unbounded_polytope_names_the_coordinate(column, as_if_large, rng):
    A = rng.normal(size=(40, 6))
    A[:, 4] = column * np.abs(A[:, 4])
    with pytest.raises(InputError, match="nothing limits x5 from below"):
        Region(A_ub=A, b_ub=np.ones(40), **OPEN)


@pytest.mark.parametrize("total", ["any", 3.0])
def test_one_program_finds_the_dimension_of_a_network(total, rng, monkeypatch):
    S = np.zeros((110, 160))
    for j in range(160):
        S[rng.choice(110, 2, replace=False), j] = -1, rng.random() < 0.9
    keys = {"A_eq": S, "b_eq": np.zeros(110), "lower": -rng.integers(2, size=160), "upper": 1, "total": total}
    at_once = Region(**keys)
    monkeypatch.setattr("simplexcheck.regions.geometry.polytope.inner_point", lambda *program: None)
    assert at_once.solid.polytope.known_centre is None
    assert 0 < at_once.dimension == Region(**keys).dimension < 160 - np.linalg.matrix_rank(S)
    assert at_once.contains(at_once.solid.project(at_once.solid.known_points).T).all()


def drawn_by(proposal, rng):
    x = proposal.propose(200_000, rng).T
    assert len(x) > 3000
    return x


def test_drawing_group_by_group_agrees_with_rejection(rng):
    A = np.array([[1, 1, 1, 0, 0, 0, 0, 0], [0, 0, 0, 1, 2, 0, 0, 0], [0, 0, 0, 0, 0, -1, -1, 0]])
    b = [0.2, 0.25, -0.4]
    polytope = Region(8, upper=0.4, A_ub=A, b_ub=b).solid.polytope
    groups = TiltedGroups.within(TiltedBasis(polytope, basis.bases(polytope)[0]))
    truth = plain_rejection(
        5000, [0.2, 0.2, 0.2, 0.25, 0.125, 0.4, 0.4, 0.4], rng, keep=lambda x: (x @ A.T <= b).all(1)
    )
    views = np.hstack([np.eye(8), A.T])
    assert least_ks_pvalue(drawn_by(groups, rng) @ views, truth @ views, rng) > 1e-3


@pytest.mark.parametrize(
    ("sizes", "upper", "least", "most"),
    [
        ([3, 2, 2], 0.35, [0, 0, 0], [0.3, 0.4, 0.5]),
        ([2, 3, 1], 1, [0.5, 0.1, 0], [1, 0.2, 1]),
        ([2, 2, 1], 0.35, [0, 0, 0], [0.4, 0.5, 1]),  # nearer to the upper bounds than to the lower
    ],
)
def test_drawing_the_sums_of_sectors_agrees_with_rejection(sizes, upper, least, most, rng):
    A = np.repeat(np.eye(3), sizes, axis=1)
    region = Region(upper=upper, constraints=LinearConstraint(A, least, most))
    truth = flat(400_000, sum(sizes), rng)
    truth = truth[(truth <= upper).all(axis=1) & ((least <= truth @ A.T) & (truth @ A.T <= most)).all(axis=1)][:10_000]
    views = np.hstack([np.eye(sum(sizes)), A.T])
    x = drawn_by(SectorSums.within(region.solid.polytope), rng)[:20_000]
    assert least_ks_pvalue(x @ views, truth @ views, rng) > 1e-3


def test_no_candidate_for_a_stochastic_matrix_is_wasted(rng):
    region = Region(total=6, A_eq=np.repeat(np.eye(6), 4, axis=1), b_eq=np.ones(6))
    assert region.solid.reference.acceptance() == 1
    assert (
        least_ks_pvalue(get_sampler("exact").sample(region, 3000, rng=rng), flat(18_000, 4, rng).reshape(-1, 24), rng)
        > 1e-3
    )


@pytest.mark.parametrize("constraints", [["x1 + 2 * x2 <= 0.5"], ["x1 + x2 <= 0.5", "x2 + x3 <= 0.5"]])
def test_weighted_or_overlapping_groups_are_no_sectors(constraints):
    assert SectorSums.within(Region(5, constraints=constraints).solid.polytope) is None


def test_drawing_from_an_enclosing_simplex_agrees_with_sorting(rng):
    polytope = Region(8, upper=0.4, constraints="x1..x7 <= x2..x8").solid.polytope
    x, truth = drawn_by(EnclosingSimplex.around(polytope, basis.bases(polytope)[0]), rng), np.sort(flat(20_000, 8, rng))
    assert least_ks_pvalue(x[:20_000], truth[truth[:, -1] <= 0.4], rng) > 1e-3


def test_a_polytope_with_many_sides_agrees_with_rejection(rng):
    A = rng.normal(size=(400, 4))
    b = A.mean(axis=1) + 0.25 * np.linalg.norm(A - A.mean(axis=1, keepdims=True), axis=1)
    region = Region(A_ub=A, b_ub=b)
    assert len(region.solid.polytope.rows) > 300
    truth = flat(15_000, 4, rng)
    truth = truth[(truth @ A.T <= b).all(axis=1)]
    for each in basis.bases(region.solid.polytope):
        assert least_ks_pvalue(TiltedBasis(region.solid.polytope, each).propose(15_000, rng).T, truth, rng) > 1e-3
    assert least_ks_pvalue(get_sampler("exact").sample(region, 3000, rng=rng), truth, rng) > 1e-3
