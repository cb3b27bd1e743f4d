"""The adapters for convolutionalfixedsum, against the package as its users call it."""

import itertools

import convolutionalfixedsum
import numpy as np
import pytest
from convolutionalfixedsum.cfsa import ivorfixedsum_default_seed

from simplexcheck.regions import Region
from simplexcheck.samplers import get_sampler


@pytest.mark.parametrize(
    ("region", "arguments"),
    [
        (Region(3, lower=0.2), {"lower_constraints": [0.2] * 3}),
        (Region(upper=[1e-7, 1, 1e-7, 1]), {"upper_constraints": [1e-7, 1, 1e-7, 1]}),
    ],
)
def test_cfsa_gives_just_what_a_plain_call_gives(region, arguments):
    draws = get_sampler("cfs-analytic").sample(region, 20, rng=1)
    ivorfixedsum_default_seed(int(np.random.default_rng(1).integers(1, 2**63)))
    np.testing.assert_array_equal(draws, [convolutionalfixedsum.cfsa(region.n, 1.0, **arguments) for _ in range(20)])


@pytest.mark.parametrize(
    "sampler",
    [
        "cfs-analytic",
        "cfs-numeric:signal_size=200",
        "convolutionalfixedsum:dcfsa",
        "convolutionalfixedsum:enumeration_sampling",
    ],
)
@pytest.mark.parametrize(("total", "sums"), [(3, {3}), ((2, 3), {2, 3})])
def test_its_lattice_samplers_reach_every_point_and_no_other(sampler, total, sums, rng):
    region = Region(total=total, upper=[1, 2, 3], step=1)
    points = {point for point in itertools.product(range(2), range(3), range(4)) if sum(point) in sums}
    assert get_sampler(sampler).unsupported(region) == ""
    assert set(map(tuple, get_sampler(sampler).sample(region, 300, rng=rng).round(9))) == points
