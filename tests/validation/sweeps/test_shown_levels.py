"""Under total="own", the levels that the sums show are judged too, and the cell has one verdict."""

import numpy as np
import pytest
from scipy.special import ndtr

from simplexcheck.validation import check_sample

OWN = {"total": "own"}
TOTALS = np.arange(2, 10) / 10


def sweep(rng, wrong=None, count=100, n=5, totals=TOTALS):
    return np.vstack([total * rng.dirichlet([3 if total == wrong else 1] * n, count) for total in totals])


def in_ticks(x, rng, periods):
    rows = zip(x, rng.integers(*periods, x.shape).tolist(), strict=True)
    return [[{"wcet": int(u * t), "period": t} for u, t in zip(*row, strict=True)] for row in rows]


FORMS = {
    "exact": lambda x, rng: x,
    "shuffled": lambda x, rng: rng.permutation(x),
    "single precision": lambda x, rng: x.astype("f4"),
    "shuffled ticks": lambda x, rng: in_ticks(rng.permutation(x), rng, (500, 5000)),
    "ticks whose sums overlap": lambda x, rng: in_ticks(x, rng, (30, 100)),
    "levels in turn, in two decimals": lambda x, rng: x.reshape(8, -1, 5).swapaxes(0, 1).reshape(-1, 5).round(2),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_one_wrong_level_is_found_and_named(form, rng):
    [cell] = check_sample(FORMS[form](sweep(rng, 0.6), rng), OWN, rng=1).cells
    assert (cell.verdict, cell.draws) == ("non-uniform", 800)
    assert "total = 0.6 is non-uniform" in cell.finding
    assert [(level.level.value, level.draws) for level in cell.levels] == [(total, 100) for total in TOTALS]


def test_a_total_that_rounding_hides_is_not_guessed_unless_it_is_round(rng):
    [cell] = check_sample(in_ticks(sweep(rng, totals=np.arange(2, 6) / 7), rng, (50, 500)), OWN, rng=1).cells
    assert cell.passed
    assert [level.region["total"] for level in cell.levels] == ["own"] * 4


def test_sizes_are_levels_too_and_totals_that_all_differ_are_not(rng):
    sets = [row.tolist() for n in (3, 5) for row in sweep(rng, n=n, totals=[0.5, 1])]
    [cell] = check_sample(sets, OWN, rng=1).cells
    assert [(level.region["total"], level.region["n"]) for level in cell.levels] == [(0.5, 3), (0.5, 5), (1, 3), (1, 5)]
    [cell] = check_sample(sweep(rng, count=1, totals=np.sort(rng.random(500))).round(4), OWN, rng=1).cells
    assert (cell.verdict, cell.levels) == ("pass", [])


def test_levels_that_differ_are_biased_and_not_dependent(rng):
    shapes = [[4, 1, 1], [1, 1, 4]] * 4
    x = np.vstack([total * rng.dirichlet(shape, 60) for total, shape in zip(TOTALS, shapes, strict=True)])
    assert check_sample(x, OWN, rng=1).verdict == "non-uniform"


def test_short_chains_of_the_right_law_are_dependent_and_not_biased(rng):
    z = rng.normal(size=(30, len(TOTALS), 4))
    for step in range(1, 30):
        z[step] = 0.97 * z[step - 1] + (1 - 0.97**2) ** 0.5 * z[step]
    shares = -np.log(ndtr(z.swapaxes(0, 1)))
    x = shares / shares.sum(axis=2, keepdims=True) * TOTALS[:, None, None]
    assert check_sample(x.reshape(-1, 4), OWN, rng=1).verdict == "dependent"


@pytest.mark.parametrize(
    ("lower", "upper", "totals", "flag"),
    [(0, 1, [1, 1.5, 2, 2.5], "--upper 1."), (0.02, 9, [0.2, 0.4, 0.6], "--lower 0.02.")],
)
def test_a_bound_that_was_not_stated_is_named(lower, upper, totals, flag, rng):
    levels = [lower + (total - 5 * lower) * rng.dirichlet([1] * 5, 2000) for total in totals]
    x = np.vstack([level[level.max(axis=1) <= upper][:120] for level in levels])
    assert flag in check_sample(x, OWN, rng=1).cells[0].cause.advice


def test_draws_that_only_thin_out_have_no_bound(rng):
    x = np.vstack([total * rng.dirichlet([2, 2, 2, 2, 5], 150) for total in (0.5, 1)])
    [cell] = check_sample(x, OWN, rng=1).cells
    assert cell.verdict == "non-uniform"
    assert cell.cause is None or not cell.cause.name.startswith("hidden")


def test_totals_that_vary_smoothly_are_no_levels_but_bands_of_them_are(rng):
    smooth, bands = rng.beta(5, 1, 2000), np.repeat([0.4, 0.6, 0.8], 200) + rng.uniform(0, 0.1, 600)
    found = [check_sample(sweep(rng, count=1, totals=totals), OWN, rng=1).cells[0] for totals in (smooth, bands)]
    assert [[level.draws for level in cell.levels] for cell in found] == [[], [200] * 3]
