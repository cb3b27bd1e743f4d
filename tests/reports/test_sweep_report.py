"""A sweep in the terminal, the page, the table and the figures."""

import csv
import re

import numpy as np
import pandas as pd
import pytest

from simplexcheck.reports import describe_run, write_reports
from simplexcheck.reports.export.folder import export
from simplexcheck.validation import check_sample

TOTALS = [0.6, 0.8, 1.0, 1.2]


@pytest.fixture(scope="module")
def sets():
    """The third level is biased, and the last misses its total."""
    rng = np.random.default_rng(0)
    drawn = {0.6: 1, 0.8: 1, 1.0: 6, 1.1: 1}
    x = np.vstack([total * rng.dirichlet([shape] * 3, 300) for total, shape in drawn.items()])
    return pd.DataFrame(x, columns=list("abc")).assign(U=np.repeat(TOTALS, 300))


@pytest.fixture(scope="module")
def results(sets):
    return check_sample(sets, total_value="U", metrics=["a <= 0.5"], rng=1)


def test_the_terminal_and_the_csv_have_a_row_for_each_level(results, tmp_path):
    expected = list(zip(["0.6", "0.8", "1", "1.2"], ["pass", "pass", "non-uniform", "infeasible"], strict=True))
    assert re.findall(r"^([\d.]+) +300 +(\S+)", describe_run(results), re.MULTILINE) == expected
    write_reports(results, tmp_path)
    rows = csv.DictReader((tmp_path / "summary.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [(row["level"], row["verdict"]) for row in rows] == expected


def test_the_plot_sets_the_acceptance_ratio_beside_the_law(results, sets):
    lines = {line.get_label(): line.get_xydata() for line in results.plot().axes[0].lines}
    seen = (sets["a"] <= 0.5).groupby(sets["U"]).mean()
    assert lines["draws"] == pytest.approx(np.c_[TOTALS, seen][:3])
    assert lines["law"][:, 1] == pytest.approx([1 - (1 - 0.5 / total) ** 2 for total in TOTALS[:3]], abs=0.06)


def test_the_export_has_the_charts(results, tmp_path):
    levels = results.__class__(alpha=0.001, seed=1, cells=results.cells[:2])
    assert {path.name for path in export(levels, tmp_path) if path.suffix == ".pdf"} == {
        "levels.pdf",
        "levels-a-0-5.pdf",
    }


def test_levels_that_are_words_are_charted_and_stay_text(sets):
    named = sets[:600].assign(U=np.repeat(["<b>$", "_other"], 300))
    results = check_sample(named, {"total": "own"}, by="U", metrics=["a"], rng=1)
    page = results._repr_html_()
    assert "&lt;b&gt;$</text>" in page
    assert "<b>$" not in page
    assert results.plot()._repr_png_()
