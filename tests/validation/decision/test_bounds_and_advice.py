"""What a pass bounds, how far a chain goes to get there, and advice that could not help."""

import itertools
import math

import numpy as np
import pytest
from independent import flat

from simplexcheck.regions import Region
from simplexcheck.reports import describe_run
from simplexcheck.validation import certify, check_sample
from simplexcheck.validation.calibration.running import Sample
from simplexcheck.validation.decision.battery import AlphaShare


def band(alpha, draws, coordinates):
    """This is the width of Dvoretzky, Kiefer and Wolfowitz, with Bonferroni's bound over the coordinates."""
    return math.sqrt(math.log(2 * coordinates / alpha) / (2 * draws))


@pytest.mark.parametrize(
    ("share", "alpha"),
    [
        (AlphaShare(0.001, cell=0.01), 1e-5),
        (AlphaShare(0.001, cell=0.01, look=0.9), 1e-5),
        (AlphaShare(0.001, cell=0.1, look=0.05, stops_on_a_pass=True), 5e-6),
    ],
)
def test_the_bound_on_a_pass_spends_only_its_share_of_alpha(share, alpha, rng):
    sample = Sample(Region(3), flat(1000, 3, rng), seed=1)
    widening = sample.decide(share).guarantee.cdf_error - sample.decide(AlphaShare(0.001)).guarantee.cdf_error
    assert widening == pytest.approx(band(alpha, 1000, 3) - band(0.001, 1000, 3))


def lazy_chain(n, size, rng):
    moves = np.maximum.accumulate(np.where(rng.random(size) < 0.9, 0, np.arange(size)))
    return flat(size, n, rng)[moves]


@pytest.mark.slow
def test_a_chain_goes_on_until_it_meets_the_tolerance():
    options = {"allow_dependent": True, "isolate": False, "rng": 1, "measure": False}
    [loose], [tight] = (certify(lazy_chain, Region(3), tolerance=each, **options).cells for each in (0.2, 0.05))
    assert (loose.verdict, tight.verdict, tight.guarantee.cdf_error <= 0.05) == ("pass", "pass", True)
    assert loose.draws < 100_000 < tight.draws
    [cut] = certify(lazy_chain, Region(3), tolerance=0.05, draws=10_000, **options).cells
    assert (cut.verdict, cut.draws) == ("inconclusive", 10_000)


@pytest.mark.parametrize("allow_dependent", [True, False])
def test_picks_among_a_few_points_are_not_told_to_run_longer(allow_dependent, rng):
    x = flat(4, 4, rng)[rng.integers(4, size=1000)]
    [cell] = check_sample(x, allow_dependent=allow_dependent, rng=1).cells
    said = " ".join([cell.finding, *cell.notes])
    assert ("only 4 distinct points" in said, "as long" in said, cell.passed) == (True, False, False)


@pytest.mark.parametrize("allow_dependent", [True, False])
def test_a_list_of_every_lattice_point_is_called_that(allow_dependent):
    x = [point for point in itertools.product(range(11), repeat=4) if sum(point) == 10]
    [cell] = check_sample(x, {"total": 10, "step": 1}, allow_dependent=allow_dependent, rng=1).cells
    said = " ".join([cell.finding, *cell.notes])
    assert ("286 points exactly once" in said, "as long" in said, "hardly move" in said) == (True, False, False)


def test_a_key_of_the_region_as_a_keyword_is_shown_its_place(rng):
    with pytest.raises(TypeError, match=r"second argument: \{'step': 0.1\}"):
        check_sample(flat(10, 3, rng), step=0.1)


@pytest.mark.slow
def test_a_bias_under_bounds_alone_is_followed_by_a_call_that_draws_rightly(rng):
    x = 0.1 + 0.5 * rng.dirichlet([2] * 3, 500)
    call = (
        describe_run(check_sample(x, {"total": 0.8, "lower": 0.1}, rng=1)).split("For right draws: ")[1].split("\n")[0]
    )
    assert call == "simplexcheck.draw_uniform(3, 0.8, lower=0.1)"
    constrained = check_sample(x, {"total": 0.8, "lower": 0.1, "constraints": ["x1 + x2 <= 0.7"]}, rng=1)
    assert (constrained.verdict, "draw_uniform(" in describe_run(constrained)) == ("non-uniform", False)
