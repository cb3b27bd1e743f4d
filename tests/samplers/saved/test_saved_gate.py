"""Files that are easily misread are read rightly, or refused with advice that works."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
import yaml
from openpyxl import Workbook

from simplexcheck.regions import InputError
from simplexcheck.reports import write_reports
from simplexcheck.samplers.saved import ReadOptions, draws_from_array, read_draws
from simplexcheck.validation import check_sample

X = np.random.default_rng(0).dirichlet(np.ones(4), 30).round(12)
FRAME = pd.DataFrame(X, columns=list("abcd"))
TASKS = pd.DataFrame({"set": np.repeat(range(30), 4), "wcet": 1000 * X.ravel(), "period": 1000})


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(source="draws", total=1, **options):
    with read_draws(source, [], total, ReadOptions(**options)) as draws:
        return draws.rows(0, draws.count)


def refusal_of(source="draws", total=1):
    with pytest.raises(InputError) as refusal:
        rows_of(source, total)
    return str(refusal.value)


def two_tags():
    sets = ("".join(f'<{tag} u="{u}"/>' for tag, u in zip(["hi", "hi", "lo", "lo"], x, strict=True)) for x in X)
    Path("draws").write_text("<sets>" + "".join(f"<set>{tasks}</set>" for tasks in sets) + "</sets>")


def octave_struct_array():
    """Octave lists a 30 by 4 array column by column, with a cell array for each field."""
    cells = "".join(f"# name: <cell-element>\n# type: scalar\n{u}\n\n\n" for u in X.ravel(order="F"))
    Path("draws").write_text(
        "# name: tasks\n# type: struct\n# ndims: 2\n 30 4\n# length: 1\n"
        f"# name: u\n# type: cell\n# rows: 30\n# columns: 4\n{cells}"
    )


def r_factor():
    levels = sorted(map(str, X.ravel()))
    codes = ", ".join(f"{levels.index(str(u)) + 1}L" for u in X.ravel())
    quoted = ", ".join(f'"{level}"' for level in levels)
    factor = f'structure(c({codes}), levels = c({quoted}), class = "factor")'
    sets = ", ".join(f"{k}L" for k in TASKS["set"])
    Path("draws").write_text(f'structure(list(set = c({sets}), u = {factor}), class = "data.frame")')


def parquet_parts():
    """A set may be cut between parts, and a part may be empty."""
    Path("draws").mkdir()
    for k, (start, stop) in enumerate([(0, 50), (50, 50), (50, 120)]):
        TASKS[start:stop].rename_axis("__null_dask_index__").to_parquet(f"draws/part.{k}.parquet", index=True)
    for name in ("_SUCCESS", "_metadata", ".part.0.parquet.crc"):
        Path("draws", name).touch()


def workbook(rows, number_format="General"):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for row in book.active.iter_rows():
        for cell in row:
            cell.number_format = number_format
    book.save("draws")


def workbook_without_calculation_settings():
    workbook(X.tolist())
    with zipfile.ZipFile(Path("draws").rename("whole")) as whole, zipfile.ZipFile("draws", "w") as bare:
        for name in whole.namelist():
            bare.writestr(name, re.sub(rb"<calcPr[^>]*>", b"", whole.read(name)))


SAVED = {
    "XML with two tags": two_tags,
    "Octave struct array": octave_struct_array,
    "R factor": r_factor,
    "R workspace": lambda: rdata.write_rda("draws", {"x": X, "n": 4, ".Random.seed": np.arange(626, dtype="i4")}),
    "Parquet with a named index": lambda: FRAME.set_axis(pd.Index(7 * np.arange(30), name="key")).to_parquet("draws"),
    "Parquet in parts": parquet_parts,
    "YAML documents": lambda: Path("draws").write_text(yaml.dump_all(FRAME.to_dict("records"))),
    "YAML flow columns": lambda: Path("draws").write_text(yaml.dump(FRAME.to_dict("list"), default_flow_style=None)),
    "angle brackets": lambda: FRAME.rename(columns="<{}>".format).to_csv("draws", index=False),
    "bare workbook": workbook_without_calculation_settings,
}


@pytest.mark.parametrize("case", SAVED)
def test_it_is_read_whole_and_in_order(case):
    SAVED[case]()
    assert rows_of() == pytest.approx(X, abs=1e-12)


@pytest.mark.parametrize("total", [1, 100])
def test_cells_shown_as_per_cents_suit_the_total(total):
    workbook(X.tolist(), "0.0%")
    assert rows_of(total=total) == pytest.approx(total * X)


def test_formulas_that_were_never_worked_out_are_refused():
    workbook([[*x[:3], f"=1-SUM(A{k}:C{k})"] for k, x in enumerate(X.tolist(), 1)])
    assert "never worked out" in refusal_of()


def test_units_in_cells_are_refused():
    TASKS.assign(wcet=TASKS["wcet"].map("{:.0f} us".format)).to_csv("draws", index=False)
    assert re.search(r"'wcet' holds '\d+ us'", refusal_of())


def test_a_column_of_lists_is_read_and_its_ids_are_not():
    frame = pd.DataFrame({"set": range(30), "seed": 99 + np.arange(30), "u": X.tolist()})
    assert np.array_equal(draws_from_array(frame, [], 1).rows(0, 30), X)


def test_two_generators_in_one_table_are_pointed_to_by():
    pd.concat([TASKS.assign(generator=name) for name in "AB"]).sort_values("set", kind="stable").to_csv("draws")
    assert "--by generator" in refusal_of()


def test_a_list_of_jobs_is_refused():
    TASKS.assign(task=[1, 2, 3, 4] * 30).loc[np.repeat(range(120), [1, 2, 5, 5] * 30)].to_csv("draws", index=False)
    assert "jobs" in refusal_of(total=np.nan)


@pytest.mark.parametrize("total", [1, np.nan])
def test_an_unknown_format_is_shown_what_to_save(total):
    tasks = "".join(f"  {{\n    wcet = {u};\n    period = 1;\n  }},\n" for u in X[0])
    Path("draws").write_text(f"tasks = (\n{tasks});\n")
    assert "Save the draws as CSV" in refusal_of(total=total)


def test_diagnostics_are_left_out():
    diagnostics = pd.DataFrame({"lp__": np.log(X).sum(axis=1), "energy__": 8 + X[::-1, 0]})
    others = diagnostics.assign(stepsize__=0.8, accept_stat__=X[::-1, 1], n_leapfrog__=7)
    others.join(FRAME.set_axis([f"theta.{k}" for k in range(1, 5)], axis=1)).to_csv("draws", index=False)
    assert np.array_equal(rows_of(), X)
    assert np.array_equal(rows_of(columns="theta.*"), X)


def test_the_pattern_that_is_offered_leaves_out_a_side_file():
    Path("draws").mkdir()
    Path("draws/about.csv").write_text("seed,cores\n1,4\n")
    for k, tasks in TASKS.groupby("set"):
        tasks.drop(columns="set").to_csv(f"draws/set_{k}.csv", index=False)
    assert rows_of(re.search(r"The files '(.*)' can", refusal_of())[1]) == pytest.approx(X)


@pytest.mark.parametrize("out", ["draws", "draws/report"])
def test_a_folder_that_holds_its_own_report_is_read_again(out):
    Path("draws").mkdir()
    FRAME.to_csv("draws/all.csv", index=False)
    write_reports(check_sample(Path("draws"), rng=1), out)
    assert np.array_equal(rows_of(), X)
    assert np.array_equal(rows_of("draws/*.csv"), X)


def test_a_plain_table_that_misses_the_total_is_the_samplers_fault():
    (FRAME * np.linspace(0.5, 0.9, 30)[:, None]).to_csv("draws", index=False)
    assert check_sample(Path("draws"), rng=1).verdict == "infeasible"


@pytest.mark.parametrize("names", [[], list("abcdefghijkl")])
def test_three_axes_are_a_matrix_a_draw_if_the_last_two_make_one(names):
    x = np.random.default_rng(0).dirichlet(np.ones(12), 30)
    assert np.array_equal(draws_from_array(x.reshape(30, 3, 4), names, 1).rows(0, 30), x)


def test_settings_with_a_task_a_line_are_an_unknown_format():
    Path("set.cfg").write_text(
        "tasks = (\n" + "".join(f"{{ wcet = {k}; period = 90; }},\n" for k in range(1, 7)) + ");\n"
    )
    with pytest.raises(InputError, match="Save the draws as CSV"):
        read_draws("set.cfg", [], 0.75)
