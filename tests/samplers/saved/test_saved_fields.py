"""Which fields give a task's value and its bounds: a wrong guess is refused, and never taken."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simplexcheck.regions import InputError, Region
from simplexcheck.samplers.saved import ReadOptions, draws_from_array, read_draws

TOTAL = 0.8


def read(data, total=TOTAL, **options):
    with draws_from_array(data, [], total, ReadOptions(**options)) as draws:
        return draws.vectors(0, draws.count)


def records(rng, keys, count):
    return [dict(zip(keys, rng.random(len(keys)).tolist(), strict=True)) for _ in range(count)]


TASKS = {
    "flat": lambda u, t: {"period": t, "work": u * t},
    "unusual": lambda u, t: {"periode": t, "calcul": u * t},
    "two modes": lambda u, t: {"utilization": {"LO": u, "HI": 2 * u}, "period": t, "c": {"LO": u * t, "HI": 2 * u * t}},
    "unusual modes": lambda u, t: {"charge": {"LO": u, "HI": 2 * u}, "periode": t, "calcul": {"LO": u * t, "HI": t}},
    "a list of WCETs": lambda u, t: {"period": t, "work": [u * t, 2 * u * t]},
}


@given(
    task=st.sampled_from(sorted(TASKS)),
    key=st.sampled_from([None, "tasks", "runnables"]),
    inner=st.sampled_from([0, 1, 5]),
    beside=st.sampled_from([None, "links", "tasks"]),
    seed=st.integers(0, 100),
)
@settings(max_examples=50)
def test_advice_gives_the_right_values_or_a_refusal(task, key, inner, beside, seed):
    rng = np.random.default_rng(seed)
    x = TOTAL * rng.dirichlet([1] * 4, 30)
    sets = [[TASKS[task](u, float(rng.uniform(10, 99))) for u in row] for row in x.tolist()]
    if inner:
        sets = [[each | {"locks": records(rng, ["begin", "length"], inner)} for each in tasks] for tasks in sets]
    if key:
        sets = [({beside: records(rng, ["size", "delay"], 9)} if beside else {}) | {key: tasks} for tasks in sets]
    with pytest.raises(InputError) as refusal:
        read(sets)
    advice = re.search(r"such as --value (\S+)", str(refusal.value))
    if advice is None:
        assert re.search("work|calcul|LO|--sheet", str(refusal.value))
        return
    try:
        np.testing.assert_allclose(read(sets, value=advice[1]).rows, x)
    except InputError as second:
        assert "save a task a row" in str(second)


@pytest.mark.parametrize("others", ["tasks", "links"])
def test_the_list_whose_fields_the_value_names_is_read(others, rng):
    x = TOTAL * rng.dirichlet([1] * 4, 30)
    sets = [{others: records(rng, ["size"], 9), "jobs": [{"work": 8 * u, "gap": 8} for u in row]} for row in x]
    np.testing.assert_allclose(read(sets, value="work / gap").rows, x)


@pytest.mark.parametrize(("digits", "value", "scale"), [(17, "U0", 1), (5, "U0", 1), (3, "U0 / 100", 100)])
def test_a_field_that_restates_ticks_shows_them(digits, value, scale, rng):
    periods = rng.integers(10, 100, 400)
    wcets = np.rint(TOTAL * rng.dirichlet([1] * 4, 100).ravel() * periods)
    frame = pd.DataFrame({"set": np.arange(400) // 4, "gap": periods, "work": wcets})
    frame["U0"] = (scale * wcets / periods).round(digits)
    np.testing.assert_allclose(read(frame, value=value).ticks.ravel(), 1 / periods)
    frame.loc[399, "U0"] += 0.01 * scale
    np.testing.assert_allclose(read(frame, value=value).rows.ravel(), frame.U0 / scale)


def test_a_wcet_that_was_worked_out_from_a_rounded_field_does_not_replace_it(rng):
    frame = pd.DataFrame({"set": np.arange(400) // 4, "gap": rng.integers(10, 100, 400)})
    frame["U0"] = (TOTAL * rng.dirichlet([1] * 4, 100)).round(2).ravel()
    assert read(frame.assign(work=(frame.U0 * frame.gap).round(2)), value="U0").ticks is None


@pytest.mark.parametrize("cut", [np.floor, np.ceil])
@pytest.mark.parametrize("others", [{}, {"period": 10, "core": 1}])
def test_a_utilisation_that_repeats_since_it_is_coarse_and_sorted_is_still_the_value(cut, others, rng):
    x = cut(1000 * np.sort(0.1 * rng.dirichlet([1] * 60, 40))) / 1000
    assert np.array_equal(read([[{"u": u} | others for u in row] for row in x], np.nan).rows, x)


def mixed(rng, count=60):
    """Two of a set's four tasks, in any places, are of high criticality."""
    periods = rng.integers(100, 1000, 4 * count)
    c_lo = TOTAL * rng.dirichlet([1] * 4, count).ravel() * periods
    is_high = rng.permuted(np.tile([True, True, False, False], (count, 1)), axis=1).ravel()
    fields = {"set": np.arange(4 * count) // 4, "crit": np.where(is_high, "HI", "LO"), "level": 1 + is_high}
    return pd.DataFrame(fields | {"period": periods, "c_lo": c_lo, "c_hi": c_lo * (1 + is_high)})


@pytest.mark.parametrize(
    "bound",
    [
        "where(crit == 'HI', c_hi/period, 1)",
        'where(crit != "HI", 1, c_hi/period)',
        "where(crit = \u2018LO\u2019, period, c_hi) / period",
        "where(level == 2, c_hi/period, 1)",
        "where(level > 1, c_hi/period, 1)",
        "where(level >= 2, c_hi/period, 1)",
        "where(level < 2, 1, where(level <= 2, c_hi/period, 7))",
        "where(c_hi != c_lo, c_hi/period, 1)",
    ],
)
def test_where_chooses_for_each_task(bound, rng):
    frame = mixed(rng)
    upper = read(frame, value="c_lo/period", upper_value=bound).upper.ravel()
    np.testing.assert_allclose(upper, np.where(frame.crit == "HI", frame.c_hi / frame.period, 1))


@pytest.mark.parametrize("form", ["csv", "json"])
def test_a_task_may_lack_the_field_of_the_branch_that_it_does_not_take(form, tmp_path, rng):
    frame = mixed(rng)
    frame.loc[frame.crit == "LO", "c_hi"] = np.nan
    tasks = [task.dropna().to_dict() for _, task in frame.iterrows()]
    (tmp_path / "sets").write_text(frame.to_csv(index=False) if form == "csv" else json.dumps(tasks))
    options = ReadOptions(value="where(crit == 'HI', c_hi / 2, c_lo) / period")
    with read_draws(tmp_path / "sets", [], TOTAL, options) as draws:
        np.testing.assert_allclose(draws.rows(0, 60).ravel(), frame.c_lo / frame.period)
    with pytest.raises(InputError, match=r"the upper bound of task \d of set 1 is nan"):
        read_draws(
            tmp_path / "sets", [], TOTAL, ReadOptions(value="c_lo/period", upper_value="where(level>0, c_hi, 1)")
        )


def test_each_branch_shows_its_own_ticks(rng):
    frame = mixed(rng).round()
    ticks = read(frame, value="where(crit == 'HI', c_hi / 2, c_lo) / period").ticks.ravel()
    np.testing.assert_allclose(ticks, 1 / frame.level / frame.period)


@pytest.mark.parametrize(
    ("bound", "message"),
    [
        ("where(crit == 'hi', 1, 2)", "no 'crit' is 'hi'; its values are 'HI', 'LO'"),
        ("where(crit == HI, 1, 2)", "Put text in quotes: 'HI'"),
        ("where(level == 'HI', 1, 2)", "'level' holds numbers"),
        ("where(crit == 1, 1, 2)", "'crit' holds .*, not numbers"),
        ("where(crit < 'HI', 1, 2)", "by == or !="),
        ("where(level, 1, 2)", "expected a comparison"),
        ("where(level > 1, 1)", "expected ','"),
        ("'HI'", "expected a number"),
    ],
)
def test_a_bad_condition_is_refused(bound, message, rng):
    with pytest.raises(InputError, match=message):
        read(mixed(rng), value="c_lo/period", upper_value=bound)


def test_a_text_that_is_spelt_in_two_ways_is_refused(rng):
    frame = mixed(rng)
    frame.loc[200, "crit"] = "Hi."
    with pytest.raises(InputError, match=r"'crit' is 'HI' in some rows and 'Hi\.' in others"):
        read(frame, value="c_lo/period", upper_value="where(crit == 'HI', c_hi/period, 1)")


def test_a_constraint_cannot_use_where():
    with pytest.raises(InputError, match="unknown function 'where'"):
        Region(3, constraints=["where(x1 > 0.5, x2, x3) <= 0.2"])


@pytest.mark.parametrize("dropped", [[], ["crit"], ["crit", "level"]])
@pytest.mark.parametrize("decimals", [0, 17])
def test_a_bound_that_copies_the_value_is_refused_with_a_form_that_works(dropped, decimals, rng):
    frame = mixed(rng).round(decimals)
    with pytest.raises(InputError, match="'c_lo' equal to 'c_hi'") as refusal:
        read(frame.drop(columns=dropped), value="c_lo/period", upper_value="c_hi/period")
    form = re.search('--upper-value "(.*)"', str(refusal.value))[1]
    upper = read(frame.drop(columns=dropped), value="c_lo/period", upper_value=form).upper.ravel()
    telling = frame.c_lo > 0
    np.testing.assert_allclose(upper[telling], np.where(frame.crit == "HI", frame.c_hi / frame.period, 1)[telling])


def test_ties_that_come_from_ticks_or_from_clipping_are_left_to_the_checks(rng):
    periods, x = rng.integers(5, 20, 4000), TOTAL * rng.dirichlet([1] * 4, 1000).ravel()
    frame = pd.DataFrame({"set": np.arange(4000) // 4, "id": np.arange(4000) % 4, "period": periods})
    in_ticks = frame.assign(c_lo=np.rint(x * periods), c_hi=np.rint(x * periods * rng.uniform(1, 1.3, 4000)))
    clipped = frame.assign(c_lo=x * periods, c_hi=np.maximum(x, rng.uniform(0.1, 0.6, 4000)) * periods)
    for sets in (in_ticks, clipped):
        vectors = read(sets, value="c_lo/period", upper_value="c_hi/period")
        assert (vectors.rows == vectors.upper).mean() > 0.2
