"""The order of samplers by bias."""

from simplexcheck.reports import describe_run
from simplexcheck.validation import Bias, CellResult, Interval, LowerBound, Results, ranking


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


def test_each_sampler_is_placed_by_its_worst_scenario():
    assert [(each.place, each.sampler, each.tied_with) for each in ranking(RUN)] == [
        (1, "good", ["slow"]),
        (1, "slow", ["good", "poor"]),
        (2, "poor", ["slow"]),
        (4, "bad", []),
    ]
    assert [(each.worst, each.scenarios) for each in ranking(RUN)[2:]] == [("b", 2), ("a", 2)]


def test_one_scenario_has_an_order_of_its_own():
    assert [(each.place, each.sampler) for each in ranking(RUN, "b")] == [(1, "bad"), (1, "good"), (3, "poor")]


def test_the_terminal_says_where_the_intervals_do_not_separate():
    lines = [line.strip() for line in describe_run(RUN).splitlines()]
    assert "2. poor  0.04 (0.03 to 0.05) on b, the worst of 2 scenarios; not separated from slow" in lines
    assert "a: good ~ slow ~ poor < bad" in lines
    assert "Not measured: outside" in lines
