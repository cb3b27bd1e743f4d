"""A run is resumed only with the code that it began with."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from simplexcheck.regions import InputError, Region
from simplexcheck.samplers import Command, get_sampler
from simplexcheck.validation import certify, check_sample

pytestmark = pytest.mark.slow

PROGRAM = """
import random, sys
from helper import SHAPE
random.seed(sys.argv[2])
for _ in range(int(sys.argv[1])):
    print(x := random.betavariate(SHAPE, SHAPE), 1 - x)
"""
FUNCTION = """
def draw(n, size, rng):
    from helper import SHAPE
    return rng.dirichlet([SHAPE] * n, size)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)  # so that the path is put back
    files = {"gen.py": PROGRAM, "helper.py": "from deeper import SHAPE", "deeper.py": "SHAPE = 1", "other.py": ""}
    files |= {"resumed_function.py": FUNCTION, "run.sh": f"{sys.executable} -S gen.py $1 $2"}
    for name, text in files.items():
        Path(name).write_text(text)
    yield
    sys.modules.pop("resumed_function", None)


def run(sampler="exact", region="simplex-2d", **options):
    return certify(sampler, region, draws=128, rng=1, checkpoint="out", **options)


@pytest.mark.parametrize(
    ("sampler", "changed"),
    [
        (partial(Command, f"{sys.executable} -S gen.py {{count}} {{seed}}"), "gen.py"),
        (partial(Command, f"{sys.executable} -S -m gen {{count}} {{seed}}"), "helper.py"),
        (partial(Command, "sh run.sh {count} {seed}"), "deeper.py"),
        (partial(get_sampler, "resumed_function.py:draw"), "deeper.py"),
    ],
    ids=["script", "module", "through-a-shell", "function"],
)
def test_a_changed_file_is_refused(sampler, changed):
    first = run(sampler())
    Path("other.py").write_text("UNUSED = 1")
    assert run(sampler(), resume=True).cells == first.cells
    Path(changed).write_text(Path(changed).read_text() + "\nSHAPE = 5\n")
    with pytest.raises(InputError, match="other scripts, helpers or callables"):
        run(sampler(), resume=True)


def below(cap):
    return lambda x: x[..., 0] <= cap


class Below:
    def __init__(self, cap):
        self.caps = np.array([cap])

    def __call__(self, x):
        return x[..., 0] <= self.caps[0]


@pytest.mark.parametrize(
    "constraint",
    [
        below,
        Below,
        lambda cap: eval(f"lambda x: x[..., 0] <= {cap}"),
        lambda cap: eval("lambda x: x[..., 0] <= CAP", {"CAP": cap}),
    ],
    ids=["closure", "object", "constant", "global"],
)
def test_a_changed_callable_constraint_is_refused(constraint, rng):
    x = rng.dirichlet([1, 1, 1], 200)

    def check(cap, **options):
        return check_sample(x, Region(3, constraints=constraint(cap)), rng=1, checkpoint="out", **options)

    assert check(1.0).cells == check(1.0, resume=True).cells
    with pytest.raises(InputError, match="other scripts, helpers or callables"):
        check(0.5, resume=True)


def test_a_script_may_be_edited_to_resume():
    script = """
from simplexcheck.regions import Region
from simplexcheck.validation import certify
region = Region(3, constraints=lambda x: x[..., 0] <= 0.9 if "a" in {"a", "b", "c"} else None)
certify("exact", region, draws=128, rng=1, checkpoint="out")
"""
    for text in (script, "\n\n" + script.replace('"out"', '"out", resume=True')):
        Path("study.py").write_text(text)
        subprocess.run([sys.executable, "study.py"], check=True)


def test_a_run_that_did_not_record_its_helpers_still_resumes():
    first = run("resumed_function.py:draw")
    stored = json.loads((path := Path("out/.unfinished/run.json")).read_text())
    del stored["settings"]["scripts, helpers or callables (by checksum)"]
    path.write_text(json.dumps(stored))
    assert run("resumed_function.py:draw", resume=True).cells == first.cells
