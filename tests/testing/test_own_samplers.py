"""The built-in samplers, guarded as a user would guard theirs."""

import pytest
from hypothesis import given, settings

from simplexcheck.regions import Region
from simplexcheck.testing import assert_uniform, parametrize_scenarios
from simplexcheck.testing.strategies import regions

pytestmark = pytest.mark.slow

# Some fifty assertions share the chance of a false alarm.
ALPHA = 1e-5


@parametrize_scenarios("thin-7d", "near-point-4d", "sectors-12d", "ranking-4d", "equality-5d", suite="quick")
def test_exact(scenario):
    assert_uniform("exact", scenario, draws=5000, alpha=ALPHA)


@pytest.mark.parametrize("sampler", ["rejection", "drsc"])
@parametrize_scenarios("paper-corners", "paper-equality", "paper-asymmetric", "disconnected-3d", suite="quick")
def test_samplers_for_any_region_with_volume(sampler, scenario):
    assert_uniform(sampler, scenario, draws=20_000, alpha=ALPHA)


@parametrize_scenarios("simplex-20d", "paper-4d", "equal-caps-6d", "two-sided-5d", "fixed-6d")
def test_uunifast(scenario):
    assert_uniform("uunifast", scenario, draws=20_000, alpha=ALPHA)


@parametrize_scenarios("simplex-5d", "equal-caps-6d", "equal-caps-16d", Region(4, total=2, lower=-1, upper=1))
def test_randfixedsum(scenario):
    assert_uniform("randfixedsum", scenario, draws=20_000, alpha=ALPHA)


@parametrize_scenarios("paper-4d", "linear-4d", "equality-5d", "nonlinear-3d")
def test_hit_and_run(scenario):
    assert_uniform("hit-and-run", scenario, draws=5000, alpha=ALPHA)


@pytest.mark.parametrize(("sampler", "draws"), [("cfs-analytic", 2000), ("cfs-numeric", 200)])
def test_convolutionalfixedsum(sampler, draws):
    assert_uniform(sampler, "paper-4d", draws=draws, alpha=ALPHA)


@pytest.mark.parametrize("sampler", ["exact", "drsc"])
@settings(deadline=None, derandomize=True, database=None, max_examples=8)
@given(region=regions(max_n=4, linear=True, nonlinear=True))
def test_on_generated_regions(sampler, region):
    assert_uniform(sampler, region, draws=2000)


@pytest.mark.parametrize("sampler", ["drs-fast", "drs-simplified"])
@parametrize_scenarios("paper-4d", "overlap-4d")
def test_drs_is_biased_where_bounds_can_break_together(sampler, scenario):
    with pytest.raises(AssertionError, match="NON-UNIFORM"):
        assert_uniform(sampler, scenario, draws=1_000_000)


def test_an_unthinned_chain_is_dependent():
    with pytest.raises(AssertionError, match="DEPENDENT"):
        assert_uniform("hit-and-run:thinning=1", "paper-4d", draws=20_000, alpha=ALPHA)
