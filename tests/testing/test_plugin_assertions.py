"""`assert_uniform` on each kind of subject."""

import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from simplexcheck.regions import InputError, Region
from simplexcheck.samplers import get_sampler
from simplexcheck.testing import assert_uniform

REGION = Region(3)
DRAWS = np.random.default_rng(1).dirichlet([1, 1, 1], 2000)


def right(n, size, rng):
    return rng.dirichlet([1] * n, size)


@pytest.mark.slow
@pytest.mark.parametrize(
    "subject",
    ["exact", get_sampler("drsc"), right, DRAWS, DRAWS.tolist(), pd.DataFrame(DRAWS)],
    ids=["name", "sampler", "function", "array", "lists", "frame"],
)
def test_it_returns_the_results_of_a_pass(subject):
    [cell] = assert_uniform(subject, REGION, draws=1500).cells
    assert (cell.verdict, cell.draws) == ("pass", 1500)


def test_a_path_is_a_file_and_text_is_not(tmp_path):
    np.savetxt(file := tmp_path / "draws.csv", DRAWS, delimiter=",")
    assert assert_uniform(file, REGION).cells[0].draws == 2000
    with pytest.raises(InputError, match="pass Path"):
        assert_uniform(str(file), REGION)


@pytest.mark.parametrize(
    ("subject", "region", "verdict"),
    [
        (DRAWS[:50], REGION, "INCONCLUSIVE"),
        (DRAWS, "paper-3d", "INFEASIBLE"),
        (np.repeat(DRAWS, 2, axis=0), REGION, "DEPENDENT"),
        (lambda n: None, REGION, "ERROR"),
        ("uunifast", "linear-4d", "UNSUPPORTED"),
    ],
)
def test_every_other_verdict_fails(subject, region, verdict):
    with pytest.raises(AssertionError, match=verdict):
        assert_uniform(subject, region)


def test_a_call_repeats_exactly_unless_it_is_given_a_seed():
    first, again, other = (assert_uniform(right, REGION, draws=500, rng=rng) for rng in (None, None, 7))
    assert first.cells[0].checks == again.cells[0].checks != other.cells[0].checks


@pytest.mark.slow
def test_the_draws_are_fixed_unless_a_tolerance_sets_them():
    assert assert_uniform(right, REGION).settings["draws"] == "100000"
    assert assert_uniform(right, REGION, tolerance=0.005).cells[0].guarantee.cdf_error <= 0.005


def test_the_sampler_runs_here_unless_it_has_a_timeout():
    here = os.getpid()
    with pytest.raises(AssertionError, match="returned None"):
        assert_uniform(lambda n: None if os.getpid() == here else 1 / 0, REGION)
    with pytest.raises(AssertionError, match="timed out"):
        assert_uniform(lambda n: time.sleep(600), REGION, timeout=0.2)
    with pytest.raises(InputError, match="only an isolated sampler"):
        assert_uniform(right, REGION, timeout=1, isolate=False)


@pytest.mark.parametrize(("option", "advice"), [("seed", "given as rng"), ("suite", "parametrize_scenarios")])
def test_a_wrong_option_is_refused(option, advice):
    with pytest.raises(TypeError, match=advice):
        assert_uniform(right, REGION, **{option: 1})


@pytest.mark.slow
def test_it_needs_no_pytest():
    script = """
import sys
from simplexcheck.testing import assert_uniform
assert_uniform("exact", "paper-3d", draws=500)
print({"pytest", "hypothesis"} & sys.modules.keys())
assert_uniform("drs-fast", "overlap-4d")
"""
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert done.stdout == "set()\n"
    assert "AssertionError: drs-fast on overlap-4d: NON-UNIFORM" in done.stderr


def test_it_takes_a_folder_or_a_list_of_files(tmp_path):
    files = [tmp_path / f"part-{number}.npy" for number in range(2)]
    for file, part in zip(files, np.split(DRAWS, 2), strict=True):
        np.save(file, part)
    assert [assert_uniform(subject, REGION).cells[0].draws for subject in (tmp_path, files)] == [2000, 2000]


def test_a_baseline_tells_a_changed_law_from_the_same(tmp_path, rng):
    np.save(baseline := tmp_path / "baseline.npy", rng.dirichlet([2, 2, 2], 2000))
    assert_uniform(lambda n, size, rng: rng.dirichlet([2] * n, size), REGION, reference=baseline, draws=2000)
    with pytest.raises(AssertionError, match="DIFFERENT"):
        assert_uniform(right, REGION, reference=baseline, draws=2000)


def test_it_passes_on_the_options_of_both_functions():
    assert_uniform(np.sort(DRAWS).round(3), REGION, sorted=True, resolution=0.001, rounding="nearest")
    assert_uniform(DRAWS, REGION, lower_value=0 * DRAWS, upper_value=1 + 0 * DRAWS)
    pairs = lambda n, rng: [(5 * u, 5) for u in rng.dirichlet([1] * n)]  # noqa: E731
    [cell] = assert_uniform(pairs, REGION, value="c1/c2", metrics=["x1"], draws=500).cells
    assert "value='c1/c2', metrics=['x1']" in cell.replay


def test_a_rejected_sampler_draws_no_more():
    sizes = []

    def biased(n, size, rng):
        sizes.append(size)
        return rng.dirichlet([2] * n, size)

    with pytest.raises(AssertionError, match="after 2,048 draws"):
        assert_uniform(biased, REGION)
    assert sum(sizes) < 2 * 2048
