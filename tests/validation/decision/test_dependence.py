"""Draws that are not independent: right ones are never convicted, and biased ones still are."""

import re

import numpy as np
import pytest
from independent import flat, gibbs, metropolis, normalised_uniforms, plain_rejection, quasi_random
from scipy.stats import qmc

from simplexcheck.regions import Region
from simplexcheck.validation import certify, check_sample
from simplexcheck.validation.calibration.running import Sample
from simplexcheck.validation.checks import CHECKS
from simplexcheck.validation.checks.base import Check, Kind, Outcome
from simplexcheck.validation.decision.battery import AlphaShare

UPPER = [0.1, 0.5, 0.8, 1]
PAPER = Region(upper=UPPER)


def judged(x, region, rng):
    return check_sample(x, region, rng=rng).cells[0]


def as_they_arrive(steps, chains, rng):
    times = rng.standard_exponential((steps, chains)).cumsum(axis=0)
    return metropolis(steps, chains, 0.1, UPPER, rng)[times.ravel().argsort()]


DEPENDENT = {
    "chain": lambda rng: metropolis(20_000, 1, 0.1, UPPER, rng),
    "rounded chain": lambda rng: metropolis(20_000, 1, 0.1, UPPER, rng).round(2),
    "slow chain": lambda rng: metropolis(5000, 1, 0.003, UPPER, rng),
    "chains in turn": lambda rng: metropolis(1000, 20, 0.1, UPPER, rng),
    "many chains in turn": lambda rng: metropolis(10, 2000, 0.05, UPPER, rng),
    "chains as they arrive": lambda rng: as_they_arrive(200, 50, rng),
    "shared seed": lambda rng: np.tile(plain_rejection(1000, UPPER, rng), (4, 1)),
    "shared seed, rounded": lambda rng: np.tile(plain_rejection(3000, UPPER, rng), (2, 1)).round(2),
    "resampled": lambda rng: rng.choice(plain_rejection(1000, UPPER, rng), 3000),
    "sorted": lambda rng: np.array(sorted(plain_rejection(3000, UPPER, rng).tolist())),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DEPENDENT)
def test_dependent_draws_are_not_called_biased(name, rng):
    x = DEPENDENT[name](rng)
    cell = judged(x, PAPER, rng)
    assert cell.verdict == "dependent"
    assert cell.effective_draws < 0.6 * len(x)


@pytest.mark.slow
def test_the_finding_says_what_could_have_been_seen(rng):
    short, long = (judged(metropolis(steps, 1, 0.2, [1] * 3, rng), Region(3), rng) for steps in (4000, 36_000))
    wide, narrow = (float(re.search(r"off by (\S+) would", cell.finding)[1]) for cell in (short, long))
    assert narrow == pytest.approx(wide / 3, rel=0.4)


@pytest.mark.slow
def test_a_biased_chain_is_called_biased(rng):
    assert judged(metropolis(30_000, 1, 0.1, [0.1, 0.3, 0.8, 1], rng), PAPER, rng).verdict == "non-uniform"
    assert judged(np.tile(normalised_uniforms(1500, 3, rng), (3, 1)), Region(3), rng).verdict == "non-uniform"


@pytest.mark.slow
def test_a_chain_that_drops_its_rejected_steps_is_biased(rng):
    x = metropolis(40_000, 1, 0.2, [1] * 3, rng)
    assert judged(x[np.diff(x[:, 0], prepend=0) != 0], Region(3), rng).verdict == "non-uniform"


@pytest.mark.slow
def test_a_few_replayed_rows_do_not_hide_a_bias(rng):
    x = rng.dirichlet([1.06] * 6, 30_000)
    cell = judged(np.vstack([x, x[:100]]), Region(6), rng)
    assert (cell.verdict, "also dependent" in cell.notes[0]) == ("non-uniform", True)


def test_a_sampler_stuck_in_a_corner_is_not_told_to_thin(rng):
    cell = judged(np.tile([0.1, 0.5, 0.4, 0], (3000, 1)), PAPER, rng)
    assert (cell.verdict, cell.thinning) == ("non-uniform", None)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["Sobol", "Halton"])
def test_quasi_random_points_are_recognised(kind, rng):
    cell = judged(quasi_random(kind, 40_000, 5, rng), Region(5), rng)
    assert (cell.verdict, cell.thinning, "quasi-random" in cell.finding) == ("dependent", None, True)


