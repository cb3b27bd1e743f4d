"""R-hat and effective sample sizes, against theory and against ArviZ where that is installed."""

import warnings

import numpy as np
import pytest
from independent import gibbs
from scipy.signal import lfilter

from simplexcheck.regions import Region
from simplexcheck.validation import check_sample
from simplexcheck.validation.statistics.convergence import diagnose


@pytest.fixture(scope="module")
def arviz():
    with warnings.catch_warnings(action="ignore"):
        return pytest.importorskip("arviz")


def autoregressive(chains, steps, correlation, rng):
    return lfilter([1], [1, -correlation], rng.standard_normal((chains, steps + 500)))[:, 500:]


@pytest.mark.parametrize("correlation", [-0.3, 0, 0.5, 0.9])
def test_an_autoregression_is_worth_what_theory_says(correlation, rng):
    found = diagnose(np.exp(autoregressive(4, 10_000, correlation, rng))[None])
    assert found.bulk[0] == pytest.approx(40_000 * (1 - correlation) / (1 + correlation), rel=0.15)
    assert found.rhat[0] == pytest.approx(1, abs=0.01)


def test_rhat_sees_a_shift_a_spread_and_a_trend(rng):
    x = rng.standard_normal((4, 1000))
    faulty = np.stack([x + np.c_[[0, 0, 0, 1]], x * np.c_[[1, 1, 1, 3]], x + np.linspace(0, 2, 1000)])
    assert (diagnose(faulty).rhat > 1.05).all()


CHAINS = {
    "quick": lambda rng: autoregressive(4, 1000, 0.3, rng),
    "slow": lambda rng: autoregressive(4, 300, 0.99, rng),
    "antithetic": lambda rng: autoregressive(2, 1000, -0.8, rng),
    "of odd length": lambda rng: autoregressive(3, 501, 0.7, rng),
    "very short": lambda rng: autoregressive(50, 10, 0.7, rng),
    "tied": lambda rng: autoregressive(4, 1000, 0.8, rng).round(),
    "shifted": lambda rng: autoregressive(4, 500, 0.5, rng) + np.c_[[0, 0, 0, 2]],
    "of unequal spread": lambda rng: autoregressive(4, 500, 0.5, rng) * np.c_[[1, 1, 1, 4]],
}


@pytest.mark.parametrize("name", CHAINS)
def test_the_diagnostics_are_those_of_arviz(name, arviz, rng):
    x = CHAINS[name](rng)
    found = diagnose(x[None])
    expected = arviz.rhat(x), arviz.ess(x, method="bulk"), arviz.ess(x, method="tail", prob=(0.05, 0.95))
    assert (found.rhat[0], found.bulk[0], found.tail[0]) == pytest.approx(tuple(map(float, expected)), rel=1e-6)


@pytest.mark.parametrize("decimals", [2, 17])
def test_a_result_has_the_figures_that_arviz_gives_for_the_same_array(decimals, arviz, rng):
    x = gibbs(4, 1000, 4, rng).round(decimals)
    cell = check_sample(x, Region(4), allow_dependent=True, rng=rng).cells[0]
    assert cell.effective_draws == pytest.approx(min(float(arviz.ess(x[..., i])) for i in range(4)))
    assert cell.mixing.rhat == pytest.approx(max(float(arviz.rhat(x[..., i])) for i in range(4)))
