"""Samplers that cannot be told all of a region."""

import numpy as np
import pytest

from simplexcheck.regions import InputError, Region
from simplexcheck.samplers import Draws, Sampler, get_sampler
from simplexcheck.validation import certify, compare
from simplexcheck.validation.sources.trying import worth_trying

CAPPED = Region(4, total=1.5, upper=1)


def uncapped(n, u, nsets, rng):
    return u * rng.dirichlet(np.ones(n), nsets)


def discarding(n, u, nsets, rng):
    x = uncapped(n, u, 10 * nsets + 100, rng)
    return x[x.max(axis=1) <= 1][:nsets]


def clipping(n, u, nsets, rng):
    return np.minimum(uncapped(n, u, nsets, rng), 1)


def judge(sampler, region, **options):
    return certify(sampler, region, draws=500, rng=1, isolate=False, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sampler", "region", "verdict"),
    [
        (discarding, CAPPED, "pass"),
        (uncapped, CAPPED, "unsupported"),
        (clipping, CAPPED, "infeasible"),
        (lambda n, u: 1 / 0, CAPPED, "error"),
        (lambda n, rng: rng.dirichlet(np.ones(n)), Region(3, total=2), "unsupported"),
        (uncapped, Region(3, lower=0.1), "unsupported"),
        (uncapped, "linear-4d", "unsupported"),
        (uncapped, "paper-nonlinear", "unsupported"),
        (lambda n, cap, rng: rng.dirichlet(np.ones(n)), "paper-4d", "unsupported"),
        # Its sums are a little off, since it rounds, but what it gets wrong is the bounds that it was told.
        (lambda n, upper, rng: (0.8 * rng.dirichlet([1] * n)).round(3), Region(3, total=0.8, upper=0.4), "infeasible"),
    ],
)
def test_on_a_named_region_only_an_untold_limit_is_excused(sampler, region, verdict):
    assert judge(sampler, region).verdict == verdict


def test_the_same_holds_against_a_reference():
    verdicts = [judge(sampler, CAPPED, reference="exact").verdict for sampler in (uncapped, clipping)]
    assert verdicts == ["unsupported", "infeasible"]


def stars_and_bars(n, total, rng):
    return np.diff([-1, *sorted(rng.choice(int(total) + n - 1, n - 1, replace=False)), total + n - 1]) - 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sampler", "region", "verdict"),
    [
        (stars_and_bars, Region(3, total=12, step=1), "pass"),
        (lambda n, total, step, rng: step * stars_and_bars(n, round(total / step), rng), Region(3, step=0.05), "pass"),
        (uncapped, Region(3, total=12, step=1), "unsupported"),
        (lambda n, total, step, rng: uncapped(n, total, 1, rng), Region(3, total=12, step=1), "infeasible"),
        (lambda n, max_total, rng: uncapped(n + 1, max_total, 1, rng)[0, :n], Region(3, total=(0, 2)), "pass"),
        (lambda n, rng: uncapped(n + 1, 1, 1, rng)[0, :n], Region(3, total=(0, 1)), "pass"),
        (lambda n, rng: uncapped(n + 1, 1, 1, rng)[0, :n], Region(3, total=(0.5, 1)), "unsupported"),
        (uncapped, Region(3, total=(0, 1)), "unsupported"),
        (lambda n, rng: uncapped(n, rng.random(), 1, rng), Region(3, total="own"), "pass"),
        (uncapped, "changing-bounds-4d", "unsupported"),
    ],
)
def test_steps_ranges_and_changing_bounds_follow_the_same_rule(sampler, region, verdict):
    assert judge(sampler, region).verdict == verdict


def test_a_pass_says_that_it_was_only_tried():
    assert "It was tried although it has no parameter for upper bounds." in judge(discarding, CAPPED).cells[0].notes


def test_a_function_that_always_raises_fails_the_run():
    results = compare([lambda size: 1 / 0, "exact"], "paper-4d", draws=500, rng=1, isolate=False)
    assert (results.cells[0].verdict, results.exit_code) == ("error", 3)


@pytest.mark.parametrize(
    ("sampler", "verdict"), [(discarding, "pass"), (clipping, "infeasible"), (uncapped, "unsupported")]
)
def test_a_suite_tries_the_implied_cap_and_nothing_else(sampler, verdict):
    cells = {cell.scenario: cell for cell in judge(sampler, None, suite="quick").cells}
    assert cells["equal-caps-6d"].verdict == verdict
    assert (cells["paper-4d"].verdict, cells["paper-4d"].notes) == ("unsupported", [])


class Old(Sampler):
    def draw(self, region, count, rng):
        return Draws(uncapped(region.n, region.total, count, rng))


class New(Old):
    takes = frozenset({"total", "step"})


@pytest.mark.parametrize(
    ("sampler", "in_suites"),
    [(Old, False), (lambda region: None, False), (New, True), (lambda region, step: None, True), ("exact", True)],
)
def test_suites_bring_lattices_only_to_code_that_shows_that_it_takes_them(sampler, in_suites):
    lattice = Region(3, total=10, step=1)
    assert worth_trying(get_sampler(sampler), lattice, named=True)
    assert worth_trying(get_sampler(sampler), lattice, named=False) == in_suites


def test_sample_tries_too():
    assert get_sampler(discarding).sample(CAPPED, 50, rng=1).max() <= 1
    with pytest.raises(InputError, match="no parameter for upper bounds"):
        get_sampler(uncapped).sample(CAPPED, 500, rng=1)
