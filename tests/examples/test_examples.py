"""The examples give the verdicts that they are there to show."""

import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from simplexcheck.samplers import Command
from simplexcheck.validation import certify

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def output(capsys):
    def run(name):
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def test_task_sets(output):
    assert re.findall(r"^(\w+) on (\w+)\S+ ([A-Z-]+)", output("task_sets.py"), re.MULTILINE) == [
        ("uunifast", "one", "PASS"),
        ("uunifast", "four", "UNSUPPORTED"),
        ("uunifast_discard", "one", "PASS"),
        ("uunifast_discard", "four", "PASS"),
        ("scaled", "one", "NON-UNIFORM"),
        ("scaled", "four", "UNSUPPORTED"),
    ]


def test_acceptance_ratio(output):
    rows = [line.split() for line in output("acceptance_ratio.py").splitlines()[1:]]
    assert len(rows) == 8
    for _, generator, _, _, low, _, high in rows:
        assert (float(low) < 0 < float(high)) if generator == "uunifast" else float(high) < -3


def test_mixtures(output):
    verdicts = re.findall(r"^(\w+):\ndraws on recipe: ([A-Z-]+)", output("mixtures.py"), re.MULTILINE)
    assert verdicts == [("by_rejection", "PASS"), ("by_blending", "NON-UNIFORM")]


def test_portfolios(output):
    rows = [line.split()[:2] for line in output("portfolios.py").splitlines()[1:]]
    assert rows == [["rejection", "pass"], ["shrinking", "non-uniform"], ["exact", "pass"]]


def test_the_pytest_example(pytester):
    for name in ("task_sets.py", "test_task_sets.py"):
        shutil.copy(EXAMPLES / name, pytester.path)
    result = pytester.runpytest_subprocess("--hypothesis-seed=0", "--simplexcheck-effort=0.2")
    result.assert_outcomes(passed=5, skipped=1)


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_c_program(tmp_path):
    program = tmp_path / "rejection"
    subprocess.run(["cc", "-O2", "-Wall", "-Werror", "-o", program, EXAMPLES / "rejection.c", "-lm"], check=True)
    command = Command(shlex.quote(str(program)) + " {count} {seed} {total} {upper}")
    results = certify(command, ["paper-4d", "equal-caps-6d", "two-sided-5d"], draws=20_000, rng=1)
    assert [cell.verdict for cell in results.cells] == ["pass", "pass", "unsupported"]
