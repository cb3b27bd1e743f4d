"""--by and --total-value: a cell for each level, under one alpha."""

import numpy as np
import pandas as pd
import pytest

from simplexcheck.regions import InputError, Region
from simplexcheck.reports import load_results, write_reports
from simplexcheck.testing import assert_uniform
from simplexcheck.validation import check_sample


def table(rng, totals, count=150, n=4, shapes=None, **more):
    """A row for each set, whose shares are Dirichlet with the level's shape."""
    shapes = shapes or [1] * len(totals)
    x = np.vstack([total * rng.dirichlet([shape] * n, count) for total, shape in zip(totals, shapes, strict=True)])
    columns = {name: np.repeat(values, count) for name, values in {"U": totals, **more}.items()}
    return pd.DataFrame(x, columns=[f"x{i}" for i in range(1, n + 1)]).assign(**columns)


def verdicts(results):
    return {cell.scenario: cell.verdict for cell in results.cells}


def test_each_total_is_a_cell_whatever_the_order_of_the_rows(rng):
    sets = table(rng, [0.9, 0.1 + 0.2, 0.6], shapes=[1, 1, 4]).sample(frac=1, random_state=1)
    results = check_sample(sets, total_value="U", rng=1)
    assert list(verdicts(results).items()) == [
        ("total = 0.3", "pass"),
        ("total = 0.6", "non-uniform"),
        ("total = 0.9", "pass"),
    ]
    assert [(cell.draws, cell.region["total"]) for cell in results.cells] == [(150, 0.3), (150, 0.6), (150, 0.9)]
    assert results.to_frame()["level_value"].tolist() == [0.3, 0.6, 0.9]


def test_a_level_that_misses_its_target_is_infeasible_even_where_no_set_could_meet_it(rng):
    sets = table(rng, [0.2, 0.3, 0.4]).replace({"U": {0.3: 0.35, 0.4: 5}})
    results = check_sample(sets, {"upper": 1}, total_value="U", rng=1)
    assert [cell.verdict for cell in results.cells] == ["pass", "infeasible", "infeasible"]
    assert "--total" not in results.cells[1].finding  # that flag is refused beside --total-value


@pytest.mark.parametrize("layout", ["m{m}/U{total}/sets.npy", "U{total}/run{m}/sets.npy", "n4_u{total}_m{m}.npy"])
def test_of_several_numbers_in_a_name_the_total_is_the_one_that_fits(layout, rng, tmp_path):
    for m, total in ((2, 0.8), (2, 1.2), (4, 1.2), (4, 1.6)):
        path = tmp_path / "sweep" / layout.format(m=m, total=total)
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, total * rng.dirichlet([1] * 4, 120))
    field = "folder" if "/" in layout else "file"
    results = check_sample(tmp_path / "sweep", total_value=field, rng=1)
    assert verdicts(results) == dict.fromkeys(["total = 0.8", "total = 1.2", "total = 1.6"], "pass")
    with pytest.raises(InputError, match=f"{field}_2 the second"):
        check_sample(tmp_path / "sweep", total_value=f"{field} + 100", rng=1)


def test_a_slight_bias_in_every_level_shows_in_all_together(rng):
    sets = table(rng, np.arange(1, 13) / 12, count=100, n=6, shapes=[1.2] * 12)
    *levels, pooled = check_sample(sets, total_value="U", alpha=1e-5, rng=1).cells
    assert (len(levels), pooled.scenario, pooled.verdict) == (12, "all levels", "non-uniform")


def test_totals_that_all_differ_are_one_cell_and_still_checked(rng):
    sets = table(rng, rng.uniform(0.2, 1, 300), count=1)
    assert list(verdicts(check_sample(sets, total_value="U", rng=1)).values()) == ["pass"]
    sets.loc[7, "U"] += 0.01
    assert check_sample(sets, total_value="U", rng=1).verdict == "infeasible"


def test_two_things_varied_make_series(rng):
    sets = table(rng, [0.4, 0.8] * 2, shapes=[1, 1, 1, 4], method=["a", "a", "b", "b"])
    found = verdicts(check_sample(sets, by="method", total_value="U", rng=1))
    assert (len(found), [name for name in found if found[name] != "pass"]) == (4, ["method = b, total = 0.8"])


def test_levels_may_differ_in_size(rng):
    sets = [[{"u": u, "n": n} for u in row] for n in (5, 3) for row in rng.dirichlet([1] * n, 120)]
    results = check_sample(sets, by="n", value="u", rng=1)
    assert [(cell.level.value, cell.region["n"], cell.verdict) for cell in results.cells] == [
        (3, 3, "pass"),
        (5, 5, "pass"),
    ]


def test_lattices_of_several_totals(rng):
    totals = np.repeat([6, 12], 200)
    cuts = [np.sort(rng.choice(total + 2, 2, replace=False)) for total in totals]
    x = np.diff(np.c_[np.full(400, -1), cuts, totals + 2]) - 1
    results = check_sample(pd.DataFrame(x, columns=list("abc")).assign(U=totals), {"step": 1}, total_value="U", rng=1)
    assert [cell.law for cell in results.cells] == [f"uniform on a lattice of {size} points" for size in (28, 91)]
    assert results.passed


def test_a_seed_that_is_set_again_for_each_level_is_no_bias():
    sets = pd.concat([table(np.random.default_rng(5), [total], count=100) for total in np.arange(1, 9) / 8])
    results = check_sample(sets, total_value="U", rng=1)
    assert results.passed
    assert "same random numbers" in results.cells[0].notes[-1]


def test_draws_limits_each_level(rng):
    results = check_sample(table(rng, [0.3, 0.6]), total_value="U", draws=110, rng=1)
    assert [cell.draws for cell in results.cells] == [110, 110]


def test_what_cannot_be_meant_is_refused(rng):
    with pytest.raises(InputError, match="Drop one"):
        check_sample(table(rng, [0.3]), {"total": 0.3}, total_value="U")
    with pytest.raises(InputError, match="over 500 levels"):
        check_sample(table(rng, np.ones(600), count=1, run=np.arange(600)).drop(columns="U"), by="run")


def test_a_sweep_is_stored_and_resumed_whole(rng, tmp_path):
    sets = table(rng, [0.3, 0.6])
    for options in ({"total_value": "U"}, {"region": {"total": "own"}}):
        given = sets if "total_value" in options else sets.drop(columns="U")
        results = check_sample(given, rng=1, checkpoint=tmp_path, **options)
        assert check_sample(given, checkpoint=tmp_path, resume=True, **options).cells == results.cells
        write_reports(results, tmp_path)
        (tmp_path / ".unfinished/run.json").unlink()
        assert load_results(tmp_path).cells == results.cells
        assert check_sample(given, checkpoint=tmp_path, resume=True, **options).cells == results.cells


def test_an_assertion_names_the_wrong_level(rng):
    with pytest.raises(AssertionError, match=r"total = 0\.6: NON-UNIFORM"):
        assert_uniform(table(rng, [0.3, 0.6], shapes=[1, 4]), Region(4), total_value="U")
