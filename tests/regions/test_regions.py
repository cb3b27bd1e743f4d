import inspect
import pickle
import re
import subprocess
import sys

import numpy as np
import pytest

from simplexcheck.regions import InputError, Region, Scenario, get_scenario, get_suite
from simplexcheck.regions.keys import KEY_TYPES
from simplexcheck.regions.scenarios.catalogue import get_outline
from simplexcheck.regions.scenarios.families import FAMILIES


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "number of coordinates is not given"),
        ({"n": 1}, "n must be from 2 to 5,000"),
        ({"n": 10**9}, "n must be from 2 to 5,000"),
        ({"n": 2.5}, "whole number"),
        ({"n": True}, "whole number"),
        ({"n": 3, "upper": [1, 1]}, "n is 3, upper has 2 entries"),
        ({"upper": [0.1, 0.2, 0.4]}, "upper bounds sum to 0.7"),
        ({"lower": [0.5, 0.6]}, "lower bounds sum to 1.1"),
        ({"lower": [0.5, 0], "upper": [0.4, 1]}, "lower bound of 'x1', 0.5, is above"),
        ({"upper": [1, float("nan")]}, "entry 2 of upper is NaN"),
        ({"upper": [1, "1"]}, "entry 2 of upper must be a number"),
        ({"upper": [[1, 1], [1, 1]]}, "entry 1 of upper must be a number"),
        ({"n": 2, "total": float("inf")}, "total must be finite"),
        ({"n": 2, "total": 10**400}, "total must be finite"),
        ({"n": 3, "lower": -np.inf}, "unbounded"),
        ({"names": ["a", "a"]}, "'a' 2 times"),
        ({"n": 2, "eq_tolerance": -1}, "must not be negative"),
        ({"n": 3, "constraints": [3]}, "constraint 1 must be text"),
        ({"n": 3, "constraints": ["x1 <= 1"] * 5001}, "the limit is 5,000"),
        ({"n": 3, "constraints": ["x1 >= 2"]}, "'x1 >= 2'"),
        ({"n": 3, "constraints": ["x1 + x2 >= 2"]}, "'x1 + x2 >= 2'"),
        ({"n": 3, "constraints": ["x1 >= 0.6", "x2 >= 0.6"]}, "constraints"),
        ({"n": 3, "constraints": ["x1 >= x2 + 0.1", "x2 >= x3", "x3 >= x1"]}, "no vector meets"),
        ({"n": 3, "constraints": ["x1 * x2 >= 0.3"]}, "'x1 * x2 >= 0.3'"),
        ({"n": 3, "constraints": ["x1 * x2 == 0.1"]}, "eq_tolerance"),
        ({"n": 3, "constraints": [lambda x: x]}, "one truth value"),
        ({"n": 3, "constraints": [lambda x: 1 / 0]}, "ZeroDivisionError"),
    ],
)
def test_bad_regions_are_refused_with_the_cause(keys, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        Region(**keys)


@pytest.mark.parametrize(
    ("keys", "dimension"),
    [
        ({"n": 1000, "constraints": [" + ".join(f"x{i}" for i in range(1, 1000)) + " <= 0.9999"]}, 999),
        ({"lower": [0.2, 0, 0], "upper": [0.2, 1, 1]}, 1),
        ({"upper": [0.1, 0.2, 0.7]}, 0),
        ({"n": 3, "upper": 1 / 3}, 0),
        ({"n": 4, "constraints": ["x1 + x2 == 0.5", "x3 + x4 == 0.5", "2*x1 + 2*x2 == 1"]}, 2),
        ({"n": 4, "constraints": ["x1 + x2 <= 0.3", "x3 + x4 <= 0.7"]}, 2),
        ({"n": 4, "constraints": ["x1 + x2 <= 0"]}, 1),
        ({"n": 4, "constraints": ["x1 >= x2", "x2 >= x3", "x3 >= x1"]}, 1),
        ({"n": 3, "constraints": ["x1 == x2", "x2 == x3"]}, 0),
        ({"n": 4, "constraints": ["x1 == x2"], "eq_tolerance": 0.01}, 3),
        ({"n": 3, "lower": -np.inf, "upper": 1}, 2),
    ],
)
def test_dimension(keys, dimension):
    assert Region(**keys).dimension == dimension


def test_tolerances_widen_constraints_but_not_bounds():
    keys = {"upper": [0.5, 1, 1], "ineq_tolerance": 0.01, "eq_tolerance": 0.1}
    region = Region(constraints=["x3 <= 0.2", "x1 == x2"], **keys)
    points = [[0.4, 0.391, 0.209], [0.4, 0.389, 0.211], [0.36, 0.45, 0.19], [0.35, 0.46, 0.19], [0.505, 0.495, 0]]
    assert region.contains(points).tolist() == [True, False, True, False, False]


@pytest.mark.parametrize(
    "constraint",
    [
        lambda x: x[0] * x[1] <= 0.1,
        lambda x: x[:, 0] * x[:, 1] <= 0.1,
        lambda x: x[..., 0] * x[..., 1] - 0.1,
        lambda x: float(np.prod(x[:2])) <= 0.1,
        "`the first` * b ≤ 0.1",
    ],
)
def test_every_style_of_constraint_gives_the_same_region(constraint, rng):
    x = rng.dirichlet([1, 1, 1], 200)
    region = Region(names=["the first", "b", "c"], constraints=[constraint])
    assert (region.contains(x) == (x[:, 0] * x[:, 1] <= 0.1)).all()


def test_names_that_count_from_zero_are_not_renumbered():
    region = Region(names=["x0", "x1", "x2"], constraints=["x1 <= 0.1"])
    assert region.contains([[0.9, 0.05, 0.05], [0.05, 0.9, 0.05]]).tolist() == [True, False]


def test_an_empty_regions_error_crosses_processes():
    with pytest.raises(InputError, match="no vector meets") as caught:
        Region(3, constraints=["x1 >= x2 + 0.1", "x2 >= x3", "x3 >= x1"])
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_the_list_of_keys_is_what_a_region_takes():
    assert list(KEY_TYPES) == list(inspect.signature(Region).parameters)


def test_help_needs_no_numpy():
    code = "import sys, simplexcheck.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_outline_leaves_the_size_to_the_draws(tmp_path):
    (tmp_path / "open.toml").write_text("total = [0, 1]\nupper = 0.5")
    outline = get_outline(tmp_path / "open.toml")
    assert (outline.name, outline.n, get_outline("paper-4d").n) == ("open", None, 4)
    assert outline.build(n=3).region == Region(3, total=(0, 1), upper=0.5)


def test_a_tiny_nonlinear_region_is_found():
    ball = " + ".join(f"(x{i} - 0.1)**2" for i in range(1, 11)) + " <= 1e-6"
    assert Region(10, constraints=[ball]).dimension == 9


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_scenario_files_round_trip(encoding, tmp_path):
    region = Region(
        total=100, lower=[-5, 0, 1e-7], upper=[80, np.inf, 5], names=["März", 'a"b', "c"], constraints=["März * c <= 9"]
    )
    (tmp_path / "a.toml").write_text(Scenario("Rezept", region).to_toml(), encoding=encoding, newline="\r\n")
    scenario = get_scenario(tmp_path / "a.toml")
    assert (scenario.name, scenario.region) == ("Rezept", region)
    assert pickle.loads(pickle.dumps(region)) == region


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"uper = [1, 1]", "unknown key 'uper'. Did you mean 'upper'"),
        (b"[region]\nn = 3", r"under no \[heading\]"),
        (b"n = 3\nupper = 0,5", "line 2"),
        (b"n = 3\nname = 4", "name must be"),
        (b"n = 3\nupper = nan", "NaN"),
        (b"n = 3\nname = 'M\xe4rz'", "line 2 is not UTF-8"),
        (b"n = " + b"[" * 5000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_bad_scenario_files_name_the_file_and_the_cause(content, cause, tmp_path):
    (tmp_path / "bad.toml").write_bytes(content)
    with pytest.raises(InputError, match=rf"bad\.toml: .*{cause}"):
        get_scenario(str(tmp_path / "bad.toml"))


def test_generated_scenarios_keep_their_meaning():
    """Stored replay commands name them."""
    assert get_scenario("overlap-4d").region.upper.tolist() == [0.19, 0.17, 1, 1]
    assert get_scenario("overlap-4d-1").region != get_scenario("overlap-4d").region
    with pytest.raises(InputError, match="Did you mean 'paper-4d'"):
        get_scenario("paper4d")


def test_the_standard_suite_has_every_family():
    assert {scenario.family for scenario in get_suite("standard")} == {"paper", *FAMILIES}


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_generators_give_regions_with_room(family):
    for n in (FAMILIES[family].least_n, 7, 50):
        assert get_scenario(f"{family}-{n}d-3").region.dimension > 0
