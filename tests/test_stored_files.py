"""What users stored with a release opens in every later one. `tests/reports` covers ``results.json``."""

import json
import shutil
from pathlib import Path

import pytest

from simplexcheck.regions import InputError, Region, get_scenario, get_suite
from simplexcheck.reports import load_results
from simplexcheck.validation import certify, check_sample, compare

DATA = Path(__file__).parent / "data"


def first_cell_of(name, folder):
    """Put a stored run where it can be resumed."""
    return load_results(shutil.copytree(DATA / name, folder / ".unfinished") / "cell-0.json").cells[0]


def test_a_run_stored_with_schema_1_resumes(tmp_path):
    finished = first_cell_of("unfinished-schema-1", tmp_path)
    results = compare(["drs-simplified", "exact"], "paper-4d", draws=2048, checkpoint=tmp_path, resume=True)
    assert (results.seed, results.cells[0], results.cells[1].verdict) == (1, finished, "pass")


def test_a_run_stored_with_schema_2_resumes(tmp_path):
    finished, region = first_cell_of("unfinished-schema-2", tmp_path), Region(upper=[0.5, 0.25, 1])
    results = compare(
        ["drs-simplified", "exact"], region, draws=8192, metrics=["max(x)"], checkpoint=tmp_path, resume=True
    )
    assert (results.cells[0], results.cells[1].verdict) == (finished, "pass")
    assert (finished.bias.cdf_error.low > 0, finished.metrics[0].name) == (True, "max(x)")


def test_a_run_stored_with_schema_3_resumes(tmp_path):
    finished = first_cell_of("unfinished-schema-3", tmp_path)
    region = Region(A_ub=[[1, 1, 0]], b_ub=[0.8])
    results = compare(
        ["hit-and-run", "exact"], region, draws=2048, allow_dependent=True, checkpoint=tmp_path, resume=True
    )
    assert (results.cells[0], finished.mixing.chains, results.cells[1].verdict) == (finished, 1, "pass")


def test_a_sweep_that_was_begun_as_one_cell_is_finished_as_one(tmp_path):
    shutil.copytree(DATA / "unfinished-sweep-schema-2", tmp_path / ".unfinished")
    [cell] = check_sample(DATA / "sweep.csv", {"total": "own"}, checkpoint=tmp_path, resume=True).cells
    assert (cell.verdict, cell.draws, cell.levels) == ("pass", 200, [])
    assert len(check_sample(DATA / "sweep.csv", {"total": "own"}, rng=1).cells[0].levels) == 2


def test_a_sweep_stored_with_schema_3_keeps_its_finished_level(tmp_path):
    finished = first_cell_of("unfinished-sweep-schema-3", tmp_path)
    [cell] = check_sample(DATA / "sweep.csv", {"total": "own"}, checkpoint=tmp_path, resume=True).cells
    assert (cell.verdict, cell.draws, cell.levels[0].checks) == ("pass", 200, [finished.strongest])


def test_a_sweep_whose_levels_are_no_longer_pooled_resumes(tmp_path):
    first_cell_of("unfinished-lattices-schema-3", tmp_path)
    with pytest.raises(InputError, match="other alpha"):
        check_sample(DATA / "lattices.csv", total_value="U", alpha=0.01, checkpoint=tmp_path, resume=True)
    results = check_sample(DATA / "lattices.csv", total_value="U", checkpoint=tmp_path, resume=True)
    assert (results.seed, [cell.verdict for cell in results.cells]) == (1, ["pass", "pass"])


def test_a_run_stored_as_records_resumes(tmp_path):
    folder = shutil.copytree(DATA / "unfinished-records", tmp_path / ".unfinished")
    record = json.loads((folder / "cell-0.json").read_text())["record"]
    results = compare(
        ["drs-simplified", "exact"], {"upper": [0.2, 0.2, 1]}, draws=600, checkpoint=tmp_path, resume=True
    )
    assert (results.cells[0].cost.seconds, results.cells[0].verdict) == (record["cost"]["seconds"], record["verdict"])
    assert results.cells[1].verdict == "pass"


def test_results_with_a_pooled_test_open():
    results = load_results(DATA / "results-schema-3-pooled.json")
    assert [(cell.pooled, cell.draws) for cell in [*results.cells, *results.pooled]] == [(0, 100), (0, 100), (1, 200)]


@pytest.mark.slow
def test_a_suite_that_has_grown_is_finished_as_it_was(tmp_path):
    finished = first_cell_of("unfinished-suite-schema-1", tmp_path)
    with pytest.raises(InputError, match="other scenarios"):
        certify("uunifast", suite="thorough", draws=128, checkpoint=tmp_path, resume=True)
    results = certify("uunifast", draws=128, checkpoint=tmp_path, resume=True)
    assert (results.cells[0], results.unfinished) == (finished, 0)
    assert len(results.cells) == 35 < len(get_suite("standard"))


@pytest.mark.parametrize(
    ("version", "inside", "outside"),
    [
        ("0.1", [[20, 14, 8, 58], [30, 14, -2, 58]], [[20, 15, 8, 57], [30, 10, 10, 50]]),
        ("0.2", [[5 / 12, 0.3, 0.25], [0.5, 0.1, 0.5]], [[0.4, 0.3, 0.25], [1 / 12, 0.4, 0.5], [0.75, 0.3, 0]]),
    ],
)
def test_a_scenario_file_keeps_its_meaning(version, inside, outside):
    region = get_scenario(DATA / f"scenario-{version}.toml").region
    assert region.contains(inside).all()
    assert not region.contains(outside).any()


@pytest.mark.parametrize("ending", [".toml", ".ine", ".npz", ".mat", "-cobra.mat"])
def test_a_file_of_matrices_keeps_its_meaning(ending):
    region = get_scenario(DATA / f"scenario-matrices{ending}").region
    assert region.contains([[-1, 0, -1], [4 / 3, 0, 4 / 3], [-1, 7 / 6, 1 / 6]]).all()
    assert not region.contains([[-1.1, 0, -1.1], [0, -0.1, -0.1], [1.34, 0, 1.34], [0, 0.5, 0.6]]).any()
