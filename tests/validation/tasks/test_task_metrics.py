"""Task metrics see the sets as stored and right redraws of them, and their intervals cover the true difference."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simplexcheck.regions import InputError
from simplexcheck.reports import describe_run
from simplexcheck.testing import assert_uniform
from simplexcheck.validation import certify, check_sample, compare
from simplexcheck.validation.tasks.analysis import Paired

TOTAL, N = 0.8, 4
REGION = {"total": TOTAL}
HI_ONLY = {"value": "c_lo/period", "upper_value": "where(crit == 'HI', c_hi/period, 1)"}


def shares(rng, count, weight=1.0):
    return TOTAL * rng.dirichlet([weight] * N, count)


def table(**fields):
    count, n = np.shape(next(iter(fields.values())))
    return pd.DataFrame({"set": np.arange(count * n) // n} | {key: np.ravel(each) for key, each in fields.items()})


def plain_sets(rng, count=100, weight=1.0):
    periods = rng.uniform(10, 100, (count, N))
    return table(wcet=shares(rng, count, weight) * periods, period=periods)


def largest_is_small(tasks):
    return max(task["wcet"] / task["period"] for task in tasks) <= TOTAL / 2


def seen_by_the_analysis(sets, region=REGION, **options):
    """Return the cell, and as frames the tasks that the function got as stored and with new utilisations."""
    calls = []
    cell = check_sample(sets, region, task_metrics=[lambda tasks: calls.append(tasks) or 0], rng=1, **options).cells[0]
    # Each block of sets is given as stored, and then in each of its eight redraws.
    blocks = [
        np.array_split(np.arange(len(calls))[start : start + 9 * 64], 9) for start in range(0, len(calls), 9 * 64)
    ]
    stored, redrawn = ([task for block in blocks for k in block[version] for task in calls[k]] for version in (0, 1))
    return cell, pd.DataFrame(stored), pd.DataFrame(redrawn)


def sums(values, frame):
    return values.groupby(frame["set"]).sum().to_numpy()


def test_the_analysis_gets_each_field_as_it_is_stored(tmp_path, rng):
    sets = [
        [{"name": f"t{k}", "period": 50, "wcet": [50 * u, 100 * u], "io": {"dma": k == 0}} for k, u in enumerate(row)]
        for row in shares(rng, 30).tolist()
    ]
    (tmp_path / "sets.json").write_text(json.dumps(sets))
    _, stored, redrawn = seen_by_the_analysis(tmp_path / "sets.json", value="wcet_1/period")
    assert stored[["name", "period", "wcet", "io"]].to_dict("records") == [task for tasks in sets for task in tasks]
    assert stored.period.dtype == int
    low, high = np.array(redrawn.wcet.tolist()).T
    np.testing.assert_allclose(low.reshape(-1, N).sum(axis=1), 50 * TOTAL)
    np.testing.assert_allclose(high, 2 * low)


@pytest.mark.slow
@pytest.mark.parametrize(("cut", "offset"), [(np.floor, -0.5), (np.ceil, 0.5), (np.rint, 0)])
@pytest.mark.parametrize("has_true_utilisation", [False, True])
def test_ticks_and_the_fields_that_restate_them_are_worked_out_again(cut, offset, has_true_utilisation, rng):
    x, periods = shares(rng, 128), rng.integers(50, 200, (128, N))
    wcets = np.maximum(cut(x * periods), 1)
    util = x if has_true_utilisation else (wcets / periods).round(4)
    sets = table(wcet=wcets, period=periods, deadline=periods, util=util, wcet_us=1000 * wcets, core=periods % 2)
    cell, stored, redrawn = seen_by_the_analysis(sets)
    kept = ["set", "period", "deadline", "core"]
    assert redrawn[kept].equals(stored[kept])
    assert redrawn.wcet.dtype == int and redrawn.wcet.min() >= 1 and (redrawn.wcet != stored.wcet).mean() > 0.9
    assert redrawn.wcet_us.equals(1000 * redrawn.wcet)
    if has_true_utilisation:
        assert np.array_equal(redrawn.wcet, np.maximum(cut(redrawn.util * redrawn.period), 1))
    else:
        np.testing.assert_allclose(redrawn.util, redrawn.wcet / redrawn.period, atol=5.1e-5)
    assert sums((redrawn.wcet - offset) / redrawn.period, redrawn).mean() == pytest.approx(TOTAL, abs=0.004)
    [note] = [note for note in cell.notes if "worked out again" in note]
    assert [name for name in sets if f"'{name}'" in note] == ["wcet", "util", "wcet_us"]


@pytest.mark.parametrize("store", [np.rint, np.asarray])
def test_a_period_that_followed_from_the_wcet_is_the_field_that_changes(store, rng):
    wcets = rng.integers(5, 50, (128, N))
    periods = store(wcets / shares(rng, 128))
    _, stored, redrawn = seen_by_the_analysis(table(wcet=wcets, period=periods, deadline=periods))
    assert redrawn.wcet.equals(stored.wcet) and redrawn.deadline.equals(redrawn.period)
    assert (redrawn.period != stored.period).mean() > 0.9
    np.testing.assert_allclose(sums(redrawn.wcet / redrawn.period, redrawn), TOTAL, atol=0.06)


def mixed_criticality(rng, count, store=np.asarray):
    caps, periods = np.c_[rng.uniform(0.1, 0.4, (count, 2)), np.ones((count, 2))], rng.integers(100, 999, (count, N))
    x = np.array([next(row for row in shares(rng, 999) if (row <= cap).all()) for cap in caps])
    crit = np.tile(["HI", "HI", "LO", "LO"], (count, 1))
    return table(crit=crit, period=periods, c_lo=store(x * periods), c_hi=store(np.where(caps < 1, caps, x) * periods))


@pytest.mark.parametrize("store", [np.ceil, np.asarray])
@pytest.mark.parametrize("has_class", [True, False])
def test_redraws_keep_each_sets_own_caps_and_lo_tasks_keep_their_copy(store, has_class, rng):
    sets = mixed_criticality(rng, 128, store)
    options = HI_ONLY if has_class else HI_ONLY | {"upper_value": "where(c_hi != c_lo, c_hi/period, 1)"}
    _, stored, redrawn = seen_by_the_analysis(sets if has_class else sets.drop(columns="crit"), **options)
    is_high = sets.crit == "HI" if has_class else sets.c_hi != sets.c_lo
    assert redrawn.c_hi[is_high].equals(stored.c_hi[is_high]) and (redrawn.c_lo <= redrawn.c_hi).all()
    assert np.array_equal(redrawn.c_hi[~is_high], redrawn.c_lo[~is_high])
    assert (redrawn.c_lo != stored.c_lo).mean() > 0.9


def test_a_criticality_factor_is_applied_to_the_new_wcet(rng):
    sets = plain_sets(rng, 128).assign(crit=rng.choice(["HI", "LO"], 128 * N))
    _, _, redrawn = seen_by_the_analysis(sets.assign(wcet_hi=sets.wcet * np.where(sets.crit == "HI", 1.5, 1)))
    np.testing.assert_allclose(redrawn.wcet_hi, redrawn.wcet * np.where(sets.crit == "HI", 1.5, 1))


def test_each_set_keeps_its_own_length_total_and_order(rng):
    rows = [-np.sort(-rng.uniform(0.2, 0.9) * rng.dirichlet([1] * n)) for n in rng.integers(2, 7, 128)]
    sets = [[{"set": k, "u": u, "period": 10} for u in row] for k, row in enumerate(rows)]
    _, _, redrawn = seen_by_the_analysis(sets, {"total": "own"}, sorted=True)
    np.testing.assert_allclose(sums(redrawn.u, redrawn), [row.sum() for row in rows])
    assert redrawn.groupby("set").u.is_monotonic_decreasing.all()


def test_redraws_for_totals_that_ticks_leave_uncertain_keep_the_stored_sums(rng):
    periods, x = rng.integers(20, 60, (128, N)), shares(rng, 128) * rng.uniform(0.5, 1, (128, 1))
    sets = table(wcet=np.ceil(x * periods), period=periods)
    _, stored, redrawn = seen_by_the_analysis(sets, {"total": "own"}, rounding="up")
    own, new = (sums(each.wcet / each.period, each) for each in (stored, redrawn))
    assert np.median(np.abs(new - own)) < np.std(own - x.sum(axis=1)) / 4


@pytest.mark.slow
def test_an_unknown_direction_of_rounding_widens_the_interval(rng):
    """Truncating leaves far more tasks at one tick than rounding up does, whatever the sums are."""

    def at_one_tick(tasks):
        return sum(task["wcet"] == 1 for task in tasks)

    periods, x = rng.integers(20, 60, (300, N)), shares(rng, 300, 4) * rng.uniform(0.5, 1, (300, 1))
    sets = table(wcet=np.ceil(x * periods), period=periods)
    unknown, up, down = (
        check_sample(sets, {"total": "own"}, task_metrics=[at_one_tick], rounding=way, rng=1).cells[0].metrics[0]
        for way in (None, "up", "down")
    )
    assert down.difference.high < up.difference.estimate
    assert unknown.difference.low < down.difference.estimate < up.difference.estimate < unknown.difference.high


def test_sets_that_were_sorted_after_rounding_are_redrawn_alike(rng):
    periods = rng.integers(5, 30, (128, N))
    sets = table(wcet=np.ceil(shares(rng, 128) * periods), period=periods).eval("share = wcet / period")
    _, stored, redrawn = seen_by_the_analysis(sets.sort_values(["set", "share"]), sorted=True)
    assert (redrawn.share.round(9).groupby(redrawn["set"]).diff().dropna() >= 0).all()
    assert np.array_equal(*(np.sort(each.period.to_numpy().reshape(-1, N)) for each in (stored, redrawn)))


def test_a_kept_field_that_depends_on_the_wcet_is_named(rng):
    sets = plain_sets(rng, 300)
    for deadline, is_named in ((rng.uniform(sets.wcet, sets.period), True), (sets.period * rng.random(1200), False)):
        cell = check_sample(sets.assign(deadline=deadline), REGION, task_metrics=[len], rng=1).cells[0]
        assert any(note.startswith("'deadline' stayed as stored") for note in cell.notes) == is_named


@pytest.mark.slow
def test_the_figures_are_those_of_the_file_and_of_the_law_and_the_verdict_is_unchanged(rng):
    sets = plain_sets(rng, 300, weight=3)
    cell = check_sample(sets, REGION, metrics=["x1"], task_metrics=[largest_is_small], rng=1).cells[0]
    own = ((sets.wcet / sets.period).groupby(sets["set"]).max() <= TOTAL / 2).mean()
    due = 1 - N * 0.5 ** (N - 1)  # At most one share can be over a half.
    metric = cell.metrics[1]
    assert (metric.name, metric.rate, metric.sampler) == ("largest_is_small", True, pytest.approx(own))
    assert 0 < metric.difference.low < own - due < metric.difference.high
    without = check_sample(sets, REGION, rng=1).cells[0]
    assert replace(cell, metrics=[], notes=[], replay="") == replace(without, notes=[], replay="")


@pytest.mark.slow
@pytest.mark.parametrize("store", [np.ceil, np.asarray])
def test_intervals_cover_the_true_difference(store, rng):
    """The truth comes from NumPy's Dirichlet draws. Periods of 5 to 19 ticks make the rounding matter."""

    def stored(count, weight):
        periods = rng.integers(5, 20, (count, N))
        return store(shares(rng, count, weight) * periods), periods

    biased, right = ((np.divide(*stored(200_000, weight)).max(axis=1) <= TOTAL / 2).mean() for weight in (1.5, 1))
    runs, alpha, misses = 12, 0.2, 0
    for _ in range(runs):
        wcets, periods = stored(128, 1.5)
        results = check_sample(
            table(wcet=wcets, period=periods), REGION, task_metrics=[largest_is_small], alpha=alpha, rng=rng
        )
        interval = results.cells[0].metrics[0].difference
        misses += not interval.low <= biased - right <= interval.high
    assert stats.binom.sf(misses - 1, runs, alpha) > 0.01


