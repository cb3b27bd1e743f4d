import itertools

import pytest

from simplexcheck.validation import certify, hunt
from simplexcheck.validation.execution import clock

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def a_second_for_each_reading():
    with clock.reading(itertools.count().__next__):
        yield


def test_hunt_shrinks_and_confirms_a_counterexample():
    found = hunt("drs-fast", budget=10_000, rng=1)
    assert found.results.verdict == "non-uniform"
    assert found.scenario.region.n == 4  # DRS is right with fewer
    assert all(len(f"{bound:g}") <= 4 for bound in found.scenario.region.upper)
    assert certify("drs-fast", found.scenario, draws=10**6, rng=2).verdict == "non-uniform"


def test_hunt_finds_nothing_in_a_right_sampler():
    found = hunt("drsc", budget=100, rng=1)
    assert (found.scenario, found.tried > 0) == (None, True)
