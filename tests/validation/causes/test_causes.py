"""Naming a cause. The faulty draws are made here, as their authors would, and not by the causes' own samplers."""

import numpy as np
import pytest

from simplexcheck.regions import Region
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import check_sample
from simplexcheck.validation.calibration import naming
from simplexcheck.validation.causes import CAUSES

pytestmark = pytest.mark.slow

COUNT = 3000


def over_their_sum(x):
    return x / x.sum(axis=1, keepdims=True)


def uunifast(rng, n, exponent, total=1.0):
    left, parts = np.full(COUNT, total), []
    for i in range(n - 1):
        passed_on = left * rng.random(COUNT) ** exponent(i)
        parts.append(left - passed_on)
        left = passed_on
    return np.column_stack([*parts, left])


def flat(rng, n, count=COUNT):
    return rng.dirichlet([1] * n, count)


def kept(x, region):
    return x[region.contains(x)]


def cause_of(x, region, **options):
    cell = check_sample(x, region, rng=1, **options).cells[0]
    assert cell.verdict == "non-uniform"
    return cell.cause


def named_cause(make, region, **options):
    """A true cause goes unnamed in a few runs of a hundred, so a second sample is allowed. A wrong name is not."""
    return cause_of(make(), region, **options) or cause_of(make(), region, **options)


def clipped(rng):
    x = np.minimum(flat(rng, 4), [0.3, 1, 1, 1])
    x[:, 1:] *= (1 - x[:, :1]) / x[:, 1:].sum(axis=1, keepdims=True)
    return x


def in_ticks(rng, x):
    periods = rng.integers(100, 1000, x.shape)
    return [
        [{"wcet": int(c), "period": int(t)} for c, t in zip(wcets, row, strict=True)]
        for wcets, row in zip(x * periods, periods, strict=True)
    ]


BOXED = Region(4, total=50, lower=5, upper=25)
KNOWN = {
    "floors added": (
        "normalised-uniforms",
        BOXED,
        lambda r: kept(5 + 30 * over_their_sum(r.random((COUNT, 4))), BOXED),
    ),
    "floors discarded": ("normalised-uniforms", BOXED, lambda r: kept(50 * over_their_sum(r.random((9000, 4))), BOXED)),
    "own totals": (
        "normalised-uniforms",
        Region(5, total="own", upper=1),
        lambda r: over_their_sum(r.random((COUNT, 5))) * r.uniform(0.1, 1, (COUNT, 1)),
    ),
    "counted from 0": ("uunifast-exponent", Region(6), lambda r: uunifast(r, 6, lambda i: 1 / (6 - i))),
    "one exponent": ("uunifast-exponent", Region(6), lambda r: uunifast(r, 6, lambda i: 1 / 6)),
    "whole ticks": (
        "uunifast-exponent",
        Region(5, total=0.7),
        lambda r: in_ticks(r, uunifast(r, 5, lambda i: 1 / (5 - i), 0.7)),
    ),
    "no exponent": ("broken-stick", Region(4), lambda r: r.permuted(uunifast(r, 4, lambda i: 1), axis=1)),
    "steep and rounded": ("dirichlet", Region(5), lambda r: r.dirichlet([0.3] * 5, COUNT).round(2)),
    "falling": ("sorted", Region(4), lambda r: -np.sort(-flat(r, 4))),
    "rest rescaled": ("clipped", Region(upper=[0.3, 1, 1, 1]), clipped),
    "the package": (
        "drs",
        Region(upper=[0.1, 0.1, 0.1, 1, 1]),
        lambda r: get_sampler("drs").sample(Region(upper=[0.1, 0.1, 0.1, 1, 1]), 6000, rng=r),
    ),
    "threshold": ("exact-zeros", Region(5), lambda r: over_their_sum((x := flat(r, 5)) * (x > 0.002))),
    "three of six": (
        "exact-zeros",
        Region(6),
        lambda r: r.permuted(np.hstack([flat(r, 3), np.zeros((COUNT, 3))]), axis=1).round(3),
    ),
    "equal weights": ("fallback-point", Region(8), lambda r: np.where(r.random((COUNT, 1)) < 0.02, 1 / 8, flat(r, 8))),
}
UNKNOWN = {
    "squares": lambda r: over_their_sum(r.random((COUNT, 5)) ** 2),
    "softmax": lambda r: over_their_sum(np.exp(0.5 * r.standard_normal((COUNT, 5)))),
    "half normalised": lambda r: np.where(r.random((COUNT, 1)) < 0.5, over_their_sum(r.random((COUNT, 5))), flat(r, 5)),
    "unequal and steep, rounded": lambda r: r.dirichlet([0.3, 0.5, 1, 1, 2], COUNT).round(2),
    "always in order, but not sorted": lambda r: r.dirichlet([1, 40, 160, 400, 900], COUNT),
}


