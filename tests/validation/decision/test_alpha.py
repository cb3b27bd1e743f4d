"""One alpha covers all checks, looks and cells."""

from fractions import Fraction

import numpy as np
import pytest
from independent import flat, metropolis
from scipy.stats import binom

from simplexcheck.regions import Region
from simplexcheck.validation import certify, check_sample, compare
from simplexcheck.validation.checks import CHECKS
from simplexcheck.validation.checks.base import Check, Outcome
from simplexcheck.validation.decision.battery import AlphaShare, Battery

pytestmark = pytest.mark.slow

WEIGHTS = {check.name: check.weight for check in CHECKS}


def by_closed_testing(cell):
    """Holm's adjusted p is the greatest weighted Bonferroni p of the sets that step down to it."""
    pvalues = {check.name: check.pvalue for check in cell.checks if check.name in WEIGHTS and check.pvalue is not None}
    ratios = {name: pvalue / WEIGHTS[name] for name, pvalue in pvalues.items()}

    def of_the_rest(least):
        return least * sum(WEIGHTS[name] for name, ratio in ratios.items() if ratio >= least)

    return {name: max(of_the_rest(each) for each in ratios.values() if each <= ratio) for name, ratio in ratios.items()}


def assert_adjusted(cell, share):
    expected = {name: min(pvalue / share, 1) for name, pvalue in by_closed_testing(cell).items()}
    assert sum(0 < pvalue < 1 for pvalue in expected.values()) >= 2
    found = {check.name: check.adjusted_pvalue for check in cell.checks if check.name in expected}
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_checks_are_adjusted_by_weighted_holm():
    def check(name, weight, pvalue):
        return Check(name, weight, lambda evidence, law: Outcome(0.0, pvalue, "") if pvalue else "no", ())

    checks = [check("a", 0.5, 0.01), check("b", 0.3, 0.003), check("c", 0.2, 0.5), check("skipped", 9, None)]
    battery = Battery(None, None, AlphaShare(0.05, cell=0.5, look=0.8), checks)
    assert list(battery.adjusted.values()) == pytest.approx([0.014 / 0.4, 0.01 / 0.4, 1])
    assert [battery.result(each).rejected for each in checks] == [True, True, False, False]
    assert not Battery(None, None, AlphaShare(0.03, cell=0.5, look=0.8), checks).result(checks[0]).rejected


def test_a_file_has_all_of_alpha(rng):
    assert_adjusted(check_sample(rng.dirichlet([1.1] * 4, 9000), rng=rng).cells[0], 1)


def tilted(n, size, rng):
    return rng.dirichlet([1.2, 1, 1], size)


def test_the_first_look_has_a_twentieth():
    [cell] = certify(tilted, Region(3), draws=10_000, rng=1, isolate=False, measure=False).cells
    assert cell.draws == 2048
    assert_adjusted(cell, 1 / 20)


@pytest.mark.parametrize(("draws", "spent"), [(3000, Fraction(1, 20)), (9000, Fraction(1, 20) + Fraction(1, 60))])
def test_the_last_look_has_what_the_early_ones_left(draws, spent):
    [cell] = certify(tilted, Region(3), draws=draws, alpha=1e-100, rng=1, isolate=False, measure=False).cells
    assert cell.draws == draws
    assert_adjusted(cell, float(1 - spent))


def test_cells_that_can_be_sampled_share_alpha():
    regions = [Region(3), Region(3, upper=2), Region(3, upper=3), Region(3, upper=4)]
    for cell in compare([tilted], regions, draws=2000, rng=1, isolate=False, measure=False).cells:
        assert_adjusted(cell, 1 / 4)


def test_the_test_of_a_chain_has_six_tenths(rng):
    chain = metropolis(6000, 1, 0.3, [0.8, 1, 1], rng)
    [averages] = [check for check in check_sample(chain, rng=rng).cells[0].checks if check.name == "averages"]
    assert averages.adjusted_pvalue == pytest.approx(min(averages.pvalue / 0.6, 1))
    assert averages.pvalue < 0.6


def test_false_alarms_stay_within_a_large_alpha_through_early_looks():
    runs, alpha = 80, 0.2
    results = [certify("uunifast", Region(3), draws=2100, alpha=alpha, rng=seed, measure=False) for seed in range(runs)]
    alarms = sum(result.verdict != "pass" for result in results)
    assert 0 < alarms <= binom.ppf(0.999, runs, alpha)


def test_a_bound_on_a_pass_is_that_of_dvoretzky_kiefer_and_wolfowitz(rng):
    x = flat(4000, 3, rng)
    pit = np.sort(1 - (1 - x) ** 2, axis=0)
    steps = np.arange(1, 4001)[:, None] / 4000
    gap = np.maximum(steps - pit, pit - steps + 1 / 4000).max()
    bound = check_sample(x, alpha=0.0005, rng=rng).cells[0].guarantee.cdf_error
    assert bound == pytest.approx(gap + np.sqrt(np.log(2 * 3 / 0.0005) / 8000), abs=1e-4)
