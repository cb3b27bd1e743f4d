"""A sweep is compared with a reference level against level."""

import numpy as np
import pandas as pd
import pytest

from simplexcheck.validation import check_sample

OWN, TOTALS = {"total": "own"}, (0.2, 0.4, 0.6, 0.8)


def sweep(rng, shapes=(1, 1, 1, 1), totals=TOTALS, count=150):
    return np.vstack([t * rng.dirichlet([shape] * 4, count) for t, shape in zip(totals, shapes, strict=False)])


def test_neither_the_order_of_the_levels_nor_their_sizes_matter(rng):
    new, old = sweep(rng, [3] * 4), sweep(rng, [3] * 4, TOTALS[::-1], 220)[100:]
    [cell] = check_sample(new, OWN, reference=old, metrics=["max(x)"], rng=1).cells
    assert (cell.verdict, cell.draws) == ("pass", 600)
    assert cell.metrics[0].sampler == pytest.approx(new.max(axis=1).mean())


@pytest.mark.parametrize("kind", ["saved", "sampler"])
def test_the_level_that_changed_is_named(kind, rng):
    old = sweep(rng) if kind == "saved" else "uunifast"
    [cell] = check_sample(sweep(rng, [1, 6, 1, 1]), OWN, reference=old, rng=1).cells
    assert (cell.verdict, [level.passed for level in cell.levels]) == ("different", [True, False, True, True])


def test_a_slight_change_in_every_level_shows_in_all_together(rng):
    totals = np.geomspace(0.1, 10, 10)
    new, old = (sweep(rng, [shape] * 10, totals, 100) for shape in (1.45, 1))
    [cell] = check_sample(new, OWN, reference=old, rng=1).cells
    assert cell.verdict == "different"
    assert not cell.finding.startswith("Where")


def test_a_level_that_the_reference_lacks_is_no_pass(rng):
    new, old = sweep(rng), sweep(rng)[150:]
    [cell] = check_sample(new, OWN, reference=old, rng=1).cells
    assert (cell.verdict, cell.finding[:17]) == ("inconclusive", "Where total = 0.2")
    new, old = (pd.DataFrame(x, columns=list("abcd")).assign(U=x.sum(axis=1).round(6)) for x in (new, old))
    results = check_sample(new, total_value="U", reference=old, rng=1)
    assert [cell.verdict for cell in results.cells] == ["inconclusive", "pass", "pass", "pass"]


def test_a_draw_outside_the_region_is_found_beyond_those_that_have_partners(rng):
    new, old = sweep(rng), sweep(rng, count=110)
    new[-1] = [-0.1, 0.3, 0.3, 0.3]
    assert check_sample(new, OWN, reference=old, rng=1).verdict == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize("in_ticks", [False, True])
def test_truncated_sets_match_ones_that_were_rounded_up_though_no_total_shows_which_is_which(in_ticks, rng):
    def stored(cut, shape=1):
        x = 0.637 * rng.dirichlet([shape] * 4, 600)
        if not in_ticks:
            return cut(x * 1000) / 1000
        rows = zip(x, rng.integers(50, 500, x.shape).tolist(), strict=True)
        return [[{"wcet": max(cut(u * t), 1), "period": t} for u, t in zip(*row, strict=True)] for row in rows]

    options = {"region": {"total": "own"}, "reference": stored(np.ceil), "rng": 1}
    assert check_sample(stored(np.floor), **options).verdict in ("pass", "inconclusive")
    assert check_sample(stored(np.floor, 3), **options).verdict == "different"
