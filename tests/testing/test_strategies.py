"""Hypothesis strategies for regions."""

import pytest
from hypothesis import Phase, find, given, settings

from simplexcheck.regions import InputError, Region
from simplexcheck.samplers import get_sampler
from simplexcheck.samplers.limits import features
from simplexcheck.testing.strategies import regions

FEATURES = ["total", "lower", "upper", "linear", "nonlinear", "step", "range"]
ANY = regions(max_n=3, linear=True, nonlinear=True, step=True, total_range=True)
STEADY = settings(deadline=None, derandomize=True, database=None)


@pytest.mark.slow
@settings(STEADY, max_examples=20)
@given(regions(min_n=3, max_n=9, linear=True, nonlinear=True))
def test_a_region_has_volume_and_can_be_sampled_and_typed_again(region):
    assert 3 <= region.n == region.dimension + 1 <= 9
    assert region.contains(get_sampler("exact").sample(region, 5, rng=1)).all()
    assert Region(**region.to_dict()) == region


@settings(STEADY, max_examples=20)
@given(regions(total=False, lower=False))
def test_a_feature_that_is_turned_off_never_appears(region):
    assert set(features(region)) <= {"upper"}


@pytest.mark.slow
@settings(STEADY, max_examples=30)
@given(regions(linear=True, step=True, total_range=True))
def test_lattices_and_ranges_can_be_sampled_and_typed_again(region):
    rows = get_sampler("exact").sample(region, 50, rng=1)
    assert region.contains(rows).all()
    assert (rows != rows[0]).any()
    assert Region(**region.to_dict()) == region


@pytest.mark.slow
def test_regions_shrink_to_the_plain_simplex():
    assert find(regions(max_n=3), lambda region: region.n == 3, settings=STEADY) == Region(3)


@pytest.mark.slow
def test_a_failure_shrinks_to_the_one_feature_that_causes_it():
    simplest = find(ANY, lambda region: "nonlinear" in features(region), settings=STEADY)
    assert (simplest.n, features(simplest)) == (2, ["nonlinear"])


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_appears(feature):
    unshrunk = settings(STEADY, phases=[Phase.generate])
    assert feature in features(find(ANY, lambda region: feature in features(region), settings=unshrunk))


@pytest.mark.parametrize("sizes", [{"min_n": 1}, {"min_n": 5, "max_n": 4}])
def test_impossible_sizes_are_refused(sizes):
    with pytest.raises(InputError, match="_n must be"):
        regions(**sizes)
