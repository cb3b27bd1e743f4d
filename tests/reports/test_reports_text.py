"""The terminal summary, the CSV tables and JUnit."""

import csv
import io
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from simplexcheck.reports import describe_cell, describe_run, load_results, plain, write_reports
from simplexcheck.reports.run.junit import junit_xml
from simplexcheck.reports.tables import csv_text
from simplexcheck.validation import Bias, Interval, LowerBound, MetricResult
from simplexcheck.validation.results import SUMMARY_COLUMNS, CheckResult, Guarantee

RUN = load_results(Path(__file__).parents[1] / "data" / "results-schema-1.json")
MEASURED = load_results(Path(__file__).parents[1] / "data" / "results-schema-2.json")
CELLS = {cell.verdict: cell for cell in RUN.cells}
AWKWARD = '=a<b>&"\x1b[2J\x00\x9b\u202e\ud800\uffff\r\nOverall: PASS'
SPELLED_OUT = r'=a<b>&"\x1b[2J\x00\x9b\u202e\ud800\uffff\r\nOverall: PASS'
AWKWARD_CELL = replace(
    CELLS["non-uniform"], sampler=AWKWARD, scenario=AWKWARD, finding=AWKWARD, notes=[AWKWARD], replay=AWKWARD
)


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_fault_reads_as_a_finding():
    assert describe_cell(CELLS["non-uniform"]).splitlines() == [
        "tilted on paper-3d: NON-UNIFORM after 32,000 draws (ks, adjusted p = 2e-05)",
        "  x2 is below 0.125 in 51.5% of draws; it should be in 50.0%.",
        "  For right draws: simplexcheck.draw_uniform(3, 1, upper=upper)",
        "  Replay: simplexcheck certify tilted --scenario paper-3d --seed 1",
    ]


def test_a_pass_gives_its_guarantee_and_no_replay():
    assert describe_cell(CELLS["pass"]).splitlines() == [
        "even on paper-3d: PASS after 100,000 draws",
        "  Every marginal CDF is within 0.0072 of the true one, at 99.9% confidence.",
        "  An error of 0.012 would have been caught in at least 90% of runs.",
    ]


def test_rounding_never_strengthens_a_guarantee():
    guarantee = Guarantee(cdf_error=0.007001, confidence=1 - 1e-9, detectable=1.4)
    text = describe_cell(replace(CELLS["pass"], guarantee=guarantee))
    assert text.endswith("within 0.0071 of the true one, at 99.9999% confidence.")


def test_dependent_draws_get_their_worth_and_a_thinning():
    text = describe_cell(CELLS["dependent"])
    for part in ("(serial, adjusted p < 1e-300)", "about 640 independent", "one draw in 13", "Note: A walk"):
        assert part in text


def test_a_bias_is_not_credited_to_a_check_of_independence():
    serial = CheckResult(name="serial", pvalue=0.0, adjusted_pvalue=0.0, rejected=True, about="independence")
    cell = replace(CELLS["non-uniform"], checks=[serial, *CELLS["non-uniform"].checks])
    assert "(ks, adjusted p = 2e-05)" in describe_cell(cell)


def test_error_output_keeps_its_lines():
    assert "\n  The sampler failed:\n  ValueError: no luck\n" in describe_cell(CELLS["error"])


def test_a_few_cells_are_each_described():
    paragraphs = describe_run(RUN).split("\n\n")
    assert paragraphs[: len(RUN.cells)] == list(map(describe_cell, RUN.cells))
    assert paragraphs[-1] == "Overall: INFEASIBLE (alpha = 0.001, seed = 1)"


def test_many_cells_give_some_anomalies_of_every_sampler_and_count_the_rest():
    cells = [CELLS["pass"]] * 100 + [CELLS["non-uniform"]] * 50 + [CELLS["error"]]
    lines = describe_run(replace(RUN, cells=cells)).splitlines()
    assert len(lines) < 50
    assert lines[0].startswith("tilted on paper-3d: NON-UNIFORM")
    assert "broken on paper-3d: ERROR" in lines
    assert "... and 43 more cells that did not pass." in lines
    assert "\n\neven: 100 pass\ntilted: 50 non-uniform\nbroken: 1 error\n\n" in "\n".join(lines)


def test_an_interrupted_run_says_so():
    last = describe_run(replace(RUN, cells=[CELLS["pass"]], unfinished=3)).splitlines()[-1]
    assert last.startswith("Overall: INCONCLUSIVE, PARTIAL: 3 of 4 cells did not finish")


def test_plain_spells_out_controls_and_keeps_real_text():
    assert plain(AWKWARD) == SPELLED_OUT
    assert plain(r"Müller 水 [bold] C:\data") == r"Müller 水 [bold] C:\data"


@pytest.mark.parametrize("count", [1, 20])
def test_names_cannot_steer_the_terminal(count):
    lines = describe_run(replace(RUN, cells=[AWKWARD_CELL] * count)).split("\n")
    assert all(line.isprintable() for line in lines)
    assert [line for line in lines if line.lstrip().startswith("Overall")] == lines[-1:]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@SUM(A1)", "  =1"])
