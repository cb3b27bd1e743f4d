"""The files for a paper, and the figure that Python users get."""

import re
import shutil
import subprocess
import tomllib
from collections import Counter
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import yaml

import simplexcheck
from simplexcheck.regions import InputError
from simplexcheck.reports import load_results
from simplexcheck.reports.export import latex
from simplexcheck.reports.export.citations import bibtex
from simplexcheck.reports.export.folder import export
from simplexcheck.reports.export.methods import methods
from simplexcheck.reports.run.sizes import cdf_error, metric_figures
from simplexcheck.validation import Guarantee, LikelyCause, MetricResult

ROOT = Path(__file__).parents[2]
ODD = "_a$\\b$ & 100% #1 {x}~^\\input{y} [é λ ą] <b>|--*\n"


@pytest.fixture(scope="module")
def run():
    return simplexcheck.compare(["exact", "drs-simplified"], "paper-3d", draws=20_000, alpha=0.002, rng=17)


def bare(run):
    """The same verdicts with no figures to draw."""
    empty = {"marginals": [], "cdf_differences": [], "timeline": None, "residuals": None, "bias": None}
    return replace(run, cells=[replace(cell, **empty) for cell in run.cells])


def test_the_paragraph_says_what_was_done_and_what_it_shows(run):
    paragraph = methods(run).split("\n\n")[1]
    facts = [simplexcheck.__version__, "upper = 0.5, 0.25, 1", "20,000 draws", "alpha = 0.002", "seed was 17"]
    facts += ["`exact`, *pass*", "`drs-simplified`, *non-uniform*", "marginal CDF", "does not bound the joint"]
    assert [fact for fact in facts if fact not in paragraph] == []


def test_a_pass_with_no_bound_and_a_partial_run_claim_no_more_than_they_show(run):
    text = methods(replace(run, cells=[replace(run.cells[0], guarantee=None)], unfinished=1))
    assert ("comes with no bound" in text, "partial" in text, "is within" in text) == (True, True, False)


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("a_b & 5%", r"a\_b \& 5\%"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("[*]", "{[}{*}]"),
        ("--é λ中", r"-{}-\'{e} $\lambda${[}U+4E2D]"),
    ],
)
def test_names_stay_text_in_latex(text, written):
    assert latex.escaped(text) == written


def test_a_long_table_is_split_and_loses_no_row(run):
    text = latex.tables(replace(run, cells=run.cells * 40))
    assert (text.count(r"\begin{table*}"), text.count("& non-uniform &")) == (3, 40)


@pytest.mark.slow
def test_every_figure_comes_in_both_forms_and_compiles_whatever_the_names(run, tmp_path):
    exact, biased = run.cells
    exact = replace(exact, metrics=[MetricResult(name=ODD * 3, sampler=-0.5)], own_bounds={"upper": ODD})
    cells = [replace(exact, sampler=ODD, marginals=[], timeline=None, residuals=None), replace(biased, sampler="../b")]
    written = export(replace(run, cells=cells), tmp_path)
    assert set(written) == set(tmp_path.iterdir())
    stems = re.findall(r"\\includegraphics.*\{(.*)\}", (tmp_path / "figures.tex").read_text())
    assert {stem.partition("-")[0] for stem in stems} == {"sizes", "cdf", "marginal", "time", "residuals"}
    for stem in stems:
        assert b"/Type3" not in (tmp_path / f"{stem}.pdf").read_bytes()
        assert ElementTree.parse(tmp_path / f"{stem}.svg").getroot().get("width") == "237.6pt"
    assert (tmp_path / "table.tex").read_text().isascii()
    if shutil.which("pdflatex"):
        article = r"\documentclass[twocolumn]{article}\usepackage{graphicx}\begin{document}x\input{table}"
        (tmp_path / "a.tex").write_text(article + r"\input{figures}\end{document}")
        done = subprocess.run(["pdflatex", "-halt-on-error", "a"], cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, "Overfull" in done.stdout) == (0, False), done.stdout


def test_an_export_is_replaced_unless_it_was_edited(run, tmp_path):
    export(bare(run), tmp_path)
    export(bare(run), tmp_path)
    paragraph = tmp_path / "methods.md"
    paragraph.write_text(edited := paragraph.read_text().replace("We tested", "I tested"))
    (tmp_path / "sizes.pdf").write_text("%PDF mine")
    with pytest.raises(InputError, match=r"methods\.md, .*sizes\.pdf"):
        export(run, tmp_path)
    assert (paragraph.read_text(), (tmp_path / "sizes.pdf").read_text()) == (edited, "%PDF mine")


@pytest.mark.parametrize("schema", [1, 2, 3])
def test_a_run_of_an_earlier_release_is_cited_by_its_own_version(schema):
    stored = load_results(ROOT / f"tests/data/results-schema-{schema}.json")
    version = stored.versions["simplexcheck"]
    assert (f"simplexcheck {version} " in methods(stored), f"version {version}" in bibtex(stored)) == (True, True)
    verdicts = latex.tables(stored).partition(r"\end{table*}")[0]
    assert verdicts.count(r"\tabularnewline") == 1 + sum(1 + len(cell.levels) for cell in stored.cells)