@pytest.mark.parametrize("count", [20, 300])
@pytest.mark.parametrize(("own", "due"), [(0.5, 0.4), (0.012, 0.0), (0.0, 0.03), (0.99, 0.9)])
def test_the_paired_interval_covers_for_rare_outcomes_too(count, own, due, rng):
    chances, misses = np.array([own, *[due] * 8])[:, None], 0
    for _ in range(400):
        interval = Paired.of(1.0 * (rng.random((9, count)) < chances)).result("", 1.0, 0.05).difference
        misses += not interval.low <= own - due <= interval.high
    assert stats.binom.sf(misses - 1, 400, 0.05) > 0.01


@pytest.mark.slow
def test_each_level_of_a_sweep_has_its_own_difference(rng):
    levels = [plain_sets(rng, 200, weight).assign(kind=kind) for kind, weight in (("right", 1), ("even", 9))]
    sets = pd.concat(levels).sort_values("set", kind="stable")
    shares_done = []
    for run in (check_sample, compare):
        cells = run(sets, REGION, by="kind", task_metrics=[largest_is_small], rng=1, progress=shares_done.append).cells
        assert [cell.metrics[0].difference.low > 0 for cell in cells] == [False, True]
    assert len(set(shares_done)) > 8


def generator(n, total, rng):
    periods = rng.uniform(10, 100, n)
    return [{"wcet": u * t, "period": t} for u, t in zip(total * rng.dirichlet([3] * n), periods, strict=True)]