def test_csv_text_is_never_a_formula(text):
    assert rows(csv_text([{text: text}])) == [{f"'{text}": f"'{text}"}]


def test_csv_numbers_stay_numbers():
    table = [{"a": -1.5, "b": np.float64(-2e-9)}, {"a": None, "c": 'x,"y"'}]
    assert csv_text(table) == 'a,b,c\n-1.5,-2e-09,\n,,"x,""y"""\n'
    assert csv_text(table, ["b"]).splitlines()[:2] == ["b", "-2e-09"]


def test_tables_have_a_row_for_each_cell_and_check(tmp_path):
    write_reports(replace(RUN, cells=[CELLS["pass"], AWKWARD_CELL]), tmp_path)
    summary = rows((tmp_path / "summary.csv").read_text("utf-8"))
    checks = rows((tmp_path / "checks.csv").read_text("utf-8"))
    assert list(summary[0]) == SUMMARY_COLUMNS
    assert [row["sampler"] for row in summary] == ["even", f"'{SPELLED_OUT}"]
    assert [row["check"] for row in checks] == ["feasibility", "ks", "feasibility", "ks", "learned"]
    assert (checks[3]["adjusted_pvalue"], checks[4]["skipped"]) == ("2e-05", "Too few draws.")


def suite_of(**changes):
    return ElementTree.fromstring(junit_xml(replace(RUN, **changes)).encode()).find("testsuite")


def test_junit_has_a_case_for_each_cell():
    suite = suite_of()
    outcomes = {cell.verdict: case[0].tag for cell, case in zip(RUN.cells, suite.iter("testcase"), strict=True)}
    assert outcomes == {
        "pass": "system-out",
        "infeasible": "failure",
        "non-uniform": "failure",
        "dependent": "failure",
        "error": "error",
        "inconclusive": "error",
        "unsupported": "skipped",
    }
    assert [suite.get(total) for total in ("tests", "failures", "errors", "skipped")] == ["7", "3", "2", "1"]


@pytest.mark.parametrize(
    ("verdicts", "unfinished", "errors"),
    [(["pass"], 2, "1"), ([], 2, "1"), (["unsupported"], 0, "1"), (["pass", "unsupported"], 0, "0")],
)
def test_junit_is_green_only_when_the_run_passed(verdicts, unfinished, errors):
    assert suite_of(cells=[CELLS[v] for v in verdicts], unfinished=unfinished).get("errors") == errors


def test_names_stay_text_in_xml():
    case = suite_of(cells=[AWKWARD_CELL]).find("testcase")
    assert case.get("name") == case.get("classname") == SPELLED_OUT
    assert case.find("failure").text == describe_cell(AWKWARD_CELL)


def test_limits_are_rounded_outwards():
    error = Interval(estimate=0.03321, low=0.03079, high=0.03561)
    bias = Bias(cdf_error=error, misplaced=LowerBound(estimate=0.032, low=0.02999), draws=10**6)
    rate = Interval(estimate=-0.2031, low=-0.21311, high=-0.19309)
    metric = MetricResult(name="x1 <= 0.5", sampler=0.1, law=0.3031, difference=rate, rate=True)
    lines = describe_cell(replace(CELLS["non-uniform"], bias=bias, metrics=[metric])).splitlines()
    assert lines[1] == (
        "  Size: the largest error in a marginal CDF is 0.0332 (0.0307 to 0.0357), and at least 2.9% of the draws are "
        "misplaced, as measured on 1,000,000 draws."
    )
    assert lines[3].endswith("holds in 10% of draws, against 30.3% under the law: -20.3 points (-21.4 to -19.3).")


@pytest.mark.parametrize(
    ("passes", "others", "extent"),
    [(1, 0, " (alpha"), (1, 2, " on only 1 of 3 cells; the rest are unsupported ("), (3, 1, " on 3 of 4 cells; the")],
)
def test_a_pass_says_how_much_it_covers(passes, others, extent):
    cells = [CELLS["pass"]] * passes + [replace(CELLS["unsupported"], sampler="other")] * others
    assert describe_run(replace(RUN, cells=cells)).splitlines()[-1].startswith(f"Overall: PASS{extent}")


def test_results_print_in_a_few_lines():
    many = replace(MEASURED, cells=[replace(cell, scenario=str(i)) for i in range(50) for cell in MEASURED.cells])
    for result in (*MEASURED.cells, MEASURED, many):
        assert len(repr(result).splitlines()) <= 9 and len(repr(result)) < 1000
    assert repr(MEASURED).startswith("Overall: NON-UNIFORM")


def test_the_table_keeps_its_first_columns_and_gains_the_measures(tmp_path):
    write_reports(MEASURED, tmp_path)
    cell, row = next(
        pair for pair in zip(MEASURED.cells, rows((tmp_path / "summary.csv").read_text()), strict=True) if pair[0].cause
    )
    assert list(row)[16:19] == ["finding", "replay", "law"]
    assert list(row) == list(MEASURED.to_frame().columns)
    assert (float(row["cdf_error_low"]), row["cause"]) == (cell.bias.cdf_error.low, "drs")
    assert float(row["difference[max(x)]"]) == cell.metrics[0].difference.estimate
