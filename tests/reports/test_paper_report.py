import csv
import re
from dataclasses import replace

import pytest
from click.testing import CliRunner

from simplexcheck.cli import app
from simplexcheck.reports.ownership import refuse_foreign
from simplexcheck.reports.paper.claims import claims
from simplexcheck.reports.paper.page import PAPER_FILES
from simplexcheck.reports.paper.text import sentences
from simplexcheck.validation import paper


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """One small run of the command: what it computed, its folder and its output."""
    folder, runs, reproduce = tmp_path_factory.mktemp("paper") / "new", [], paper.reproduce
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paper, "reproduce", lambda **options: runs.append(reproduce(**options)) or runs[0])
        result = CliRunner().invoke(app, ["paper", "--out", str(folder), "--scale=0.001", "--seed=1", "--jobs=1"])
    assert result.exit_code == 0, result.exception
    return runs[0], folder, result.output


def rows(path):
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def with_statistic(run, sampler, statistic):
    test = run.binned[sampler]
    return replace(run, binned=run.binned | {sampler: replace(test, growth=[(test.draws, statistic)])})


@pytest.mark.slow
def test_command_writes_the_page_and_every_table_that_it_links(finished):
    run, folder, output = finished
    page = (folder / "paper.html").read_text(encoding="utf-8")
    assert {"paper.html", *re.findall(r'href="([^"]+)"', page)} == {path.name for path in folder.iterdir()}
    assert len(set(re.findall(r'src="(data:image/png[^"]+)"', page))) == 14
    assert "simplexcheck paper --seed 1 --scale 0.001" in page
    assert "weaker than in a full run" in page
    assert f"{run.binned['drs-fast'].statistic:,.1f}" in output
    assert "CONFIRMED: Simplified DRS" in output


def test_tables_set_this_runs_figures_beside_the_papers(finished):
    run, folder, _ = finished
    table = {row["region"]: row for row in rows(folder / "table-1.csv")}
    assert float(table["total"]["realised %"]) == 100 * 2034069 / 2097152
    assert table["total"]["paper's realised %"] == "96.52"
    assert (round(float(table["3"]["difference %"]), 2), table["3"]["paper's difference %"]) == (-1.24, "-1.23")
    statistics = {row["source"]: float(row["chi-square"]) for row in rows(folder / "chi-square.csv")}
    assert statistics == {"the paper": 214.8879} | {name: test.statistic for name, test in run.binned.items()}
    assert min(test.counts.mean() for test in run.binned.values()) >= 20


def test_right_samplers_pass(finished):
    run, folder, _ = finished
    verdicts = {(row["sampler"], row["scenario"]): row["verdict"] for row in rows(folder / "original-drs.csv")}
    assert {verdicts[name, "paper-3d"] for name in ("drs", "drs-fast")} == {"pass"}
    assert [row["verdict"] for row in rows(folder / "drsc-examples.csv")] == ["pass"] * 4
    for example in run.examples:
        assert example.plotted.shape == (1000, 3)
        assert example.region.contains(example.plotted).all()
    assert [example.beyond > 0.99 for example in run.examples] == [False, True, False, False]


@pytest.mark.parametrize(
    ("statistic", "outcome", "words"),
    [(100.0, "not shown", "does not reject uniformity"), (3000.0, "confirmed", "on stronger evidence")],
)
def test_words_on_drs_follow_the_statistic(finished, statistic, outcome, words):
    run = with_statistic(finished[0], "drs-fast", statistic)
    assert claims(run)[1].outcome == outcome
    assert words in sentences(run)["binned"][1]


def test_a_rejected_control_is_not_hidden(finished):
    assert claims(finished[0])[3].outcome == "consistent"
    run = with_statistic(finished[0], "drsc", 3000.0)
    assert claims(run)[3].outcome == "contradicted"
    assert "That rejects uniformity" in sentences(run)["binned"][3]


@pytest.mark.parametrize(("verdict", "outcome"), [("non-uniform", "contradicted"), ("error", "not shown")])
def test_a_failed_cell_is_not_hidden(finished, verdict, outcome):
    run = finished[0]
    failed = replace(run.examples[0], cell=replace(run.examples[0].cell, verdict=verdict))
    cells = [replace(run.drs_cells[0], verdict=verdict), *run.drs_cells[1:]]
    run = replace(run, examples=[failed, *run.examples[1:]], drs_cells=cells)
    assert [claim.outcome for claim in claims(run)[2:]] == [outcome] * 2
    assert "3 of the 4 examples pass" in sentences(run)["examples"][0]
    assert verdict.upper() in sentences(run)["examples"][1]


def test_its_files_are_known_for_its_own(finished):
    folder = finished[1]
    assert {path.name for path in folder.iterdir()} == set(PAPER_FILES)
    refuse_foreign(folder, PAPER_FILES)