def test_quasi_random_points_over_their_sum_are_biased_and_the_figures_are_theirs(rng):
    cube = qmc.Sobol(3, rng=rng).random(2048)
    x = cube / cube.sum(axis=1, keepdims=True)
    cell = judged(x, Region(3), rng)
    assert cell.verdict == "non-uniform"
    index, low, high, share = re.match(r"x(\d) is between (\S+) and (\S+) in (\S+)%", cell.finding).groups()
    values = x[:, int(index) - 1]
    assert float(share) == pytest.approx(100 * np.mean((float(low) < values) & (values < float(high))), abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("start", [0, 23_000, 49_500])
def test_a_bad_stretch_is_placed_in_time(start, rng):
    x = flat(50_000, 5, rng)
    x[start : start + 500] = normalised_uniforms(500, 5, rng)
    cell = judged(x, Region(5), rng)
    assert cell.verdict in ("dependent", "non-uniform")
    [drift] = [check for check in cell.checks if check.name == "drift"]
    first, last = (
        int(number.replace(",", "")) for number in re.search(r"([\d,]+) to ([\d,]+)", drift.finding).groups()
    )
    assert start - 1000 < first < start + 250 < last < start + 1500


@pytest.mark.slow
def test_a_recurring_point_is_shown(rng):
    x = flat(40_000, 4, rng)
    x[rng.random(len(x)) < 0.001] = [0.1, 0.2, 0.3, 0.4]
    cell = judged(x, Region(4), rng)
    assert (cell.verdict, "(0.1, 0.2, 0.3, 0.4)" in cell.finding) == ("non-uniform", True)


def test_sorted_draws_are_told_so(rng):
    x = flat(2000, 3, rng)
    cell = judged(x[np.argsort(-x[:, 1])], Region(3), rng)
    assert (cell.thinning, "sorted by x2" in cell.notes[-1]) == (None, True)
    assert "Shuffle them only if" in cell.notes[-1]


def test_a_sorted_chain_is_not_told_to_shuffle(rng):
    x = gibbs(1, 2000, 5, rng)[0]
    cell = judged(x[np.argsort(x[:, 1])], Region(5), rng)
    assert (cell.verdict, "sorted by x2" in cell.notes[-1], "Shuffle" in cell.notes[-1]) == ("dependent", True, False)


CHAINS = {
    "Gibbs in 3": lambda rng: gibbs(1, 4000, 3, rng)[0],
    "Gibbs in 12": lambda rng: gibbs(1, 4000, 12, rng)[0],
    "rounded Gibbs": lambda rng: gibbs(1, 4000, 12, rng)[0].round(3),
    "thinned Gibbs": lambda rng: gibbs(1, 9000, 12, rng)[0, ::3],
    "Metropolis": lambda rng: metropolis(4000, 1, 0.03, [1] * 4, rng),
    "sticky Metropolis": lambda rng: metropolis(4000, 1, 0.3, [1] * 4, rng),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAINS)
def test_a_shuffled_chain_is_dependent_and_gets_no_size(name, rng):
    x = rng.permutation(CHAINS[name](rng))
    cell = judged(x, Region(x.shape[1]), rng)
    assert (cell.verdict, cell.bias, "order drawn" in cell.finding) == ("dependent", None, True)


def test_shuffled_copies_that_no_chain_makes_do_not_hide_a_bias(rng):
    x = normalised_uniforms(1500, 3, rng)
    for copied in (rng.permutation(np.tile(x, (3, 1))), rng.choice(x, 3000)):
        assert judged(copied, Region(3), rng).verdict == "non-uniform"


@pytest.mark.parametrize("n", [3, 6])
def test_values_that_a_coarse_generator_repeats_are_no_chain(n, rng):
    cube = rng.integers(1, 2**15, (12_000, n - 1)) / 2**15
    spacings = np.diff(np.sort(cube), axis=1, prepend=0, append=1)
    sticks = -np.diff(np.cumprod(cube ** (1 / np.arange(n - 1, 0, -1)), axis=1), axis=1, prepend=1, append=0)
    alone = [check for check in CHECKS if check.name == "shared-values"]
    for x in (spacings, sticks, rng.permuted(sticks, axis=1)):
        assert Sample(Region(n), x, alone, seed=1, resolution=(0,)).decide(AlphaShare(0.001)).verdict == "pass"


def test_a_dependence_that_is_not_proved_is_no_verdict(rng):
    checks = [
        Check("bias", 0.5, lambda evidence, law: Outcome(4.0, 1e-4, "x1 is off."), ()),
        Check(
            "faint", 0.5, lambda evidence, law: Outcome(0.1, 0.005, "They repeat.", inflation=50), (), Kind.REPETITION
        ),
    ]
    sample = Sample(Region(3), flat(300, 3, rng), checks, seed=1, resolution=(0.1,))
    assert (sample.decide(AlphaShare(0.001)).verdict, sample.decide(AlphaShare(0.02)).verdict) == (
        "inconclusive",
        "dependent",
    )


def test_a_few_draws_that_stand_out_by_chance_are_no_dependence(rng):
    """So it is where a walk cannot move: nearly all draws lie beyond its pilot, and their PIT is stuck at an end."""
    x = flat(500, 40, rng)
    x[:, :20] *= 1e-6
    x[rng.integers(500, size=20), np.arange(20)] = 0.05
    x[[100, 101], 0] = x[102, 1] = 0.5
    alone = [check for check in CHECKS if check.kind in (Kind.CORRELATION, Kind.DRIFT)]
    decision = Sample(Region(40), x / x.sum(axis=1, keepdims=True), alone, seed=1).decide(AlphaShare(0.001))
    assert decision.verdict == "pass"


def test_the_effective_size_and_the_thinning_are_right(rng):
    """A draw that stays with probability 0.8 has an autocorrelation time of 1.8 / 0.2."""
    x = flat(60_000, 3, rng)[np.cumsum(rng.random(60_000) < 0.2)]
    cell = judged(x, Region(3), rng)
    assert cell.effective_draws == pytest.approx(60_000 / 9, rel=0.15)
    assert 0.8**cell.thinning < 0.02


@pytest.mark.parametrize("decimals", [1, 2])
def test_ties_that_rounding_makes_do_not_lower_the_effective_size(decimals, rng):
    x = flat(12_000, 3, rng)[np.cumsum(rng.random(12_000) < 0.2)]
    assert judged(x.round(decimals), Region(3), rng).effective_draws == pytest.approx(12_000 / 9, rel=0.3)


@pytest.mark.slow
def test_the_thinning_to_try_cures_hit_and_run(rng):
    cell = certify("hit-and-run:thinning=1", PAPER, draws=20_000, rng=rng).cells[0]
    assert cell.verdict == "dependent"
    assert certify(f"hit-and-run:thinning={cell.thinning}", PAPER, draws=5000, rng=rng).verdict == "pass"
