"""report.html and its charts."""

import hashlib
import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from simplexcheck import Region, certify, check_sample
from simplexcheck.reports import load_results
from simplexcheck.reports.run.axes import Axis
from simplexcheck.reports.run.line_chart import difference_chart
from simplexcheck.reports.run.marginal_chart import marginal_chart
from simplexcheck.reports.run.page import run_page
from simplexcheck.reports.run.residual_chart import BOTTOM, COLOURS, LEFT, RIGHT, TOP, residual_chart
from simplexcheck.reports.run.speed_chart import speed_chart
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import ranking
from simplexcheck.validation.results import CheckResult, Marginal, ResidualMap

STORED = Path(__file__).parents[1] / "data" / "results-schema-1.json"
RUN = load_results(STORED)
MEASURED = load_results(STORED.with_name("results-schema-2.json"))
BIASED = next(cell for cell in MEASURED.cells if cell.cause)
CELLS = {cell.verdict: cell for cell in RUN.cells}


class Page(HTMLParser):
    def __init__(self, results, html=None):
        super().__init__()
        self.elements, self.pieces = [], []
        self.feed(html or run_page(results))
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("style", "title"):
            self.pieces.append(data)

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.elements if attribute in attrs]


def histogram(edges, ratios, band=0.01):
    share = 1 / len(ratios)
    expected, low, high = ([share * factor] * len(ratios) for factor in (1, 1 - band, 1 + band))
    observed = [share * ratio for ratio in ratios]
    return Marginal(name="x1", edges=list(edges), observed=observed, expected=expected, low=low, high=high)


def points(path):
    return np.array(re.findall(r"[\d.]+", path.replace("h0", "")), dtype=float).reshape(-1, 2)


def test_the_verdict_comes_first_and_every_part_follows():
    text = Page(RUN).text
    assert "infeasible A fault was found in 3 of 7 cells" in text[:120]
    assert "PARTIAL" not in text
    for part in (
        "4,510/s 1.25 rescales",
        CELLS["non-uniform"].finding,
        CELLS["non-uniform"].replay,
        "within 0.0072 of the true one",
        "Skipped: Too few draws.",
        "< 1e-300",
        "12 outside",
        "80, 80, 20, none",
        "acid + base >= 10",
        "Note: A walk cannot",
        "numpy 2.2.0",
    ):
        assert part in text


@pytest.mark.parametrize("cells", [[], [CELLS["pass"]]], ids=["none finished", "one finished"])
def test_an_interrupted_run_is_marked(cells):
    assert "inconclusive PARTIAL" in Page(replace(RUN, cells=cells, unfinished=2)).text[:120]


def test_the_page_stands_alone_and_links_to_every_cell():
    page = Page(RUN)
    assert not {tag for tag, _ in page.elements} & {"script", "link", "img", "iframe"}
    assert set(page.values("href")) == {f"#{name}" for name in page.values("id")}
    assert sum(name.startswith("cell-") for name in set(page.values("id"))) == len(RUN.cells)


def test_walked_draws_are_not_called_the_truth():
    assert "not the true law" in Page(replace(RUN, cells=[CELLS["dependent"]])).text
    assert "not the true law" not in Page(replace(RUN, cells=[CELLS["non-uniform"]])).text


def test_names_stay_text():
    def named(name):
        cell = replace(BIASED, residuals=CELLS["non-uniform"].residuals)
        cell = replace(
            cell,
            **dict.fromkeys(["sampler", "scenario", "family", "finding", "replay", "law"], name),
            notes=[name],
            cause=replace(cell.cause, name=name, description=name, advice=name),
            metrics=[replace(cell.metrics[0], name=name)],
            cdf_differences=[replace(cell.cdf_differences[0], name=name)],
            timeline=replace(cell.timeline, name=name),
            checks=[CheckResult(name=name, finding=name), CheckResult(name=name, skipped=name)],
            region={"names": [name], "constraints": [name]},
            marginals=[replace(cell.marginals[0], name=name)],
            residuals=replace(cell.residuals, names=[name] * 3),
        )
        return Page(replace(RUN, cells=[cell, replace(cell, sampler=2 * name)], created=name, versions={name: name}))

    ordinary, awkward = named("a"), named('"><i>\x1b\u202e{{ 7 * 7 }}')
    assert [(tag, list(attrs)) for tag, attrs in awkward.elements] == [
        (tag, list(attrs)) for tag, attrs in ordinary.elements
    ]
    assert r'"><i>\x1b\u202e{{ 7 * 7 }}' in awkward.text
    assert awkward.text.isprintable()


