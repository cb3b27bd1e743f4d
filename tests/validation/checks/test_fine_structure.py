"""Ripples, surfaces and many small correlations are found and described, and harmless grids convict nobody."""

import re

import numpy as np
import pytest
from independent import compositions, flat, gibbs, metropolis, quasi_random
from scipy.special import log_ndtr

from simplexcheck import Region, check_sample
from simplexcheck.validation.calibration.running import Sample
from simplexcheck.validation.checks.joint import collisions, pairs
from simplexcheck.validation.checks.marginal import ripples
from simplexcheck.validation.checks.sequence import evenness

LEVEL = 1e-5  # about the share of alpha = 0.001 that one of these checks has


def uunifast(uniforms):
    left = np.cumprod(uniforms ** (1 / np.arange(uniforms.shape[1], 0, -1)), axis=1)
    return -np.diff(left, axis=1, prepend=1, append=0)


def congruential(multiplier, increment, modulus, shape, rng):
    state, values = 2 * int(rng.integers(modulus // 2)) + 1, []
    for _ in range(np.prod(shape)):
        values.append(state := (multiplier * state + increment) % modulus)
    return (np.reshape(values, shape) + 0.5) / modulus


def thinned(x, chance, rng):
    return x[rng.random(len(x)) < chance]


def outcome(check, x, region=None, **options):
    sample = Sample(region or Region(x.shape[1]), x, [check], seed=1, **options)
    return check.judge(sample.accumulated.candidates[0], sample.judge.laws[0])


def within(name, x):
    """Return the draws that lie in a region of this kind, and that region."""
    n = x.shape[1]
    region = {
        "plain": Region(n),
        "caps": Region(upper=np.linspace(1, 1.3, n) * (np.log(n) + 1) / n),
        "constraint": Region(n, constraints=[f"x1 + 2*x2 <= {4.5 / n}"]),
    }[name]
    return x[region.contains(x)], region


REGIONS = pytest.mark.parametrize("kind", ["plain", "caps", "constraint"])


@REGIONS
def test_a_steady_ripple_is_given_its_period(kind, rng):
    x = flat(16_000, 5, rng)
    found = outcome(ripples.CHECK, *within(kind, thinned(x, (1 + 0.2 * np.sin(x[:, 2] * np.pi / 0.0035)) / 1.2, rng)))
    assert found.pvalue < LEVEL
    assert found.finding.startswith("x3 is too frequent and too rare in turn, about every 0.007: its density")


@REGIONS
def test_a_ripple_whose_period_changes_is_found(kind, rng):
    x = flat(24_000, 3, rng)
    found = outcome(ripples.CHECK, *within(kind, thinned(x, (1 + 0.2 * np.sin(60 * np.log(x[:, 0]))) / 1.2, rng)))
    period, place = map(float, re.search(r"every (\S+) where it is near (\S+)\.", found.finding).groups())
    assert (found.pvalue < LEVEL, found.focus) == (True, (0,))
    assert period == pytest.approx(2 * np.pi * place / 60, rel=0.6)


@REGIONS
def test_a_narrow_gap_and_a_narrow_spike_are_placed(kind, rng):
    def place(draws):
        found = outcome(ripples.CHECK, *within(kind, draws))
        name, low, high = re.match(r"(x\d) is between (\S+) and (\S+) in", found.finding).groups()
        return found.pvalue < LEVEL, name, pytest.approx((float(low), float(high)), abs=0.003)

    x = flat(9000, 4, rng)
    assert place(x[abs(x[:, 1] - 0.2) > 0.0016]) == (True, "x2", (0.1984, 0.2016))
    x[::150] = np.insert(0.7 * flat(60, 3, rng), 2, 0.3, axis=1)
    assert place(x) == (True, "x3", (0.3, 0.3))


def test_a_gap_gets_the_tail_of_the_largest_spacing(rng):
    x = rng.random(8000)
    x = x[abs(x - 0.3) > 0.0015]
    spacing, tests = np.diff(np.sort(x)).max(), 4 * 2 * len(x)  # four statistics, and two coordinates
    found = outcome(ripples.CHECK, np.column_stack([x, 1 - x]))
    assert tests * (1 - spacing) ** len(x) <= found.pvalue <= tests * (1 - spacing + 1e-4) ** len(x)


@pytest.mark.slow
@REGIONS
@pytest.mark.parametrize(("multiplier", "n"), [(2**15 + 3, 4), (65539, 7), (137, 3)])
def test_draws_on_the_planes_of_a_poor_generator_are_found(kind, multiplier, n, rng):
    x = uunifast(congruential(multiplier, 0, 2**31, (7000, n - 1), rng))
    found = outcome(collisions.CHECK, *within(kind, x))
    assert (found.pvalue < LEVEL, found.statistic > 1, "near a few surfaces" in found.finding) == (True, True, True)


@pytest.mark.slow
@REGIONS
def test_a_random_number_that_serves_twice_is_named(kind, rng):
    uniforms = rng.random((3000, 29))
    uniforms[::20, 25] = 1 - uniforms[::20, 14]
    found = outcome(collisions.CHECK, *within(kind, uunifast(uniforms)))
    assert found.pvalue < LEVEL
    assert found.finding.startswith(
        "One random number may serve twice. The numbers from which UUniFast would make x15 and x26"
    )


def test_a_curve_in_two_numbers_and_a_ripple_in_one_are_found_beyond_the_first_coordinates(rng):
    curved, rippled = rng.random((2, 12_000, 11))
    curved[::8, 9] = curved[::8, 4] ** 3
    rippled = thinned(rippled, (1 + 0.4 * np.sin(200 * rippled[:, 9])) / 1.4, rng)
    found = [outcome(collisions.CHECK, uunifast(each)) for each in (curved, rippled)]
    assert [(each.pvalue < LEVEL, each.focus) for each in found] == [(True, (4, 9)), (True, (9,))]


@pytest.mark.slow
@REGIONS
def test_many_small_correlations_are_found_together(kind, rng):
    normals = 0.03**0.5 * rng.normal(size=(7000, 3))[:, np.arange(30) % 3] + 0.97**0.5 * rng.normal(size=(7000, 30))
    weights = -log_ndtr(normals)
    found = outcome(pairs.CHECK, *within(kind, weights / weights.sum(axis=1, keepdims=True)))
    assert (found.pvalue < LEVEL, found.finding.startswith("Many rank correlations")) == (True, True)
    assert len({row % 3 for row in found.focus}) == 1


def test_a_generator_with_a_short_period_is_too_even_before_it_repeats(rng):
    found = outcome(evenness.CHECK, uunifast(congruential(25173, 13849, 2**19, (12_000, 3), rng)))
    assert (found.pvalue < LEVEL, "x1 keep apart" in found.finding) == (True, True)
    coarse = uunifast((rng.integers(2**19, size=(12_000, 3)) + 0.5) / 2**19)  # Independent values may well repeat.
    assert outcome(evenness.CHECK, coarse).pvalue > LEVEL


STORED = {
    "as they are": (lambda x: x, {}),
    "2 decimals": (lambda x: x.round(2), {}),
    "2 digits": (lambda x: np.char.mod("%.2g", x).astype(float), {}),
    "sorted": (lambda x: np.sort(x).round(3), {"sorted": True}),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "stored"), [("plain", "sorted"), *(("constraint", each) for each in list(STORED)[:3])]
)
def test_the_sequential_test_keeps_its_level_without_its_screen(kind, stored, rng, monkeypatch):
    for module in (collisions, pairs):
        monkeypatch.setattr(module, "SUSPICIOUS", np.inf)
    (x, region), (store, options) = within(kind, flat(4000, 7, rng)), STORED[stored]
    assert min(outcome(module.CHECK, store(x), region, **options).pvalue for module in (collisions, pairs)) > 1e-3


HARMLESS = {
    "3 decimals": lambda rng: (flat(30_000, 4, rng).round(3), Region(4)),
    "truncated, under a constraint": lambda rng: (
        np.floor(300 * within("constraint", flat(12_000, 5, rng))[0]) / 300,
        Region(5, constraints=["x1 + 2*x2 <= 0.9"]),
    ),
    "a lattice": lambda rng: (compositions(20_000, 4, 200, rng), Region(4, total=200, step=1)),
    "15 bits": lambda rng: (uunifast((rng.integers(2**15, size=(40_000, 5)) + 0.5) / 2**15), Region(6)),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", HARMLESS)
def test_fine_bins_do_not_convict_a_grid(case, rng):
    assert check_sample(*HARMLESS[case](rng), rng=rng).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("case", ["Gibbs", "Metropolis", "Sobol"])
def test_fine_bins_do_not_convict_dependent_draws(case, rng):
    x = {
        "Gibbs": lambda: gibbs(4, 2500, 4, rng).reshape(-1, 4),
        "Metropolis": lambda: metropolis(200, 50, 0.15, np.ones(4), rng),
        "Sobol": lambda: quasi_random("Sobol", 8192, 4, rng),
    }[case]()
    assert check_sample(x, Region(4), rng=rng).verdict == "dependent"


def test_a_few_copies_among_rounded_draws_are_not_called_a_bias(rng):
    x = flat(12_000, 4, rng).round(3)
    x[-200:] = x[rng.choice(6000, 200)]
    assert check_sample(x, Region(4), rng=rng).verdict in ("pass", "dependent")


@pytest.mark.slow
@pytest.mark.parametrize(("method", "clue"), [("UUniFast", r"x1 takes only about 3\d,000"), ("exponentials", "ratios")])
def test_a_conviction_of_a_15_bit_generator_names_its_grid(method, clue, rng):
    numbers = rng.integers(1, 2**15 + 1, size=(20_000, 16)) / 2**15  # Exactly 1 puts a draw on the boundary.
    x = uunifast(numbers[:, 1:]) if method == "UUniFast" else np.log(numbers) / np.log(numbers).sum(1, keepdims=True)
    [cell] = check_sample(x, Region(16), rng=rng).cells
    assert cell.verdict == "non-uniform"
    assert re.search(f"The values lie on a grid, .*{clue}", cell.finding)


@pytest.mark.parametrize("case", ["Dirichlet", "proportional", "clipped"])
def test_no_grid_is_claimed_for_fine_random_numbers(case, rng):
    x, region = rng.dirichlet([1.2] * 8, 6000), Region(8)
    if case == "proportional":
        x[:, 0] = 0.5 * x[:, 1] * (1 + 1e-11 * rng.standard_normal(len(x)))
        region = Region(total="any", upper=1, A_eq=[[2, -1, 0, 0, 0, 0, 0, 0]], b_eq=[0])
    elif case == "clipped":
        region = Region(total=(0, 1), upper=np.linspace(0.11, 0.19, 8) ** 1.1)
        x = np.minimum(x, region.upper)
    assert outcome(ripples.CHECK, x, region).aside == ""