@pytest.mark.filterwarnings("ignore")  # the drs package's notice
@pytest.mark.parametrize("case", KNOWN)
def test_a_known_mistake_is_named(case, rng):
    name, region, make = KNOWN[case]
    cause = named_cause(lambda: make(rng), region)
    assert cause and cause.name == name and cause.advice and cause.description


@pytest.mark.parametrize("case", UNKNOWN)
def test_another_fault_gets_no_name(case, rng):
    assert cause_of(UNKNOWN[case](rng), Region(5)) is None


def test_the_dirichlet_parameter_is_found_under_caps(rng):
    region = Region(5, total=2, upper=0.8)
    cause = named_cause(lambda: kept(2 * rng.dirichlet([1.8] * 5, 2 * COUNT), region), region)
    assert (cause.name, cause.parameter) == ("dirichlet", pytest.approx(1.8, abs=0.12))


def test_a_hidden_cap_is_given_as_a_flag(rng):
    capped = Region(6, total=2.5, upper=1)
    cause = named_cause(lambda: kept(2.5 * flat(rng, 6, 2 * COUNT), capped), Region(6, total=2.5))
    assert (cause.name, cause.parameter) == ("hidden-cap", 1)
    assert "--upper 1." in cause.advice


def test_a_mistake_is_named_in_draws_that_are_said_to_be_sorted(rng):
    cause = named_cause(lambda: np.sort(rng.dirichlet([2] * 4, COUNT)), Region(4), sorted=True)
    assert cause.name == "dirichlet"


@pytest.mark.parametrize("name", CAUSES)
def test_each_cause_draws_inside_the_region_or_declines(name, rng):
    region = Region(total=10, lower=[0, 0, 1, -1], upper=[3, 4, 9, 9])
    rows = CAUSES[name].draw(region, 200, rng)
    assert rows.shape == (200, 4) and region.contains(rows).all()
    assert CAUSES[name].draw(Region(4, total="own"), 200, rng) is None


def test_calibration_runs_a_fault_with_ample_draws_and_on_a_small_file():
    outcomes = naming.trials("all normalised", 1, seed=1)
    assert [(each.is_small, each.named) for each in outcomes] == [(small, "normalised-uniforms") for small in (0, 1)]


def test_a_look_alike_in_a_small_file_is_not_called_dirichlet(rng):
    """Weibull numbers over their sum, and means of two draws, fit a Dirichlet law well at these sizes."""
    samples = [over_their_sum(rng.weibull(1.4, (1000, 5))) for _ in range(4)]
    samples += [rng.dirichlet([1] * 5, (2, 500)).mean(axis=0) for _ in range(3)]
    assert [cause_of(x, Region(5)) for x in samples] == [None] * 7


@pytest.mark.parametrize(("keys", "decimals"), [({}, 12), ({"upper": 0.3}, 3)])
def test_a_lost_remainder_is_named_and_no_flag_is_offered_that_would_hide_it(keys, decimals, rng):
    x = uunifast(rng, 7, lambda i: 1 / (6 - i), 0.8)[:, :6]
    x = x[x.max(axis=1) <= keys.get("upper", 1)].round(decimals)
    cell = check_sample(x, Region(6, total=0.8, **keys), rng=1).cells[0]
    assert (cell.verdict, cell.cause.name) == ("infeasible", "lost-remainder") and "--total" not in cell.finding


def test_sums_that_vary_in_another_way_are_not_a_lost_remainder(rng):
    cell = check_sample(flat(rng, 6) * rng.uniform(0.7, 1, (COUNT, 1)), Region(6), rng=1).cells[0]
    assert (cell.verdict, cell.cause) == ("infeasible", None) and "--total own" in cell.finding


def test_draws_inside_a_ball_have_no_hidden_cap(rng):
    samples = [flat(rng, 4, 2500) for _ in range(3)]
    assert [cause_of(x[np.square(x).sum(axis=1) < 0.5], Region(4)) for x in samples] == [None] * 3
