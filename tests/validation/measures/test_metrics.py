"""Users' metrics: their means against exact ones, and what happens to those that cannot be worked out."""

import math
from dataclasses import replace

import numpy as np
import pytest

from simplexcheck.regions import InputError, Region
from simplexcheck.validation import certify, check_sample, compare
from simplexcheck.validation.measures.intervals import mean_difference, share_difference


def measured(x, region, *metrics, **options):
    return check_sample(x, region, metrics=metrics, rng=1, **options).cells[0]


def holds(metric, truth):
    return metric.difference.low <= truth <= metric.difference.high


@pytest.mark.slow
def test_a_mean_and_a_rate_match_the_beta_laws(rng):
    x = rng.dirichlet([2, 1, 1], 40_000)
    mean, rate = measured(x, Region(3), "x1", "x1 <= 0.5").metrics
    assert (mean.sampler, rate.sampler) == pytest.approx((x[:, 0].mean(), (x[:, 0] <= 0.5).mean()))
    assert (mean.rate, rate.rate) == (False, True)
    assert holds(mean, 1 / 2 - 1 / 3) and mean.difference.high - mean.difference.low < 0.015
    assert holds(rate, 1 / 2 - 3 / 4) and rate.difference.high - rate.difference.low < 0.03


def test_functions_of_a_vector_or_a_batch_agree_with_the_expression(rng):
    functions = [max, lambda x: x.max(axis=1), lambda x: np.max(x, axis=-1), lambda x: np.sort(x)[-1]]
    metrics = measured(rng.dirichlet([1] * 5, 1000), Region(5), "max(x)", *functions).metrics
    assert [metric.name for metric in metrics] == ["max(x)", "max", "lambda", "lambda (2)", "lambda (3)"]
    assert len({replace(metric, name="") for metric in metrics}) == 1


def test_rounding_alone_makes_no_difference(rng):
    x = np.floor(rng.dirichlet([1] * 4, 20_000) * 100)
    assert holds(measured(x, Region(4, total=100), "x1").metrics[0], 0)


def test_a_constant_does_not_seem_to_differ(rng):
    assert holds(measured(rng.dirichlet([1] * 7, 5000) * (1 + 2e-16), Region(7), "sum(x)").metrics[0], 0)


def test_each_draw_is_set_against_its_own_total_and_length(rng):
    lengths, totals = rng.integers(2, 7, 4000), np.linspace(0.1, 10, 4000)
    x = [list(total * rng.dirichlet([1] * n)) for n, total in zip(lengths, totals, strict=True)]
    (largest,) = measured(x, Region(total="own"), "max(x)").metrics
    harmonic = np.cumsum(1 / np.arange(1, 7))[lengths - 1]
    assert largest.law == pytest.approx((totals * harmonic / lengths).mean(), rel=0.02)
    assert holds(largest, 0)


def test_exact_zeros_of_a_reference_are_counted(rng):
    def sparse(count):
        return rng.permuted(np.hstack([rng.dirichlet([1] * 2, count), np.zeros((count, 2))]), axis=1)

    (zero,) = measured(sparse(3000), Region(4), "x1 == 0", reference=sparse(3000)).metrics
    assert (zero.sampler, zero.law) == pytest.approx((0.5, 0.5), abs=0.04)


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("x9", "x1 to x3"),
        ("max(x1,", "expected"),
        ("missing.py:f", "no such file"),
        ("mine.py", "mine.py:function"),
        (7, "expression"),
        (lambda x, periods: 0, "one argument"),
    ],
)
def test_a_bad_metric_is_refused_before_any_draw(metric, message):
    with pytest.raises(InputError, match=message):
        certify(lambda n: pytest.fail("drawn"), Region(3), metrics=[metric], isolate=False)


@pytest.mark.parametrize(
    ("metric", "message"),
    [("log(x1 - 0.5)", "it is nan at ("), (lambda x: 1 // 0, "ZeroDivisionError"), (lambda x: "text", "one number")],
)
def test_a_metric_that_fails_loses_nothing_else(metric, message, rng):
    cell = measured(rng.dirichlet([1] * 3, 500), Region(3), metric, "x2")
    assert (cell.verdict, [each.name for each in cell.metrics]) == ("pass", ["x2"])
    assert message in cell.notes[-1]


def test_a_metric_is_left_out_where_it_names_no_coordinate():
    small, large = compare(["exact"], [Region(2), Region(3)], metrics=["x3"], draws=500, rng=1).cells
    assert (small.metrics, len(large.metrics)) == ([], 1)
    assert "x3 was left out" in small.notes[-1]


def test_a_function_in_a_file_reaches_the_workers(tmp_path):
    (tmp_path / "my_metric.py").write_text("def spread(x):\n    return x.max(axis=1) - x.min(axis=1)\n")
    options = {"metrics": [f"{tmp_path / 'my_metric.py'}:spread"], "draws": 500, "rng": 1}
    regions = [Region(n) for n in range(2, 6)]
    alone, spread = (compare(["exact"], regions, jobs=jobs, **options).cells for jobs in (1, 2))
    assert [cell.metrics for cell in alone] == [cell.metrics for cell in spread]
    assert alone[0].metrics[0].law == pytest.approx(0.5, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.002, 0.3])
def test_the_interval_of_a_rate_keeps_its_confidence(share, rng):
    pairs = rng.binomial([300, 1000], share, (2000, 2)) / [300, 1000]
    intervals = [share_difference(tuple(pair), (300, 1000), 0.05) for pair in pairs]
    assert np.mean([not interval.low <= 0 <= interval.high for interval in intervals]) < 0.055


def test_the_interval_of_a_skewed_mean_keeps_its_confidence(rng):
    values = np.maximum(rng.exponential(size=(4000, 200)) - 2.5, 0)
    intervals = [mean_difference(x.mean(), x.var(ddof=1) / 200, np.ptp(x), 200, 0.05) for x in values]
    assert np.mean([not interval.low <= math.exp(-2.5) <= interval.high for interval in intervals]) < 0.055
