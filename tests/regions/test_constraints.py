import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simplexcheck.regions import InputError, Region
from simplexcheck.regions.constraints.expressions import evaluate, linear_form, variables_in
from simplexcheck.regions.constraints.parser import parse_constraint, parse_expression, parse_quantity

VARIABLES = {"x1": 0, "x2": 1, "x3": 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x9 <= 1", "unknown variable 'x9' at character 1"),
        ("len(x1) <= 1", "unknown function 'len'"),
        ("__import__('os') <= 1", "unknown function '__import__'"),
        ("x1.real <= 1", "'.' at character 3"),
        ("x1 + x2", "comparison"),
        ("x1 != 0.5", "drop the constraint"),
        ("x1 <= 0,5", "decimals with a point"),
        ("x1 <= 0.5 or x2 <= 0.5", "min(a, b)"),
        ("x1 <= (x2", "expected ')'"),
        ("sqrt(x1, x2) <= 1", "takes one argument"),
        ("x1 / 0 <= 1", "division by zero"),
        ("x1 <= 9**9**9**9", "too large"),
        ("x1 <= 1e999", "too large"),
        ("1 <= 2", "names no coordinate"),
        ("(" * 500 + "x1" + ")" * 500 + " <= 1", "nested too deeply"),
        ("-" * 500 + "x1 <= 1", "nested too deeply"),
        ("", "the end"),
        ("sum(x[1:3]) <= 1", "sum(x1..x5)"),
        ("sum(x1:x3) <= 1", "sum(x1..x5)"),
        ("x1 + ... + x3 <= 1", "sum(x1..x5)"),
        ("sum(x1..3) <= 1", "x1..x5"),
        ("sum(x_i) <= 1", "x is all of them"),
        ("sum(x3..x1) <= 1", "runs backwards"),
        ("sum(x * x1..x2) <= 1", "ranges of 2 and 3"),
        ("sum(x * " * 20 + "x" + ")" * 20 + " <= 1", "over 500,000 terms"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_constraints_are_refused_with_their_place(text, cause):
    with pytest.raises(InputError, match=f"constraint 2, .*{re.escape(cause)}"):
        Region(3, constraints=["x1 <= 1", text])


def combined(parts):
    return st.one_of(
        st.builds("{} {} {}".format, parts, st.sampled_from("+-*/"), parts),
        st.builds("({})".format, parts),
        st.builds("-{}".format, parts),
        st.builds("({})**2".format, parts),
        st.builds("abs({})".format, parts),
        st.builds("max({}, {})".format, parts, parts),
    )


@given(st.recursive(st.sampled_from([*VARIABLES, "2", "0.37", "1.5e-1"]), combined, max_leaves=10))
def test_expressions_mean_what_they_mean_in_python(text):
    point = [0.21, 0.33, 0.46]
    try:
        expected = eval(text, dict(zip(VARIABLES, point, strict=True)))
    except ZeroDivisionError:
        return
    [(difference, *_)] = parse_constraint(f"{text} <= 0", VARIABLES)
    assert evaluate(difference, np.array(point)) == pytest.approx(expected, rel=1e-9, abs=1e-12)
    if form := linear_form(difference):
        assert sum(weight * [*point, 1][i] for i, weight in form.items()) == pytest.approx(expected, abs=1e-9)


@given(st.text(max_size=30) | st.text("x123+-*/()<=>,. e^`abs", max_size=30))
def test_any_text_is_a_constraint_or_a_clear_refusal(text):
    try:
        comparisons = parse_constraint(text, VARIABLES)
    except InputError as error:
        assert re.search("character|the end|ranges", str(error))
    else:
        assert comparisons


@pytest.mark.parametrize(
    ("text", "linear"),
    [
        ("2*(x1 - x2)/4 <= sqrt(2)", True),
        ("0.1 <= x1 <= x2", True),
        ("x1*x2 <= 1", False),
        ("1/x1 >= 1", True),
        ("1/x1 >= x2", False),
        ("2 * sum(x1..x2) <= mean(x)", True),
        ("x2..x3 <= 0.4", True),
        ("sum(x^2) <= 0.5", False),
    ],
)
def test_linear_constraints_are_recognised(text, linear):
    assert (not Region(3, constraints=[text]).nonlinear) == linear


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sum(x^2)", lambda x: (x**2).sum(axis=0)),
        ("sum(x2..x3)", lambda x: x[1] + x[2]),
        ("sum(x1..x2 * x2..x3, 1)", lambda x: x[0] * x[1] + x[1] * x[2] + 1),
        ("-sum(x * log(x))", lambda x: -(x * np.log(x)).sum(axis=0)),
        ("mean((x - mean(x))^2)", lambda x: x.var(axis=0)),
        ("max(x) - min(x1..x2)", lambda x: x.max(axis=0) - x[:2].min(axis=0)),
        ("sum(max(x - 0.3, 0))", lambda x: np.maximum(x - 0.3, 0).sum(axis=0)),
        ("prod(1 + x) <= 2.3", lambda x: (1 + x).prod(axis=0) <= 2.3),
        ("0.1 <= x <= 0.6", lambda x: ((x >= 0.1) & (x <= 0.6)).all(axis=0)),
        ("2", lambda x: np.full(100, 2)),
    ],
)
def test_quantities_over_ranges_of_coordinates(text, expected, rng):
    columns = rng.dirichlet([1, 1, 1], 100).T
    quantity = pickle.loads(pickle.dumps(parse_quantity(text, VARIABLES)))
    assert quantity(columns) == pytest.approx(expected(columns).astype(float))


@pytest.mark.parametrize(
    "name", ["BRK.B", "BRK-B", "S&P 500", "Period (ms)", "3M", "^GSPC", "7203.T", "NaCl %", "a\u2013z", "BRK.B2", "a b"]
)
def test_names_work_as_they_are_typed(name):
    variables = {"a": 0, name: 1, "BRK.B.X": 2, "last one": 3}
    for written in (name, f"`{name}`"):
        assert linear_form(parse_expression(f"2*{written}-a", variables)) == {1: 2, 0: -1}
        assert variables_in(parse_expression(f"sum({written}..last one)", variables)) == {1, 2, 3}


def test_a_name_that_is_also_arithmetic_needs_backticks():
    variables = {"a": 0, "b": 1, "a-b": 2, "2": 3}
    assert linear_form(parse_expression("a-b + 2 * `a-b` + `2`", variables)) == {0: 1, 1: -1, 2: 2, 3: 1}


def test_a_coordinate_called_x_is_not_the_whole_vector():
    assert variables_in(parse_expression("sum(x)", {"w": 0, "x": 1})) == {1}


@pytest.mark.parametrize(("text", "cause"), [("x1 <= 1", "expected an operator"), ("x^2", r"inside sum\(\)")])
def test_an_expression_is_one_number(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_expression(text, VARIABLES)
