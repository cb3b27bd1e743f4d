"""What a result states can be recomputed from the user's own values."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simplexcheck.regions import Region
from simplexcheck.reports import describe_cell
from simplexcheck.validation import check_sample

COUNT, AMPLE = 1200, 40_000
LAWS = {
    "plain": ({"n": 4}, False),
    "capped": ({"n": 4, "total": 2, "upper": 1}, False),
    "sorted": ({"n": 5, "total": 3}, True),
}
ROUNDINGS = {
    "none": lambda x: x,
    "2 decimals": lambda x: x.round(2),
    "truncated": lambda x: np.floor(50 * x) / 50,
    "rounded up": lambda x: np.ceil(100 * x) / 100,
    "single": lambda x: x.astype(np.float32).astype(float),
}
FAULTS = {"none": (1, 1), "faint": (1.03, 1), "one heavy": (1.6, 1), "edges": (0.6, 0.6)}
EVENT = re.compile(
    r"(?P<what>x\d(?: [+-] x\d)?|[Tt]he \w+ coordinate) is (?P<place>.*?) in (?P<seen>[\d.]+)% of draws; "
    r"it should be in (?:about )?(?P<due>[\d.]+)%"
)
PLACES = {
    r"below (\S+)": lambda x, a: x < a,
    r"above (\S+)": lambda x, a: x > a,
    r"at most (\S+)": lambda x, a: x <= a + 1e-9,
    r"at least (\S+)": lambda x, a: x >= a - 1e-9,
    r"between (\S+) and (\S+)": lambda x, a, b: (a < x) & (x < b),
    r"from (\S+) to (\S+)": lambda x, a, b: (a - 1e-9 <= x) & (x <= b + 1e-9),
    r"at least (\S+) and below (\S+)": lambda x, a, b: (a - 1e-9 <= x) & (x < b - 1e-9),
    r"(\S+)": lambda x, a: np.isclose(x, a),
}


def by_rejection(rng, law, fault, count):
    keys, is_sorted = LAWS[law]
    first, others = FAULTS[fault]
    x = keys.get("total", 1) * rng.dirichlet([first] + [others] * (keys["n"] - 1), 5 * count)
    x = x[x.max(axis=1) <= keys.get("upper", np.inf)][:count]
    return np.sort(x) if is_sorted else x


def share(event, x):
    if "largest" in event["what"] or "smallest" in event["what"]:
        values = x.max(axis=1) if "largest" in event["what"] else x.min(axis=1)
    else:
        first, *rest = event["what"].split()
        values = x[:, int(first[1]) - 1] + (float(f"{rest[0]}1") * x[:, int(rest[1][1]) - 1] if rest else 0)
    for pattern, holds in PLACES.items():
        if ends := re.fullmatch(pattern, event["place"]):
            return holds(values, *map(float, ends.groups())).mean()
    raise AssertionError(event["place"])


def cdf_error(x, y):
    return max(stats.ks_2samp(a.round(9), b.round(9), method="asymp").statistic for a, b in zip(x.T, y.T, strict=True))


@pytest.mark.slow
@settings(max_examples=30)
@given(*(st.sampled_from(list(each)) for each in (LAWS, ROUNDINGS, FAULTS)), st.integers(0, 2**32))
def test_every_share_mean_and_bound_is_true_of_the_input(law, rounding, fault, seed):
    rng, store, (keys, is_sorted) = np.random.default_rng(seed), ROUNDINGS[rounding], LAWS[law]
    x = store(by_rejection(rng, law, fault, COUNT))
    own, right = by_rejection(rng, law, fault, AMPLE), by_rejection(rng, law, "none", AMPLE)
    metrics = {"max(x)": lambda y: y.max(axis=1), "min(x) <= 0.045": lambda y: y.min(axis=1) <= 0.045}
    cell = check_sample(x, Region(**keys), sorted=is_sorted, metrics=list(metrics), rng=seed).cells[0]
    noise = 0.015  # of the largest difference between the CDFs of two ample samples

    assert [metric.name for metric in cell.metrics] == list(metrics)
    for metric in cell.metrics:
        of = metrics[metric.name]
        assert metric.sampler == pytest.approx(of(x).mean(), abs=1e-9)
        true_difference = of(store(own)).mean() - of(store(right)).mean()
        assert metric.difference.low - noise <= true_difference <= metric.difference.high + noise
    error = cdf_error(own, right)
    assert cell.bias.cdf_error.low - noise <= error <= cell.bias.cdf_error.high + noise
    if cell.verdict == "pass":
        assert error <= cell.guarantee.cdf_error + noise
        assert cell.bias.cdf_error.high == cell.guarantee.cdf_error
        assert cdf_error(store(own), store(right)) <= (cell.guarantee.stored_cdf_error or 1) + noise
    else:
        assert cell.verdict == "non-uniform" and fault != "none"
        if event := EVENT.search(cell.finding):
            assert float(event["seen"]) / 100 == pytest.approx(share(event, x), abs=0.004)
            assert float(event["due"]) / 100 == pytest.approx(share(event, store(right)), abs=0.05)


def tasks(rng, x, periods, cut=np.floor):
    lengths = rng.integers(*periods, x.shape)
    wcets = np.maximum(cut(x * lengths), 1)
    return [
        [{"wcet": int(c), "period": int(t)} for c, t in zip(*row, strict=True)]
        for row in zip(wcets, lengths, strict=True)
    ]


def test_a_metric_in_ticks_is_that_of_the_stored_sets(rng):
    sets = tasks(rng, 0.76 * rng.dirichlet([1] * 5, 1500), (20, 200), np.ceil)
    stored = np.array([[task["wcet"] / task["period"] for task in each] for each in sets])
    metric = check_sample(sets, Region(5, total=0.76), metrics=["prod(1 + x) <= 2"], rng=1).cells[0].metrics[0]
    assert metric.sampler == pytest.approx(((1 + stored).prod(axis=1) <= 2).mean())
    assert metric.difference.low < 0 < metric.difference.high


def test_short_periods_get_a_bound_on_the_stored_values(rng):
    sets = tasks(rng, 0.7 * rng.dirichlet([1] * 8, 3000), (5, 30), np.ceil)
    cell = check_sample(sets, Region(8, total=0.7), rng=1).cells[0]
    assert cell.verdict == "pass" and cell.guarantee.cdf_error > 0.5 and cell.guarantee.stored_cdf_error < 0.15
    bounds = re.findall(r"within ([\d.]+) of", describe_cell(cell))
    assert len(bounds) == 1 and float(bounds[0]) == pytest.approx(cell.guarantee.stored_cdf_error, abs=0.01)


def test_every_position_of_sets_of_several_sizes_is_tested(rng):
    sets = [0.8 * rng.dirichlet([1] * n) for n in rng.choice([16, 24, 32], 600)]
    for each in sets:
        each[1:3].sort()
    cell = check_sample(sets, {"total": 0.8}, rng=1).cells[0]
    assert cell.verdict == "non-uniform" and re.search("x[23]", cell.finding)
    assert cell.bias.cdf_error.low < 0.25 < cell.bias.cdf_error.high


@pytest.mark.parametrize("keys", [{}, {"step": 1}])
def test_findings_on_whole_numbers_name_whole_numbers(keys, rng):
    points = np.diff(np.sort(rng.random((3000, 23)).argsort()[:, :3]), prepend=-1, append=23) - 1
    x = points[(np.abs(points[:, 0] - points[:, 1]) > 2) | (rng.random(len(points)) < 0.3)]
    cell = check_sample(x, Region(4, total=20, **keys), rng=1).cells[0]
    assert cell.verdict == "non-uniform" and not re.search(r"\d\.\d+(?![\d%])", cell.finding)


def test_a_direction_of_rounding_is_stated_only_if_the_sums_show_it(rng):
    x = rng.dirichlet([1] * 5, 1000)
    assert "rounded up to 2 decimals" in check_sample(np.ceil(100 * x) / 100, Region(5), rng=1).cells[0].notes[0]
    biased = np.diff(np.rint(30 * np.cumsum(rng.dirichlet([2] * 5, 1000), axis=1)), prepend=0)
    cell = check_sample(biased, Region(5, total=30), rng=1).cells[0]
    assert cell.verdict == "non-uniform" and cell.notes[0].startswith("The draws are rounded to whole numbers, and")
