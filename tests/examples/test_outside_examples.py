"""The example wrappers and the counterexamples, against the real packages where those are installed."""

from pathlib import Path

import numpy as np
import pytest

from simplexcheck.regions import Region, get_scenario
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import certify

EXAMPLES = Path(__file__).parents[2] / "examples"
EVERY_LINEAR_FEATURE = Region(
    total=10, lower=[-1, 0, 0, 1, 0], upper=[4, 3, 9, 6, 9], constraints=["x1 + x2 >= 2", "x3 == 2*x4"]
)

pytestmark = pytest.mark.filterwarnings("ignore")  # the packages' notices on import


def verdict(sampler, region, draws):
    return certify(sampler, region, draws=draws, rng=1, isolate=False).verdict


@pytest.fixture
def hopsy():
    pytest.importorskip("hopsy")
    return f"{EXAMPLES / 'hopsy_sampler.py'}:hit_and_run"


@pytest.fixture
def processoptimizer():
    pytest.importorskip("ProcessOptimizer")
    return f"{EXAMPLES / 'processoptimizer_drsc.py'}:ProcessOptimizerDRSC"


def test_hopsy_is_given_the_whole_region(hopsy):
    assert verdict(hopsy, EVERY_LINEAR_FEATURE, 4000) == "pass"
    assert verdict(hopsy, "paper-nonlinear", 4000) == "unsupported"


def test_hopsy_needs_thinning(hopsy):
    assert verdict(f"{hopsy}:thinning=1", EVERY_LINEAR_FEATURE, 4000) == "dependent"


def test_processoptimizer_is_given_the_whole_region(processoptimizer):
    # Only x1 has a corner to map, so none overlap.
    region = Region(3, constraints=["x1 + 0.5*x2 <= 0.6", "x2*x3 <= 0.2"], ineq_tolerance=0.05)
    assert verdict(processoptimizer, region, 3000) == "pass"


def test_processoptimizer_follows_the_seed(processoptimizer):
    first, again, other = (get_sampler(processoptimizer).sample(Region(3), 5, rng=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("keys", [{"total": 2}, {"lower": -0.1}, {"constraints": ["x1 == x2"]}])
def test_processoptimizer_declines_what_it_was_not_made_for(processoptimizer, keys):
    assert verdict(processoptimizer, Region(3, **keys), 1000) == "unsupported"


@pytest.mark.parametrize(("name", "expected"), [("overlap", "non-uniform"), ("sum", "infeasible")])
def test_processoptimizer_counterexamples(processoptimizer, name, expected):
    assert verdict(processoptimizer, EXAMPLES / f"counterexamples/processoptimizer-{name}.toml", 8192) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("package", "sampler", "name", "expected"),
    [
        ("drs", "drs", "drs-overlap", "non-uniform"),
        ("convolutionalfixedsum", "cfs-analytic", "cfsa-floors", "non-uniform"),
        ("convolutionalfixedsum", "cfs-analytic", "cfsa-one-point", "non-uniform"),
        ("convolutionalfixedsum", "cfs-analytic", "cfsa-thin", "non-uniform"),
        ("convolutionalfixedsum", "cfs-analytic", "cfsa-near-point", "non-uniform"),
        ("convolutionalfixedsum", "cfs-analytic", "cfsa-negative", "infeasible"),
        ("convolutionalfixedsum", "cfs-analytic", "cfsa-fixed", "error"),
    ],
)
def test_counterexamples_show_their_fault(package, sampler, name, expected):
    pytest.importorskip(package)
    assert verdict(sampler, EXAMPLES / "counterexamples" / f"{name}.toml", 8192) == expected


@pytest.mark.slow
@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("counterexamples/*.toml")), ids=lambda file: file.stem)
def test_a_right_sampler_passes_every_counterexample(file):
    assert verdict("exact", get_scenario(file), 5000) == "pass"


@pytest.mark.parametrize("name", ["cfsa-floors", "cfsa-one-point"])
def test_taking_off_the_lower_bounds_mends_cfsa(name):
    pytest.importorskip("convolutionalfixedsum")
    assert verdict(f"{EXAMPLES / 'cfsa_shifted.py'}:draw", EXAMPLES / f"counterexamples/{name}.toml", 8192) == "pass"