def test_default_and_absent_bounds_are_spelled_out():
    cell = replace(CELLS["pass"], region={"n": 2, "upper": [0.7, float("inf")]})
    assert "lower0 upper0.7, none" in Page(replace(RUN, cells=[cell])).text


def test_a_huge_region_is_abbreviated():
    region = {"n": 10_000, "upper": [0.5] * 10_000, "constraints": ["x1 + " * 5000 + "x2 <= 1"] * 500}
    text = Page(replace(RUN, cells=[replace(CELLS["pass"], region=region)])).text
    assert "0.5, … (10,000 in all)" in text
    assert len(text) < 10_000


@pytest.mark.slow
def test_two_hundred_full_cells_fit_in_ten_megabytes():
    rng = np.random.default_rng(0)
    marginals = [histogram(np.sort(rng.random(21)).tolist(), rng.normal(1, 0.02, 20).tolist())] * 6
    bins = [list(indices) for indices in product(range(16), repeat=3) if sum(indices) in (14, 15)]
    cell = CELLS["non-uniform"]
    grid = replace(cell.residuals, divisions=16, bins=bins, residuals=[9.0] * len(bins))
    checks = [replace(cell.checks[1], finding=cell.finding * 2)] * 24
    checks[0] = replace(checks[0], finding=checks[0].finding * 5)
    cell = replace(BIASED, marginals=marginals, residuals=grid, checks=checks)
    cells = [replace(cell, sampler=f"sampler-{i % 5}", scenario=f"scenario-{i // 5}") for i in range(200)]
    html = run_page(replace(RUN, cells=cells))
    assert html.count('<svg class="chart"') == 200 * 6 + 24 * 3 + 40 + 1
    assert len(html.encode()) < 10_000_000


def test_passes_are_folded_among_many_cells():
    page = Page(replace(RUN, cells=[CELLS["pass"]] * 10 + [CELLS["non-uniform"]]))
    assert ["open" in attrs for tag, attrs in page.elements if attrs.get("class") == "evidence"] == [True] + [
        False
    ] * 10


def test_a_bias_of_three_percent_is_plain_to_see():
    chart = marginal_chart(histogram(range(5), [1.03, 1, 1, 0.97]))
    above, below = chart.parity - points(chart.outside)[:, 1]
    assert chart.bins_outside == 2
    assert above > 25 and below < -25
    assert "+2%" in [label for _, label in chart.ratio_ticks]


def test_density_allows_for_the_width_of_a_bin():
    chart = marginal_chart(histogram([0, 1, 3], [1, 1]))
    narrow, wide, floor = map(float, re.findall(r"V([\d.]+)", chart.observed))
    assert floor - narrow == pytest.approx(2 * (floor - wide), abs=0.2)


def test_a_long_tail_does_not_squeeze_the_other_bins():
    centres = points(marginal_chart(histogram([*range(20), 1000], [1] * 20)).inside)[:, 0]
    assert centres[-2] - centres[0] > 150


def test_only_a_marginal_with_no_extent_is_left_out():
    assert marginal_chart(histogram([0.5, 0.5], [1])) is None
    assert len(points(marginal_chart(histogram([0, 0, 1], [1, 1])).inside)) == 2


@pytest.mark.parametrize(("low", "high"), [(0, 1), (-40, 80), (0.25, 0.25 + 1e-9), (1e-12, 3e-12), (0, 5e9)])
def test_tick_labels_give_the_values_at_their_positions(low, high):
    axis = Axis(low, high, 0, 100)
    ticks = axis.ticks(6)
    assert len(ticks) >= 2
    assert [axis.at(float(label)) for _, label in ticks] == [position for position, _ in ticks]


def test_each_corner_of_the_triangle_belongs_to_its_axis():
    patches = residual_chart(CELLS["non-uniform"].residuals).patches
    first, second, third, middle = (points(path).tolist() for path in patches.values())
    assert [LEFT, BOTTOM] in first and [RIGHT, BOTTOM] in second and [(LEFT + RIGHT) / 2, TOP] in third
    assert all(sum(corner in other for other in (first, second, third)) == 2 for corner in middle)
    assert list(patches)[:2] == [COLOURS[-2], COLOURS[0]]


def test_the_first_axis_of_a_rectangle_runs_across():
    grid = ResidualMap(names=["a", "b"], low=[0, 0], high=[1, 1], divisions=2, bins=[[1, 0]], residuals=[0])
    assert [RIGHT, BOTTOM] in points(residual_chart(grid).patches[COLOURS[4]]).tolist()


