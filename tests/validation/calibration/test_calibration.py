"""A small version of ``simplexcheck calibrate``."""

from dataclasses import replace

import pytest

from simplexcheck.validation.calibration.dependent import DEPENDENT
from simplexcheck.validation.calibration.faults import FAULTY
from simplexcheck.validation.calibration.faults.mistakes import MISTAKES
from simplexcheck.validation.calibration.faults.other_laws import OTHER_LAWS
from simplexcheck.validation.calibration.running import Sample
from simplexcheck.validation.calibration.study import calibrate, check_rates
from simplexcheck.validation.calibration.trials import (
    BENCHMARKS,
    KINDS,
    benchmark_catches,
    dependent_trials,
    null_trials,
)
from simplexcheck.validation.decision.battery import AlphaShare

pytestmark = pytest.mark.slow

NOTHING = {"runs": 0, "tail_runs": 0, "benchmark_runs": 0, "seeds": 0, "most_draws": 1000, "seed": 0}


def test_false_alarms_stay_within_their_level():
    calibration = calibrate(**NOTHING | {"tail_runs": 90})
    assert calibration.holds
    assert {trial.truth for trial in calibration.trials} >= {"exact", "reference", "walk"}
    assert {trial.scenario for trial in calibration.trials} >= set(OTHER_LAWS)
    assert not {trial.verdict for trial in calibration.trials} & {"infeasible", "error", "unsupported"}


@pytest.mark.parametrize("name", DEPENDENT)
def test_right_but_dependent_draws_are_not_convicted(name):
    assert {trial.verdict for trial in dependent_trials(name, 2, 0.001, seed=0)} <= {"dependent", "pass"}


def test_a_check_whose_p_values_are_too_small_is_noticed():
    trials = null_trials(KINDS[0], 40, 0.05, (200, 400), seed=0)
    assert not any(rate.excessive for rate in check_rates(trials))
    lying = [replace(trial, pvalues=trial.pvalues | {"ks": trial.pvalues["ks"] / 20}) for trial in trials]
    assert {rate.subject for rate in check_rates(lying) if rate.excessive} == {"ks"}


@pytest.mark.parametrize("benchmark", BENCHMARKS, ids=str)
def test_the_published_biases_are_caught(benchmark):
    # With a power of 90%, fewer than 14 of 20 has a chance of 0.002.
    assert benchmark_catches(benchmark, 20, 0.001, seed=0) >= 14


@pytest.mark.parametrize("name", FAULTY)
def test_each_fault_is_caught_at_full_strength_and_absent_at_none(name, rng):
    fault = FAULTY[name]
    region = fault.region

    def verdict(count, strength):
        made = fault.make(region, count, rng, strength)
        return Sample(region, made, seed=1, **fault.options).decide(AlphaShare(0.001)).verdict

    assert verdict(3000, 0.0) == "pass"
    expected = {"different"} if name.startswith("reference") else {"non-uniform"}
    if fault.is_dependence:  # a fault in time moves the marginals too
        expected = {"dependent", "non-uniform"} if fault.depends_on_size else {"dependent"}
    assert (
        verdict(80_000 if name.startswith("drs") else 4000 if name in MISTAKES else 20_000, min(5 * fault.strength, 1))
        in expected
    )


def test_the_battery_sees_what_slices_cannot():
    [power] = calibrate(**NOTHING | {"seeds": 3, "faults": ["cyclic"], "strength": 5, "most_draws": 3000}).power
    assert power.needed["battery"] <= 3000
    assert power.needed["slices"] is None
