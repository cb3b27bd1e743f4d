"""Options that pass a function the region's limits, or limits of the user's own."""

import numpy as np
import pytest

from simplexcheck.regions import Region
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import certify

BOXED = Region(total=2, lower=[0.1, 0.2, 0.3], upper=[0.9, 1.0, 1.1])
LOWER, UPPER = BOXED.lower.tolist(), BOXED.upper.tolist()
CUT = Region(A_ub=[[1, 2, 0], [0, 1, 3]], b_ub=[1, 2], A_eq=[[1, -1, 0]], b_eq=[0])


def judge(function, region, **options):
    return certify(get_sampler(function, **options), region, draws=2000, rng=1, isolate=False).cells[0]


def plain(value):
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(map(plain, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize(
    ("option", "region", "expected"),
    [
        ("({lower}, {upper})", BOXED, (LOWER, UPPER)),
        ("{lower},{upper}", BOXED, (LOWER, UPPER)),
        ("[{upper}]", BOXED, [UPPER]),
        ("[({n}, -{total}), 'n{n}', None]", BOXED, [(3, -2), "n3", None]),
        ("{'caps': {upper}, 'sum': {total}}", BOXED, {"caps": UPPER, "sum": 2}),
        (("{lower}", ["{upper}", 5]), BOXED, (LOWER, [UPPER, 5])),
        ("caps {upper}", BOXED, "caps 0.9,1,1.1"),
        ("{A_ub}", CUT, [[1, 2, 0], [0, 1, 3]]),
        ("({A_eq}, {b_eq}, {b_ub})", CUT, ([[1, -1, 0]], [0], [1, 2])),
    ],
)
def test_a_placeholder_stays_one_element(option, region, expected, rng):
    seen = []

    def draw(setting):
        seen.append(setting)
        return np.full(3, region.total / 3)

    get_sampler(draw, setting=option).draw(region, 2, rng)
    assert plain(seen[-1]) == expected


def by_rejection(n, size, rng, system):
    A, b = system
    x = rng.dirichlet(np.ones(n), 20 * size)
    return x[(x @ A.T <= b).all(axis=1)][:size]


@pytest.mark.slow
def test_matrices_in_an_option_tell_a_function_its_constraints():
    region = Region(A_ub=[[1, 2, 0]], b_ub=[1])
    sampler = get_sampler(by_rejection, system="({A_ub}, {b_ub})")
    assert not sampler.unsupported(region)
    assert judge(by_rejection, region, system="({A_ub}, {b_ub})").verdict == "pass"


def careless(n, size, rng, limits):
    return rng.dirichlet(np.ones(n), size)


def test_the_note_shows_the_values_that_were_passed():
    cell = judge(careless, Region(upper=[0.5, 0.6, 0.7]), limits="({lower}, {upper})")
    assert "limits = ([0, 0, 0], [0.5, 0.6, 0.7])" in " ".join(cell.notes)


@pytest.mark.parametrize(
    ("upper", "options", "verdict", "finding"),
    [
        ([0.5, 0.6, 0.7], {"caps": (0.5, 0.6, 0.7)}, "infeasible", "above its upper bound"),
        ([0.5, 0.6, 0.7], {"limits": [(0, 0.5), (0, 0.6), (0, 0.7)]}, "infeasible", "above its upper bound"),
        (0.5, {"caps": 0.5}, "infeasible", "above its upper bound"),
        (0.5, {"bounds": (0, 0.5)}, "infeasible", "above its upper bound"),
        (0.5, {"caps": 0.9}, "unsupported", "caps={upper}"),
        (0.5, {"limits": 0.5}, "unsupported", "may or may not"),
        (0.5, {"limits": 7}, "unsupported", "no parameter for upper bounds"),
    ],
)
def test_bounds_from_the_users_own_option_count_as_told(upper, options, verdict, finding):
    [name] = options
    scope = {}
    exec(f"def draw(n, size, rng, {name}): return rng.dirichlet([1] * n, size)", scope)
    cell = judge(scope["draw"], Region(3, upper=upper), **options)
    assert cell.verdict == verdict
    assert finding in cell.finding


def test_a_guessed_infinity_never_convicts():
    def between(n, U_min, U_max, rng):
        return (U_min + (U_max - U_min) * rng.random()) * rng.dirichlet([1] * n)

    def with_defaults(n, rng, U_min=0.1, U_max=0.9):
        return between(n, U_min, U_max, rng)

    region = Region(4, total="own")
    for function, verdict in ((between, "unsupported"), (with_defaults, "error")):
        cell = judge(function, region)
        assert cell.verdict == verdict
        assert "U_max=VALUE" in cell.finding
        assert judge(function, region, U_max=0.9).verdict == "pass"