@pytest.mark.slow
def test_reports_need_no_heavy_library(tmp_path):
    script = (
        "import sys; from simplexcheck.reports import load_results, write_reports;"
        "write_reports(load_results(sys.argv[1]), sys.argv[2]);"
        "print(sorted({'matplotlib', 'pandas', 'scipy'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script, STORED, tmp_path], capture_output=True, text=True)
    assert run.stdout.strip() == "[]", run.stderr


def test_a_finding_leads_with_its_size_and_cause():
    text = Page(replace(MEASURED, cells=[BIASED])).text
    places = [text.index(part) for part in ("Size: the largest", "Likely cause (drs)", "Mend:", BIASED.finding)]
    assert places == sorted(places)


def test_checks_that_found_nothing_are_folded_away():
    quiet = next(check for check in BIASED.checks if check.finding and not check.rejected)
    html = run_page(replace(MEASURED, cells=[replace(BIASED, checks=[BIASED.strongest, quiet])]))
    before, _, folded = html.partition('<details class="quiet">')
    assert f">{quiet.name}</th>" in folded and f">{quiet.name}</th>" not in before
    assert f">{BIASED.strongest.name}</th>" in before


def test_a_cdf_difference_is_drawn_on_its_side_of_the_line():
    curve = replace(BIASED.cdf_differences[0], differences=[0, 0.1, -0.05, 0], low=[-0.01] * 4, high=[0.01] * 4)
    chart = difference_chart([curve, curve])
    heights = chart.level - points(chart.curves[0])[:, 1]
    assert heights == pytest.approx(np.array([0, 1, -0.5, 0]) * heights[1], abs=0.1)
    assert heights[1] > 50 and len(chart.bands) == 1


def test_the_faster_is_to_the_right_and_the_more_biased_above():
    right, biased = ranking(MEASURED, BIASED.scenario)
    marks = speed_chart([replace(right, draws_per_second=10.0), replace(biased, draws_per_second=1e6)]).marks
    assert marks[0].x < marks[1].x and marks[1].top < marks[1].y < marks[1].bottom < marks[0].top


@pytest.mark.parametrize("result", [MEASURED, BIASED], ids=["run", "cell"])
def test_a_notebook_gets_the_verdict_the_finding_and_charts_and_nothing_global(result):
    html = result._repr_html_()
    page = Page(None, html)
    assert "non-uniform" in page.text and BIASED.finding in page.text
    assert "svg" in dict(page.elements) and not {"html", "body", "script"} & dict(page.elements).keys()
    assert not page.values("id") and not page.values("href")
    assert html.partition("<style>")[2].lstrip().startswith(".simplexcheck {")


def test_a_pass_on_few_scenarios_says_so_in_its_heading():
    page = Page(replace(RUN, cells=[CELLS["pass"], *[replace(CELLS["unsupported"], sampler="even")] * 3]))
    assert "pass on only 1 of 4 scenarios" in page.text[:120]


@pytest.mark.parametrize(("total", "step", "keys"), [(8, 1, {}), (20, 0.1, {}), (8, 1, {"constraints": "x1 <= x2"})])
def test_whole_numbers_are_bars_whose_shares_are_those_of_the_draws(total, step, keys, rng):
    region = Region(3, total=total, step=step, **keys)
    x = get_sampler("exact").sample(region, 2000, rng=rng)
    results = check_sample(x, region, rng=rng)
    for marginal in results.cells[0].marginals:
        np.testing.assert_allclose(np.array(marginal.edges) / step % 1, 0.5)
        if marginal.name in region.names:
            values = x[:, region.names.index(marginal.name)].clip(marginal.edges[0], marginal.edges[-1])
            np.testing.assert_allclose(marginal.observed, np.histogram(values, marginal.edges)[0] / 2000, atol=0.001)
    assert marginal_chart(marginal).observed.count("M") == len(marginal.observed)
    assert "share of each value" in run_page(results)


def test_a_page_for_one_cell_opens_with_its_finding_and_identifies_the_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    source = b"def draw(n, size, rng): return rng.dirichlet([3] * n, size)"
    (tmp_path / "peaked.py").write_bytes(source)
    results = certify("peaked.py:draw", "simplex-3d", draws=4000, rng=1, isolate=False)
    body = run_page(results).partition("<body>")[2]
    assert "A cell is" not in body
    assert body.index("Likely cause") < body.index("<table")
    facts = [hashlib.sha256(source).hexdigest(), f"numpy {np.__version__}", results.cells[0].replay]
    assert [fact for fact in facts if fact not in body] == []