def test_a_generator_is_measured_beside_a_sampler_that_returns_no_tasks():
    options = {"task_metrics": [largest_is_small], "draws": 400, "rng": 1, "isolate": False}
    mine, exact = compare([generator, "exact"], REGION | {"n": N}, **options).cells
    assert mine.metrics[0].difference.low > 0 and mine.metrics[0].law == pytest.approx(0.5, abs=0.04)
    assert (exact.verdict, exact.metrics) == ("pass", [])
    assert any("plain vectors" in note for note in exact.notes)


@pytest.mark.slow
def test_workers_change_nothing(rng):
    sets = plain_sets(rng, 200)
    alone, spread = (check_sample(sets, REGION, task_metrics=[largest_is_small], rng=1, jobs=jobs) for jobs in (1, 2))
    assert alone.cells == spread.cells


def test_a_failed_assertion_shows_the_task_metric():
    with pytest.raises(AssertionError, match="largest_is_small"):
        assert_uniform(generator, REGION | {"n": N}, task_metrics=[largest_is_small], draws=400)


def test_an_error_is_shown_with_its_set_and_leaves_the_rest(run, rng, tmp_path):
    sets = plain_sets(rng)
    sets.loc[sets["set"] == 70, "wcet"] *= 0.5
    sets.loc[sets["set"] == 70, "period"] *= 0.5
    sets.assign(cores=1 * (sets["set"] != 70)).to_csv("sets.csv", index=False)
    (tmp_path / "mine.py").write_text(
        "def load(tasks):\n    return 1 / tasks[0]['cores']\n\n\nsize = len\nall = list\n"
    )
    flags = " ".join(f"--task-metric mine.py:{name}" for name in ("load", "size", "all"))
    code, said = run(f"check sets.csv --total {TOTAL} --seed 1 --jobs 1 --out out {flags}")
    [cell] = json.loads((tmp_path / "out/results.json").read_text())["cells"]
    assert (code, [metric["name"] for metric in cell["metrics"]]) == (0, ["size"])
    assert "ZeroDivisionError: division by zero (mine.py, line 2). It was given set 71 as stored: [{'set': 70" in said
    assert "where one finite number or truth value is needed" in said
    assert flags.replace("--task-metric ", "--task-metric=") in cell["replay"].replace(
        "--task-metric ", "--task-metric="
    )