def test_the_citations_and_the_versions_agree(run):
    cited, entries = yaml.safe_load((ROOT / "CITATION.cff").read_text()), re.sub("[{}]", "", bibtex(run))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert cited["version"] == project["version"] == simplexcheck.__version__
    [paper] = cited["references"]
    facts = [cited["title"], cited["version"], cited["authors"][0]["name"], paper["title"]]
    facts += [paper["identifiers"][0]["value"], *(f"{a['family-names']}, {a['given-names']}" for a in paper["authors"])]
    assert [fact for fact in facts if fact not in entries] == []


def test_plot_draws_the_stored_differences_in_lines_that_differ_in_grey(run):
    [axes] = run.plot().axes
    lines = axes.lines[:2]
    for line, cell in zip(lines, run.cells, strict=True):
        np.testing.assert_array_equal(line.get_ydata(), cell.cdf_differences[0].differences)
        assert line.get_label().startswith(cell.sampler)
    assert lines[0].get_linestyle() != lines[1].get_linestyle()
    assert run.cells[1].plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="no CDF differences"):
        bare(run).plot()


def test_another_runs_figures_go_and_edited_ones_stay(run, tmp_path):
    exact, biased = (replace(cell, marginals=[], timeline=None, residuals=None, bias=None) for cell in run.cells)
    export(replace(run, cells=[biased]), tmp_path)
    shutil.copy(tmp_path / "cdf.pdf", tmp_path / "figure-1.pdf")
    original = (tmp_path / "cdf.svg").read_text()
    (tmp_path / "cdf.svg").write_text(edited := original.replace("#ffffff", "#fffff0"))
    for other in (replace(run, cells=[exact]), bare(run)):
        with pytest.raises(InputError, match=r"cdf\.svg: "):
            export(other, tmp_path)
    assert (tmp_path / "cdf.svg").read_text() == edited != original
    (tmp_path / "cdf.svg").write_text(original)
    written = export(bare(run), tmp_path)
    assert set(tmp_path.iterdir()) == {*written, tmp_path / "figure-1.pdf"}


@pytest.fixture(scope="module")
def sweep():
    """Right sets at three totals, under caps of their own, in whole ticks."""
    rng, tasks = np.random.default_rng(5), []
    for number, total in enumerate(np.repeat([0.4, 0.5, 0.6], 300)):
        caps, x = rng.uniform(0.25, 0.4, 4), total * rng.dirichlet(np.ones(4), 200)
        periods, shares = rng.integers(1000, 9000, 4), x[(x <= caps).all(axis=1)][0]
        for share, cap, period in zip(shares, caps, periods, strict=True):
            tasks.append((number, total, round(share * period), round(cap * period), period))
    frame = pd.DataFrame(tasks, columns=["set", "U", "c_lo", "c_hi", "period"])
    reading = {"value": "c_lo/period", "upper_value": "c_hi/period", "total_value": "U"}
    return simplexcheck.check_sample(frame, metrics=["max(x) <= 0.25"], rng=1, **reading)


def test_a_sweep_leads_with_its_verdict_and_gives_its_caps_rounding_and_metrics(sweep):
    text, table = methods(sweep), latex.tables(sweep)
    paragraph = text.split("\n\n")[1]
    assert paragraph.startswith(f"The verdict of simplexcheck {simplexcheck.__version__} was *pass*.")
    assert r"was \emph{pass}" in table
    for written in (paragraph, table.replace("\\_", "_")):
        assert [fact for fact in ("own upper bounds", "c_hi/period", "whole ticks") if fact not in written] == []
    for cell in sweep.cells:
        difference = metric_figures(cell.metrics[0])[2]
        assert (difference in text, difference.replace("-", "$-$") in table) == (True, True)
    repeated = [line for line, copies in Counter(map(str.strip, text.splitlines())).items() if line and copies > 1]
    assert repeated == []


def test_a_bound_on_all_levels_together_is_not_claimed_for_each(sweep):
    tight = Guarantee(cdf_error=0.07, confidence=0.999, detectable=0.08)
    unbounded = [replace(cell, guarantee=None) for cell in sweep.cells]
    [pooled] = [replace(cell, guarantee=tight) for cell in sweep.pooled]
    stated = replace(sweep, cells=unbounded, pooled=[pooled])
    of_an_earlier_release = replace(sweep, cells=[replace(pooled, pooled=False, levels=unbounded)], pooled=[])
    for text in map(methods, (stated, of_an_earlier_release)):
        assert ("Averaged over all the levels" in text, "0.07" in text, "Every marginal" in text) == (True, True, False)


def test_alpha_is_not_promised_for_chains():
    chain = simplexcheck.certify("hit-and-run:thinning=2", "paper-3d", draws=3000, allow_dependent=True, rng=1)
    for text in (methods(chain), latex.tables(chain)):
        assert ("only measured" in text, "at most" in text, "confidence of at least" in text) == (True, False, False)


def test_no_size_stands_beside_draws_whose_law_was_not_decided(run):
    biased = run.cells[1]
    size, dependent = cdf_error(biased), replace(run, cells=[replace(biased, verdict="dependent")])
    assert (size in methods(run), size in latex.tables(run)) == (True, True)
    assert (size in methods(dependent), size in latex.tables(dependent)) == (False, False)


def test_drs_is_cited_where_it_is_the_sampler_or_the_cause(run):
    exact, biased = run.cells
    lookalike = replace(biased, sampler="mine", cause=LikelyCause(name="drs", advice=""))
    for cell, count in ((exact, 0), (replace(biased, cause=None), 1), (lookalike, 1)):
        alone = replace(run, cells=[cell])
        assert (methods(alone).count("Griffin"), bibtex(alone).count("Griffin")) == (count, count)
