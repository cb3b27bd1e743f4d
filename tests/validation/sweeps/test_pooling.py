"""The test of all levels together: it keeps each level's own law, and is not run where it would not be valid."""

import numpy as np
import pandas as pd
import pytest
from independent import compositions, flat

from simplexcheck.reports import describe_run, load_results, write_reports
from simplexcheck.validation import certify, check_sample, compare, pipeline

OWN = {"total": "own"}


def table(levels, **fields):
    counts = list(map(len, levels))
    frame = pd.DataFrame(np.vstack(levels), columns=[f"x{k + 1}" for k in range(levels[0].shape[1])])
    return frame.assign(**{name: np.repeat(values, counts) for name, values in fields.items()})


def in_ticks(levels, cuts, rng, periods=(10, 101), **fields):
    frames = []
    for place, (x, cut) in enumerate(zip(levels, cuts, strict=True)):
        period = rng.integers(*periods, x.shape)
        tasks = {"set": np.repeat(np.arange(len(x)) + place * len(x), x.shape[1]), "period": period.ravel()}
        tasks["wcet"] = np.maximum(cut(x * period), 1).astype(int).ravel()
        frames.append(pd.DataFrame(tasks | {name: values[place] for name, values in fields.items()}))
    return pd.concat(frames)


def uunifast_discard(rng, n, total, count):
    left = total * np.cumprod(rng.random((8 * count, n - 1)) ** (1 / np.arange(n - 1, 0, -1)), axis=1)
    x = -np.diff(left, axis=1, prepend=total, append=0)
    return x[x.max(axis=1) <= 1][:count]


def test_stated_totals_get_no_allowance_for_unknown_ones(rng):
    totals = np.arange(10, 20) / 20
    levels = [total * rng.dirichlet([1.3] * 8, 110) for total in totals]
    results = check_sample(in_ticks(levels, [np.rint] * 10, rng, target=totals), total_value="target", rng=1)
    assert results.verdict == "non-uniform"


@pytest.mark.slow
@pytest.mark.parametrize("weight", [1, 1.25])
def test_levels_that_each_round_in_their_own_way_are_pooled(weight, rng):
    levels = [0.8 * rng.dirichlet([weight] * 5, 250) for _ in range(6)]
    sets = in_ticks(levels, [np.floor, np.ceil, np.rint] * 2, rng, (10, 1000), kind=list("abcdef"))
    results = check_sample(sets, {"total": 0.8}, by="kind", rng=1)
    [pooled] = [cell for cell in [*results.cells, *results.pooled] if cell.pooled]
    assert (pooled.draws, pooled.verdict) == (1500, "pass" if weight == 1 else "non-uniform")
    assert any("depending on the level" in note for note in pooled.notes)


def test_levels_whose_rounding_hides_their_totals_may_round_in_different_directions(rng):
    levels = [cut(total * flat(1500, 8, rng) * 100) / 100 for total, cut in ((0.617, np.floor), (1.283, np.ceil))]
    assert check_sample(np.vstack(levels), OWN, rng=1).passed


@pytest.mark.slow
@pytest.mark.parametrize("is_stated", [True, False])
def test_whole_numbers_at_several_totals_are_judged_one_by_one(is_stated, rng):
    levels = [compositions(600, 5, total, rng) for total in (20, 30)]
    if is_stated:
        results = check_sample(table(levels, U=[20, 30]), total_value="U", rng=1)
    else:
        results = check_sample(np.vstack(levels), OWN, rng=1)
    assert (results.verdict, results.pooled, results.cells[0].pooled) == ("pass", [], False)
    assert "not all tested together" in results.cells[0].notes[-1]


@pytest.mark.slow
@pytest.mark.parametrize(("n", "decimals"), [(8, 17), (8, 3), (3, 2)])
def test_one_seed_is_seen_although_discards_shift_the_stream(n, decimals, rng):
    totals = 1 + n / 8 * np.array([0.6, 1.2, 1.8])

    def is_pooled(seeds):
        levels = [
            uunifast_discard(np.random.default_rng(seed), n, total, 150)
            for seed, total in zip(seeds, totals, strict=True)
        ]
        sets = table([x.round(decimals) for x in levels], U=totals)
        return bool(check_sample(sets, {"upper": 1}, total_value="U", rng=1).pooled)

    seeds = rng.integers(10**9, size=3)
    assert (is_pooled(seeds), is_pooled(seeds[[0, 0, 0]])) == (True, False)


@pytest.mark.parametrize("draw", [lambda rng, n: flat(120, n, rng), lambda rng, n: uunifast_discard(rng, n, 1, 120)])
def test_one_seed_is_seen_in_levels_of_different_lengths(draw):
    sets = [[{"u": u, "n": n} for u in row] for n in (4, 5, 7) for row in draw(np.random.default_rng(1), n)]
    results = check_sample(sets, by="n", value="u", rng=1)
    assert (results.pooled, "same random numbers" in results.cells[0].notes[-1]) == ([], True)


