import pytest

from simplexcheck.regions import get_scenario
from simplexcheck.regions.scenarios.families import FAMILIES
from simplexcheck.validation.hunting.shrinking import complexity, simpler

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_shrinks_to_a_plain_region(family):
    scenario = get_scenario(f"{family}-5d")
    assert all(complexity(child.region) < complexity(scenario.region) for child in simpler(scenario))
    while child := next(simpler(scenario), None):
        scenario = child
    assert scenario.region.n == 2
    assert not scenario.region.constraints
    assert not scenario.region.varies
