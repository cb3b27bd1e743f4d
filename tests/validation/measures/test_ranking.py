"""The order of samplers by bias."""

from dataclasses import replace

import numpy as np
import pytest

from simplexcheck.regions import Region
from simplexcheck.reports import describe_run
from simplexcheck.validation import Bias, CellResult, Interval, LowerBound, Results, compare, ranking


def cell(sampler, scenario, low, high):
    error = Interval(estimate=(low + high) / 2, low=low, high=high)
    bias = Bias(cdf_error=error, misplaced=LowerBound(estimate=low, low=low), draws=1000)
    return CellResult(sampler=sampler, scenario=scenario, verdict="non-uniform" if low else "pass", bias=bias)


RUN = Results(
    alpha=0.001,
    seed=1,
    cells=[
        cell("bad", "a", 0.10, 0.12),
        cell("bad", "b", 0.0, 0.01),
        cell("poor", "a", 0.02, 0.04),
        cell("poor", "b", 0.03, 0.05),
        cell("slow", "a", 0.0, 0.035),
        cell("good", "a", 0.0, 0.01),
        cell("good", "b", 0.0, 0.012),
        CellResult(sampler="outside", scenario="a", verdict="infeasible"),
    ],
)


def test_the_verdict_comes_first_and_then_the_worst_scenario():
    assert [(each.place, each.sampler, each.verdict, each.tied_with) for each in ranking(RUN)] == [
        (1, "good", "pass", ["slow"]),
        (1, "slow", "pass", ["good"]),
        (3, "poor", "non-uniform", []),
        (4, "bad", "non-uniform", []),
        (5, "outside", "infeasible", []),
    ]
    assert [(each.worst, each.scenarios) for each in ranking(RUN)[2:]] == [("b", 2), ("a", 2), ("a", 0)]


def test_one_scenario_has_an_order_of_its_own():
    assert [(each.place, each.sampler) for each in ranking(RUN, "b")] == [(1, "bad"), (1, "good"), (3, "poor")]


def test_the_terminal_gives_the_verdict_beside_the_place():
    lines = [" ".join(line.split()) for line in describe_run(RUN).splitlines()]
    assert "3. poor non-uniform at least 3% misplaced, CDF error 0.04 (0.03 to 0.05); worst on b" in lines
    assert "5. outside infeasible CDF error not measured; worst on a" in lines
    assert "a: good ~ slow < poor < bad < outside" in lines


def test_a_fault_that_is_not_yet_sized_is_behind_a_pass_with_a_wider_bound():
    convicted = replace(cell("convicted", "a", 0.0, 0.037), verdict="non-uniform")
    run = replace(RUN, cells=[convicted, cell("right", "a", 0.0, 0.048)])
    assert [(each.place, each.sampler) for each in ranking(run)] == [(1, "right"), (2, "convicted")]
    assert "uncertain (0 to 0.037)" in describe_run(run)


@pytest.mark.slow
def test_real_faults_are_in_order_of_the_share_that_they_misplace():
    def right(n, size, rng):
        return rng.dirichlet([1] * n, size)

    def slight(n, size, rng):
        return np.where(rng.random((size, 1)) < 0.1, rng.dirichlet([20] * n, size), right(n, size, rng))

    def cyclic(n, size, rng):
        """Its marginals are right, but half of the orders of its coordinates never come."""
        return np.sort(right(n, size, rng))[np.arange(size)[:, None], (rng.integers(n, size=(size, 1)) + range(n)) % n]

    def stuck(n, size, rng):
        return np.full((size, n), 1 / n)

    def outside(n, size, rng):
        return 2 * right(n, size, rng)

    standings = ranking(compare([outside, stuck, cyclic, slight, right], Region(3), draws=6000, rng=1))
    places = {each.sampler: each.place for each in standings}
    assert places == {"right": 1, "slight": 2, "cyclic": 3, "stuck": 4, "outside": 4}
