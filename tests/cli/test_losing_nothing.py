"""No command replaces a file that simplexcheck did not write."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from simplexcheck.regions import InputError
from simplexcheck.reports import load_results, write_reports

STORED = Path(__file__).parents[1] / "data"
SPY = "def draw(n):\n    open('called', 'w')\n"


@pytest.mark.parametrize(
    ("line", "name"),
    [
        *(
            ("certify spy.py:draw --n 3 --out .", name)
            for name in ("results.json", "summary.csv", "checks.csv", "junit.xml", "report.html")
        ),
        ("compare spy.py:draw exact --n 3 --out . --resume", "results.json"),
        ("hunt spy.py:draw --out .", "counterexample.toml"),
        ("hunt spy.py:draw --out .", "summary.csv"),
        ("sample spy.py:draw --n 3 --out mine.csv", "mine.csv"),
        ("report stored.json", "report.html"),
        ("report stored.json --out .", "results.json"),
        ("calibrate --out .", "runs.csv"),
        ("paper --out .", "cost.csv"),
        ("tile --out .", "tiling.csv"),
    ],
)
def test_a_users_file_is_refused_before_any_draw(run, line, name):
    Path("spy.py").write_text(SPY)
    shutil.copy(STORED / "results-schema-2.json", "stored.json")
    Path(name).write_text("x1,x2\n1,2\n")
    code, said = run(line)
    assert (code, f"{name}: simplexcheck does not recognise" in said) == (2, True)
    assert Path(name).read_text() == "x1,x2\n1,2\n"
    assert {path.name for path in Path().iterdir()} - {"__pycache__"} == {"spy.py", "stored.json", name}


def test_draws_called_results_are_not_replaced_by_their_report(run, rng):
    Path("results.json").write_text(draws := json.dumps(rng.dirichlet([1] * 3, 300).tolist()))
    assert run("check results.json --out .")[0] == 2
    with pytest.raises(InputError, match="will not replace"):
        write_reports(load_results(STORED / "results-schema-2.json"), ".")
    assert Path("results.json").read_text() == draws


def test_an_array_of_the_users_is_not_replaced(run, rng):
    np.save("mine.npy", mine := rng.dirichlet([1] * 3, 10))
    assert run("sample exact --n 3 --out mine.npy")[0] == 2
    assert (np.load("mine.npy") == mine).all()


@pytest.mark.parametrize(
    "line",
    [
        "certify exact --n 3 --draws 500 --seed 1 --out .",
        "tile --steps 2 --out .",
        "sample exact --n 3 --out draws.npy",
        "sample exact --n 3 --total 1e-7 --lower=-1 --out draws.csv",
        "sample exact --names 'a (g),\"b,c\",é' --total 5 --step 1 --out draws.csv",
        "sample exact --scenario changing-bounds-4d --out draws.csv",
    ],
)
def test_its_own_files_are_replaced(run, line):
    assert (run(line)[0], run(line)[0]) == (0, 0)


@pytest.mark.parametrize("stored", sorted(STORED.glob("results-*.json")), ids=lambda path: path.name)
def test_reports_of_earlier_releases_are_its_own(run, stored):
    shutil.copy(stored, "results.json")
    assert run("certify exact --n 3 --draws 500 --seed 1 --out .")[0] == 0


def test_a_users_file_among_the_saved_work_stays(run):
    Path(".unfinished").mkdir()
    Path(".unfinished/chapter.txt").write_text("mine")
    assert run("certify exact --n 3 --draws 500 --seed 1 --out .")[0] == 0
    assert [path.name for path in Path(".unfinished").iterdir()] == ["chapter.txt"]


@pytest.mark.slow
def test_a_folder_that_holds_its_report_and_its_export_is_checked_again(run, rng):
    np.savetxt("draws.csv", rng.dirichlet([1] * 3, 300), delimiter=",")
    assert [run(line)[0] for line in ("check . --seed 1 --out .", "export . --out .", "check . --seed 1")] == [0] * 3
