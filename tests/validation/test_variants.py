"""Saved draws are compared like samplers, and files that are joined are told apart if they disagree."""

import shlex

import numpy as np
import pandas as pd
import pytest

from simplexcheck.cli import main
from simplexcheck.regions import InputError
from simplexcheck.reports import load_results, write_reports
from simplexcheck.testing import assert_uniform
from simplexcheck.validation import check_sample, compare, ranking


@pytest.fixture
def old(rng):
    return pd.DataFrame(rng.dirichlet([3, 1, 1], 600), columns=["T0", "T1", "T2"])


@pytest.fixture
def new(rng):
    return pd.DataFrame(rng.dirichlet([1, 1, 1], 600), columns=["T0", "T1", "T2"])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def verdicts(results):
    return [(cell.sampler, cell.verdict) for cell in results.cells]


def test_files_arrays_and_samplers_are_ranked_and_reported_together(old, new, tmp_path):
    old.to_csv("old.csv", index=False)
    results = compare({"before": "old.csv", "after": new.to_numpy(), "truth": "exact"}, draws=600, rng=1)
    assert verdicts(results) == [("before", "non-uniform"), ("after", "pass"), ("truth", "pass")]
    assert ranking(results)[-1].sampler == "before"
    assert "--alpha 0.000333 " in results.cells[0].replay
    write_reports(results, "out")
    for name in ("report.html", "summary.csv", "checks.csv", "junit.xml"):
        assert all(cell.sampler in (tmp_path / "out" / name).read_text() for cell in results.cells)


@pytest.mark.slow
@pytest.mark.parametrize("by", [None, "generator"])
def test_a_saved_variant_is_replayed_with_its_own_alpha(old, new, by, monkeypatch):
    old.assign(generator="old").to_csv("old.csv", index=False)
    new.assign(generator="new").to_csv("new.csv", index=False)
    results = compare(["old.csv", "new.csv", "exact"], by=by, draws=600, rng=1)
    [cell] = [cell for cell in results.cells if not cell.passed]
    assert cell.sampler == ("old" if by else "old.csv")
    monkeypatch.setattr("sys.argv", [*shlex.split(cell.replay), "--out", "again"])
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit):
        main()
    replayed = load_results("again/results.json")
    [again] = [each for each in replayed.cells if not each.passed]
    assert again.strongest.adjusted_pvalue / replayed.alpha == pytest.approx(
        cell.strongest.adjusted_pvalue / results.alpha, rel=1e-9, abs=0
    )


def test_one_table_is_split_by_generator_and_by_total(old, new):
    parts = [
        (total * draws[k * 300 : (k + 1) * 300]).assign(generator=name, U=total)
        for name, draws in (("old", old), ("new", new))
        for k, total in enumerate((0.5, 0.9))
    ]
    results = compare(pd.concat(parts).sample(frac=1, random_state=1), by="generator", total_value="U", rng=1)
    assert sorted((cell.sampler, cell.level.value, cell.draws, cell.verdict) for cell in results.cells) == [
        ("new", 0.5, 300, "pass"),
        ("new", 0.9, 300, "pass"),
        ("old", 0.5, 300, "non-uniform"),
        ("old", 0.9, 300, "non-uniform"),
    ]


def test_a_matrix_is_split_by_the_list_beside_it(old, new):
    np.savez("both.npz", draws=np.r_[old, new], generator=np.repeat(["old", "new"], 600), seed=1)
    assert verdicts(compare("both.npz", by="generator", rng=1)) == [("old", "non-uniform"), ("new", "pass")]


def test_columns_are_matched_by_name_and_files_named_by_path(rng, tmp_path):
    x = pd.DataFrame(rng.dirichlet([1, 1, 1], 2000), columns=list("abc")).query("a <= 0.3")
    for folder, part in (("one", x[:400]), ("two", x[400:][list("cba")])):
        (tmp_path / folder).mkdir()
        part.to_csv(f"{folder}/draws.csv", index=False)
    results = compare(["one/draws.csv", "two/draws.csv"], {"upper": [0.3, 1, 1]}, rng=1)
    assert verdicts(results) == [("one/draws.csv", "pass"), ("two/draws.csv", "pass")]


def test_what_cannot_be_compared_is_refused(old):
    with pytest.raises(InputError, match="3 in a and 2 in b"):
        compare({"a": old, "b": np.full((50, 2), 0.5)})
    with pytest.raises(InputError, match="one region"):
        compare([old, "exact"], suite="quick")
    with pytest.raises(InputError, match=r"lost\.csv: there is no such file"):
        compare(["lost.csv", "exact"])
    with pytest.raises(InputError, match="--by is for saved draws"):
        compare(["exact"], by="generator")


def test_an_assertion_takes_named_variants_and_still_takes_named_fields(old, new):
    with pytest.raises(AssertionError, match="old on region: NON-UNIFORM"):
        assert_uniform({"old": old, "new": new})
    assert len(assert_uniform({"wcet": 10 * new.to_numpy(), "period": np.full(new.shape, 10)}).cells) == 1


@pytest.mark.slow
@pytest.mark.parametrize("region", [None, {"n": 3}, {"total": "own"}])
def test_findings_use_the_names_of_the_input(old, region):
    tasks = old.reset_index(names="set").melt("set", var_name="name", value_name="u")
    for draws in (old, tasks):
        [cell] = check_sample(draws, region, rng=1).cells
        assert cell.marginals[0].name.endswith("T0")
        assert "names" not in cell.region


def test_joined_files_that_disagree_are_told_apart(old, new):
    for name, draws in {"old": old, "new": new[:300], "more": new[300:]}.items():
        draws.to_csv(f"{name}.csv", index=False)
    [cell] = check_sample(["old.csv", "new.csv"], rng=1).cells
    assert all(word in cell.finding for word in ("disagree", "compare", "--reference", f"{old.T0.mean():.2f}"[:3]))
    [cell] = check_sample(["more.csv", "new.csv"], rng=1).cells
    assert cell.passed
    assert "disagree" not in " ".join([cell.finding, *cell.notes])