def test_a_sweep_prints_the_fields_and_any_error(rng):
    sets = pd.concat([plain_sets(rng, count).assign(cores=cores) for cores, count in ((0, 130), (1, 140))])
    for analysis, words in (
        (len, "worked out again: 'wcet'"),
        (lambda tasks: 1 / tasks[0]["cores"], "set 1 as stored"),
    ):
        results = check_sample(sets, REGION, by="cores", task_metrics=[analysis], rng=1)
        assert results.verdict == "pass" and words in describe_run(results)


@pytest.mark.slow
def test_levels_that_are_found_from_the_sums_give_one_result(rng):
    sets = pd.concat([plain_sets(rng, 150).eval(f"wcet = wcet * {scale}") for scale in (0.5, 1)])
    [cell] = check_sample(sets, {"total": "own"}, task_metrics=[largest_is_small], rng=1).cells
    largest = (sets.wcet / sets.period).to_numpy().reshape(-1, N).max(axis=1)
    assert (len(cell.levels), cell.metrics[0].sampler) == (2, pytest.approx((largest <= TOTAL / 2).mean()))
    assert sum("worked out again" in note for note in cell.notes) == 1


def never_called(tasks):
    raise AssertionError


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"value": "wcet / max(period, 1)"}, "neither a field nor one field over another"),
        ({"reference": "exact"}, "the law is that of a reference"),
        ({"task_metrics": ["max(x)"]}, "FILE.py:FUNCTION"),
        ({"task_metrics": [divmod]}, "must take one argument"),
        ({"region": {"total": "own", "constraints": ["x1 <= 9 * x2"]}}, "under a constraint"),
    ],
)
def test_what_has_no_valid_redraw_is_refused_before_any_work(options, message, rng):
    shares_done = []
    with pytest.raises(InputError, match=message):
        arguments = {"region": REGION, "task_metrics": [never_called], "progress": shares_done.append} | options
        check_sample(plain_sets(rng), **arguments)
    assert shares_done == []


def test_plain_vectors_are_refused(rng):
    with pytest.raises(InputError, match="use --metric"):
        check_sample(shares(rng, 50), REGION, task_metrics=[never_called])
    with pytest.raises(InputError, match="use --metric"):
        certify("exact", "simplex-3d", task_metrics=[never_called])