def test_a_metric_hides_no_fault_that_only_the_pool_shows(rng):
    sets = [[{"u": u, "n": n} for u in row] for n in range(4, 16) for row in rng.dirichlet([1.15] * n, 110)]
    results = check_sample(sets, by="n", value="u", metrics=["max(x)"], rng=1)
    assert (results.verdict, results.cells[-1].metrics[0].name) == ("non-uniform", "max(x)")


def test_a_passing_sweep_leads_with_the_pooled_bound_and_says_what_it_bounds(rng, tmp_path):
    totals = [0.3, 0.6, 0.9]
    levels = [total * flat(300, 4, rng) for total in totals]
    results = check_sample(table(levels, U=totals), total_value="U", rng=1)
    own = check_sample(np.vstack(levels), OWN, rng=1)
    for text in map(describe_run, (results, own)):
        assert "Averaged over all the levels, each marginal CDF" in text.splitlines()[2]
        assert "Every marginal CDF" not in text
    write_reports(results, tmp_path)
    assert load_results(tmp_path).pooled == results.pooled != []
    assert "Averaged over all the levels" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_table_gives_each_difference_its_interval_and_sums_up_the_curve(rng):
    levels = [0.5 * flat(400, 4, rng), rng.dirichlet([3] * 4, 400)]
    results = check_sample(table(levels, U=[0.5, 1]), total_value="U", metrics=["max(x) <= 0.4"], rng=1)
    gaps = [cell.metrics[0].difference for cell in results.cells]
    widest = int(np.ceil(100 * max(max(-gap.low, gap.high) for gap in gaps)))
    text = describe_run(results)
    assert f"is within {widest} points of the law's at every level (the widest limit is at total = 1)" in text
    assert "differs beyond chance at 1 of them" in text


def test_a_draw_outside_its_found_level_is_judged_all_the_same(rng):
    x = np.vstack([0.5 * flat(150, 3, rng), flat(150, 3, rng), [[3.0, -0.5, 0.5]]])
    assert check_sample(x, OWN, rng=1).verdict == "infeasible"


@pytest.mark.slow
def test_advice_on_order_is_given_only_if_the_whole_run_then_passes(rng):
    def finding(weights):
        x = np.vstack([k * np.sort(rng.dirichlet([weight] * 4, 300)) for k, weight in enumerate(weights, 1)])
        return check_sample(x, OWN, rng=1).cells[0].finding

    assert ("with it they pass" in finding([1, 1, 1]), "--unordered" in finding([1, 1, 3])) == (True, False)


def test_every_command_names_a_hidden_floor(rng):
    def floored(n, size, rng):
        return 0.05 + 0.8 * flat(size, n, rng)

    x, options = floored(4, 2000, rng), {"rng": 1, "draws": 2000}
    runs = [
        certify(floored, {"n": 4}, isolate=False, **options),
        check_sample(x, **options),
        compare({"a": x}, **options),
    ]
    assert [(run.cells[0].cause.name, run.cells[0].cause.parameter) for run in runs] == [("hidden-floor", 0.05)] * 3


def test_every_command_says_that_files_disagree_and_takes_a_pattern(rng, tmp_path):
    for name, weight in (("a", 1), ("b", 4)):
        np.save(tmp_path / f"{name}.npy", rng.dirichlet([weight] * 3, 600))
    pattern = str(tmp_path / "*.npy")
    assert all("disagree" in run(pattern, rng=1).cells[0].finding for run in (check_sample, compare))
    assert (
        check_sample(np.load(tmp_path / "b.npy")[::-1] @ np.eye(3)[[1, 2, 0]], reference=str(tmp_path / "b*"), rng=1)
        .cells[0]
        .truth
        == "given"
    )


def test_a_finished_sweep_is_resumed_without_judging_anything(rng, tmp_path, monkeypatch):
    x = np.vstack([total * flat(150, 3, rng) for total in (0.5, 1)])
    results = check_sample(x, OWN, rng=1)
    write_reports(check_sample(x, OWN, rng=1, checkpoint=tmp_path), tmp_path)
    (tmp_path / ".unfinished/run.json").unlink()
    monkeypatch.delattr(pipeline, "run_cells")
    assert check_sample(x, OWN, checkpoint=tmp_path, resume=True).cells == results.cells


def test_a_total_is_not_guessed_where_another_direction_gives_another_round_one(rng):
    """Twenty values that are cut to two decimals lose a tenth, so the sums of each level look like a round total."""
    x = np.vstack(
        [np.floor(100 * total * flat(150, 20, rng)) / 100 for total in (2.3, 2.9, 3.4, 4.1, 4.7, 5.2, 5.8, 6.3)]
    )
    [cell] = check_sample(x, OWN, rng=1).cells
    assert (cell.verdict in ("pass", "inconclusive"), {level.region["total"] for level in cell.levels}) == (
        True,
        {"own"},
    )
