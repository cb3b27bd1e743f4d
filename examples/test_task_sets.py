"""A sampler guarded by pytest: pytest examples/test_task_sets.py"""

import pytest
from hypothesis import given, settings
from task_sets import scaled, uunifast, uunifast_discard

from simplexcheck.regions import Region, Scenario
from simplexcheck.testing import assert_uniform, parametrize_scenarios
from simplexcheck.testing.strategies import regions


def test_one_processor() -> None:
    assert_uniform(uunifast, Region(5, total=0.8))


@parametrize_scenarios("simplex-3d", "equal-caps-6d", "paper-4d")
def test_discarding(scenario: Scenario) -> None:
    assert_uniform(uunifast_discard, scenario, draws=20_000)


@settings(deadline=None, max_examples=10)
@given(regions(lower=False, upper=False))
def test_any_size_and_total(region: Region) -> None:
    assert_uniform(uunifast, region, draws=5000)


def test_the_guard_would_notice_scaling() -> None:
    with pytest.raises(AssertionError, match="NON-UNIFORM"):
        assert_uniform(scaled, Region(5, total=0.8))
