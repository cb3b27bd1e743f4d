"""A small version of ``simplexcheck calibrate``, and the tails that it cannot reach."""

import itertools

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import SquareTable
from statsmodels.stats.multitest import multipletests

from simplexcheck.regions import Region
from simplexcheck.validation import check_sample
from simplexcheck.validation.calibration.faults import FAULTY
from simplexcheck.validation.calibration.study import calibrate
from simplexcheck.validation.calibration.trials import BENCHMARKS, benchmark_catches
from simplexcheck.validation.engine.schedule import looks
from simplexcheck.validation.statistics import tails
from simplexcheck.validation.statistics.tails import weighted_holm

NOTHING = {"runs": 0, "tail_runs": 0, "benchmark_runs": 0, "seeds": 0, "most_draws": 1000, "seed": 0}


def test_false_alarms_stay_within_their_level():
    calibration = calibrate(**NOTHING | {"runs": 30, "tail_runs": 300})
    assert calibration.holds
    assert {trial.truth for trial in calibration.trials} == {"exact", "reference", "walk"}
    assert {trial.verdict for trial in calibration.trials} <= {"pass", "non-uniform", "dependent"}


@pytest.mark.parametrize("benchmark", BENCHMARKS, ids=str)
def test_the_published_biases_are_caught(benchmark):
    # With a power of 90%, fewer than 14 of 20 has a chance of 0.002.
    assert benchmark_catches(benchmark, 20, 0.001, seed=0) >= 14


@pytest.mark.parametrize("name", FAULTY)
def test_each_fault_is_caught_at_full_strength_and_absent_at_none(name, rng):
    fault = FAULTY[name]
    region = Region(**fault.keys)
    assert check_sample(fault.make(region, 5000, rng, 0.0), region, rng=rng).verdict == "pass"
    faulty = fault.make(region, 80_000 if name.startswith("drs") else 10_000, rng, min(5 * fault.strength, 1))
    assert check_sample(faulty, region, rng=rng).verdict == (
        "dependent" if fault.is_dependence else "non-uniform"
    )


def test_the_battery_sees_what_slices_cannot():
    [power] = calibrate(**NOTHING | {"seeds": 3, "faults": ["cyclic"], "strength": 5, "most_draws": 3000}).power
    assert power.needed["battery"] <= 3000
    assert power.needed["slices"] is None


@pytest.mark.parametrize("level", [1e-2, 1e-4, 1e-6, 1e-9])
def test_the_chi_square_tail_holds_with_the_fewest_draws(level):
    """Every outcome of four bins is enumerated, so this is exact."""
    total = 4 * tails.LEAST_EXPECTED
    counts = np.indices((total + 1,) * 3).reshape(3, -1).T
    counts = np.column_stack([counts, total - counts.sum(axis=1)])[counts.sum(axis=1) <= total]
    assert stats.multinomial.pmf(counts[tails.equal_bins(counts)[1] <= level], total, [0.25] * 4).sum() <= level


@pytest.mark.parametrize("level", [0.05, 1e-3, 1e-4])
def test_the_paired_tails_hold_over_every_flip_of_signs(level, rng):
    differences = 1 + 0.3 * rng.standard_normal((17, 2))
    sums = np.array(list(itertools.product((-1, 1), repeat=17))) @ differences
    gram = differences.T @ differences
    assert np.mean(tails.paired_sum(sums[:, 0], gram[0, 0])[1] <= level) <= level
    assert np.mean(tails.paired_sums_tail(tails.quadratic_form(sums, gram, 0), 2) <= level) <= level


def test_statistics_agree_with_scipy_and_statsmodels(rng):
    table = rng.poisson(30, (5, 5))
    assert tails.paired_bins(table)[0] == pytest.approx(SquareTable(table).homogeneity().statistic, rel=1e-4)
    assert tails.equal_bins(table[0])[0] == pytest.approx(stats.chisquare(table[0]).statistic)
    assert tails.binomial(12, 40, 0.5) == pytest.approx(stats.binomtest(12, 40).pvalue)
    pvalues = rng.random(6) ** 4
    assert weighted_holm(pvalues, [1] * 6) == pytest.approx(multipletests(pvalues, method="holm")[1])
    x = rng.dirichlet([1, 1], 2000)
    [found] = [check for check in check_sample(x, Region(2), rng=rng).cells[0].checks if check.name == "ks"]
    assert found.statistic == pytest.approx(stats.kstest(x[:, 0], "uniform").statistic, abs=1e-4)


def test_the_looks_spend_exactly_alpha():
    spent = 0.0
    for _, early, last in itertools.islice(looks(), 20):
        assert spent + last == pytest.approx(1)
        spent += early
