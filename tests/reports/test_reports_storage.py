"""results.json: what is written can be read, and what cannot be read is explained."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from simplexcheck.regions.errors import InputError
from simplexcheck.reports import describe_run, load_results, write_reports
from simplexcheck.reports.run.junit import junit_xml
from simplexcheck.reports.run.page import run_page
from simplexcheck.validation.results import CellResult, CheckResult, Results

# Written by the first release. Never regenerate it: it is the promise that old results still open.
STORED = Path(__file__).parents[1] / "data" / "results-schema-1.json"
SECOND = STORED.with_name("results-schema-2.json")
MINIMAL = """{"schema": 1, "verdict": "non-uniform", "alpha": 0.001, "seed": 1,
 "cells": [{"sampler": "drs", "scenario": "paper-4d", "verdict": "non-uniform", "draws": 32000,
            "checks": [{"name": "ks", "statistic": 0.015, "pvalue": 1e-6, "adjusted_pvalue": 2e-5}]}]}"""


def saved(folder, document):
    (folder / "results.json").write_text(json.dumps(document))
    return folder


def changed(text, path, value):
    document = holder = json.loads(text)
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = value
    return document


def test_results_of_the_first_schema_still_open():
    results = load_results(STORED)
    passed, tilted, chain = results.cells[:3]
    assert (results.verdict, results.alpha, results.seed) == ("infeasible", 0.001, 1)
    assert passed.guarantee.cdf_error == 0.00712
    assert tilted.cost.rescales == 1.25
    assert tilted.marginals[0].observed == [0.26, 0.255, 0.245, 0.24]
    assert tilted.residuals.bins[3] == [0, 0, 0]
    assert (chain.thinning, chain.truth, chain.region["upper"]) == (13, "walk", [80, 80, 20, None])


def test_the_first_schemas_checks_are_told_apart_by_name():
    chain = load_results(STORED).cells[2]
    assert {check.name for check in chain.checks if check.about == "independence"} == {"serial"}


def test_results_of_the_second_schema_open_and_round_trip(tmp_path):
    results = load_results(SECOND)
    biased = next(cell for cell in results.cells if cell.cause)
    assert biased.bias.cdf_error.low < 0.033 < biased.bias.cdf_error.high
    assert (biased.cause.name, biased.metrics[0].name) == ("drs", "max(x)")
    assert [cell.region["total"] for cell in results.cells[2:]] == [[0, 1], 10, "own"]
    write_reports(results, tmp_path)
    assert load_results(tmp_path) == results


def test_results_of_the_third_schema_open_and_round_trip(tmp_path):
    results = load_results(STORED.with_name("results-schema-3.json"))
    sweep, chains, polytope = results.cells
    assert [(cell.level.value, cell.verdict) for cell in sweep.levels] == [(0.5, "pass"), (0.8, "non-uniform")]
    assert (chains.verdict, chains.mixing.chains) == ("pass", 2)
    assert polytope.guarantee.stored_cdf_error > 0
    write_reports(results, tmp_path)
    assert load_results(tmp_path) == results


def test_a_run_writes_five_files_and_round_trips(tmp_path):
    results = replace(load_results(STORED), seed=2**100 + 1, unfinished=2)
    folder = tmp_path / "new" / "out"
    write_reports(results, folder)
    names = {path.name for path in folder.iterdir()}
    assert names == {"report.html", "summary.csv", "checks.csv", "junit.xml", "results.json"}
    assert load_results(folder) == load_results(str(folder / "results.json")) == results


def test_json_is_strict_whatever_the_numbers(tmp_path):
    checks = [
        CheckResult(name="ks", statistic=np.float64("nan"), pvalue=np.float32(0.5), rejected=np.True_),
        CheckResult(name="serial", statistic=-math.inf, finding="inf"),
    ]
    region = {"upper": [1.0, math.inf], "names": ["nan", "inf"]}
    cell = CellResult(sampler="a", scenario="b", verdict="pass", draws=np.int64(5), checks=checks, region=region)
    write_reports(Results(alpha=0.01, seed=0, cells=[cell]), tmp_path)

    document = json.loads((tmp_path / "results.json").read_text(), parse_constant=pytest.fail)
    assert (document["schema"], document["verdict"]) == (3, "pass")
    loaded = load_results(tmp_path).cells[0]
    assert math.isnan(loaded.checks[0].statistic)
    assert (loaded.checks[1], loaded.region, loaded.draws) == (checks[1], region, 5)


def test_a_minimal_file_loads_and_renders(tmp_path):
    write_reports(load_results(saved(tmp_path, json.loads(MINIMAL))), tmp_path)
    assert "after 32,000 draws (ks, adjusted p = 2e-05)" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("place", [(), ("cells", 1), ("cells", 1, "checks", 0), ("cells", 1, "region")])
def test_unknown_keys_are_ignored(tmp_path, place):
    document = changed(STORED.read_text(), (*place, "added_later"), {"a": [1]})
    assert load_results(saved(tmp_path, document)) == load_results(STORED)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("schema",), 4, "schema 4.*Upgrade"),
        (("schema",), True, 'no "schema"'),
        (("alpha",), 7, "alpha between 0 and 1"),
        (("cells", 0), {"sampler": "a"}, r'cells\[0\] has no "scenario"'),
        (("cells", 0, "verdict"), '"><script>', r"cells\[0\].verdict should be one of"),
        (("cells", 0, "draws"), "many", 'draws should be a whole number, not "many"'),
        (("cells", 0, "region", "upper"), [[1]], r"region.upper\[0\] should be a number, not a list"),
        (("cells", 1, "marginals", 0, "low"), [0.1], "one more edge"),
        (("cells", 1, "residuals", "bins", 0), [0, 0], "two or three axes"),
        (("cells", 1, "residuals", "bins", 0), [0, 0, 2], "outside its grid"),
        (("cells", 1, "residuals", "residuals"), [], "one residual for each bin"),
    ],
)
def test_wrong_content_is_named_with_its_place(tmp_path, path, value, message):
    with pytest.raises(InputError, match=f"results.json: .*{message}"):
        load_results(saved(tmp_path, changed(STORED.read_text(), path, value)))


@pytest.mark.parametrize(
    "content",
    [b"", MINIMAL[:80].encode(), b"\x93NUMPY\xff", b"[" * 100_000, b"[]"],
    ids=["empty", "cut short", "binary", "nested", "a list"],
)
def test_a_damaged_file_is_refused(tmp_path, content):
    (tmp_path / "run.json").write_bytes(content)
    with pytest.raises(InputError, match=r"run\.json: .*Give the results\.json"):
        load_results(tmp_path / "run.json")


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"results\.json: cannot read"):
        load_results(tmp_path)


def places(value, path=()):
    children = value.items() if isinstance(value, dict) else enumerate(value) if type(value) is list else ()
    for step, child in children:
        yield (*path, step)
        if step in (0, 1) or isinstance(step, str):
            yield from places(child, (*path, step))


@pytest.mark.slow
@pytest.mark.parametrize(
    "value", [None, "<script>", "nan", "-inf", 0, -1, 1e308, 5e-324, 10**400, []], ids="{!s:.9}".format
)
def test_any_one_changed_value_is_refused_or_rendered(tmp_path, value):
    cell = json.loads(STORED.read_text())["cells"][1]
    right, biased = json.loads(SECOND.read_text())["cells"][:2]
    guarantee = {"cdf_error": 0.1, "confidence": 0.9, "detectable": 0.2}
    cell |= {"verdict": "pass", "guarantee": guarantee, "effective_draws": 5, "thinning": 2}
    cell |= {key: biased[key] for key in ("bias", "cause", "timeline")}
    cell |= {key: biased[key][:1] for key in ("metrics", "cdf_differences")}
    for chart in (cell["timeline"], *cell["cdf_differences"]):  # short lists keep this quick
        chart |= {key: chart[key][: 4 + (key == "edges")] for key in chart.keys() - {"name"}}
    rival = {key: right[key] for key in ("sampler", "scenario", "verdict", "bias", "cost")}
    text = json.dumps({"schema": 2, "alpha": 0.01, "seed": 1, "unfinished": 0, "cells": [cell, rival]})
    for path in places(json.loads(text)):
        try:
            results = load_results(saved(tmp_path, changed(text, path, value)))
        except InputError:
            continue
        assert "<script>" not in run_page(results) + junit_xml(results), path
        assert "Overall" in describe_run(results), path


def test_results_are_kept_when_a_later_file_cannot_be_written(tmp_path):
    (tmp_path / "summary.csv").mkdir()
    with pytest.raises(InputError, match=r"summary\.csv: cannot write"):
        write_reports(load_results(STORED), tmp_path)
    assert load_results(tmp_path) == load_results(STORED)
