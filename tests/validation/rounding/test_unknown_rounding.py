"""Rounding in several steps, which no one kind describes, convicts no right sampler and hides no gross fault."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simplexcheck.regions import Region
from simplexcheck.validation import check_sample

CUTS = {"nearest": np.rint, "half up": lambda x: np.floor(x + 0.5), "down": np.floor, "up": np.ceil}


def to_decimals(x, decimals, cut="nearest"):
    # Nine decimals of a step shed binary noise, as decimal arithmetic would.
    return CUTS[cut]((x * 10**decimals).round(9)) / 10**decimals


def rescaled(x):
    return x / x.sum(axis=1, keepdims=True)


def rest_to_the_last(x):
    return np.column_stack([x[:, :-1], 1 - x[:, :-1].sum(axis=1)])


def in_ticks(x, rng):
    periods = rng.integers(1000, 100_000, x.shape)
    return [
        [{"wcet": int(u * t), "period": int(t)} for u, t in zip(*row, strict=True)]
        for row in zip(x, periods, strict=True)
    ]


LATER_STEPS = {
    "rescaled": lambda x, decimals, cut: rescaled(x),
    "single precision": lambda x, decimals, cut: x.astype(np.float32),
    "rescaled and printed": lambda x, decimals, cut: rescaled(x).round(decimals + 1),
    "printed": lambda x, decimals, cut: x.round(6),
    "one decimal fewer": lambda x, decimals, cut: to_decimals(x.astype(float), max(decimals - 1, 2), cut),
    "cut again in binary": lambda x, decimals, cut: np.trunc(x.astype(float) * 10**decimals) / 10**decimals,
}
CHAINS = {
    "rounded and rescaled": lambda x, rng: rescaled(x.round(3)),
    "in three digits, and rescaled": lambda x, rng: rescaled(np.char.mod("%.3g", x).astype(float)),
    "rounded twice": lambda x, rng: to_decimals(x.round(3), 2, "half up"),
    "truncated, the rest to the last": lambda x, rng: rest_to_the_last(to_decimals(x, 2, "down")).round(2),
    "ticks of rounded shares": lambda x, rng: in_ticks(x.round(3), rng),
    "a tick lost": lambda x, rng: (x.round(2) * 100).astype(int) / 100,
}


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.integers(3, 8),
    st.integers(2, 4),
    st.sampled_from(list(CUTS)),
    st.lists(st.tuples(st.sampled_from(list(LATER_STEPS)), st.sampled_from(list(CUTS))), min_size=1, max_size=2),
    st.integers(0, 2**32),
)
def test_no_chain_of_ordinary_steps_convicts_right_draws(n, decimals, cut, later, seed):
    x = to_decimals(np.random.default_rng(seed).dirichlet([1] * n, 2500), decimals, cut)
    for step, its_cut in later:
        x = LATER_STEPS[step](x, decimals, its_cut)
    assert check_sample(x, Region(n), rng=seed).verdict in ("pass", "inconclusive")


@pytest.mark.slow
@pytest.mark.parametrize("chain", CHAINS)
def test_the_same_steps_clear_right_draws_and_convict_biased_ones(chain, rng):
    right, biased = (CHAINS[chain](rng.dirichlet([shape] * 5, 2500), rng) for shape in (1, 1.5))
    assert check_sample(right, Region(5), rng=1).verdict in ("pass", "inconclusive")
    assert check_sample(biased, Region(5), rng=1).verdict == "non-uniform"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "cut", "printed"), [(4, "nearest", 17), (6, "nearest", 6), (3, "down", 3), (12, "up", 2)]
)
def test_two_decimals_that_were_rescaled_convict_no_right_draws(n, cut, printed, rng):
    """Many rows need no rescaling, and so seem to have fewer digits than the rest."""
    x = rescaled(to_decimals(rng.dirichlet([1] * n, 8000), 2, cut)).round(printed)
    assert check_sample(x, Region(n), rng=1).verdict in ("pass", "inconclusive")


def test_values_that_recur_by_rounding_do_not_make_a_reference_dependent(rng):
    draws, reference = rng.dirichlet([1] * 4, (2, 5000))
    two_digits = np.char.mod("%.2g", reference).astype(float)
    assert check_sample(to_decimals(draws, 2, "down"), Region(4), reference=two_digits, rng=1).verdict == "pass"


def test_a_draw_may_lose_two_ticks(rng):
    x = (rng.dirichlet([1] * 3, 20_000).round(2) * 100).astype(int)
    assert x.sum(axis=1).min() == 97
    assert check_sample(x, Region(3, total=100), rng=1).verdict in ("pass", "inconclusive")


def test_each_level_of_a_sweep_may_be_rescaled_to_its_own_total(rng):
    levels = [total * rescaled((total * rng.dirichlet([1] * 6, 600)).round(3)) for total in (0.5, 0.7, 0.9)]
    assert check_sample(np.vstack(levels), {"total": "own"}, rng=1).verdict in ("pass", "inconclusive")
