"""What ``import simplexcheck`` offers."""

import subprocess
import sys
import warnings

import pytest

import simplexcheck
from simplexcheck import regions, validation
from simplexcheck.validation import CellResult, Results


def test_the_main_names_are_at_the_top():
    assert simplexcheck.Region is regions.Region
    for name in ("certify", "compare", "check_sample", "hunt"):
        assert getattr(simplexcheck, name) is getattr(validation, name)
    assert set(simplexcheck.__all__) <= set(dir(simplexcheck))
    assert not hasattr(simplexcheck, "certfy")


def test_it_runs_as_a_module_and_loads_nothing_heavy(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "simplexcheck", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (done.stdout.strip(), "numpy" in done.stderr) == (f"simplexcheck {simplexcheck.__version__}", False)


@pytest.mark.parametrize("verdict", ["pass", "non-uniform", "inconclusive", "unsupported"])
def test_a_result_stays_true_but_warns_unless_it_passed(verdict):
    cell = CellResult(sampler="a", scenario="b", verdict=verdict)
    for result in (cell, Results(alpha=0.001, seed=1, cells=[cell])):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert result
        assert result.passed == (verdict == "pass")
        assert [warning.filename for warning in caught] == ([] if result.passed else [__file__])


def test_a_partial_run_has_not_passed():
    cell = CellResult(sampler="a", scenario="b", verdict="pass")
    assert not Results(alpha=0.001, seed=1, cells=[cell], unfinished=1).passed


@pytest.mark.filterwarnings("error")
def test_showing_a_fault_gives_no_such_warning():
    results = simplexcheck.certify("drs-simplified", "paper-4d", draws=3000, rng=1)
    assert "non-uniform" in repr(results).lower() and "non-uniform" in results._repr_html_()
