"""The calibration as tables and a page."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...regions.files import write_text
from ...validation.calibration.power import Power
from ...validation.calibration.rates import Rate
from ...validation.calibration.study import Calibration
from ..figures import INK, MUTED, WASH, data_uri, new_figure
from ..ownership import PAGE, Openings, claim_folder
from ..pages import render
from ..tables import csv_text

CALIBRATION_FILES: Openings = {
    "calibration.html": PAGE,
    "false-alarms.csv": "subject,level,hits,runs,",
    "benchmarks.csv": "subject,level,hits,runs,",
    "runs.csv": r"scenario,form,draws,alpha,seed,",
    "combinations.csv": "region,coordinates,draws,storage,",
    "power.csv": "fault,description,region,strength,",
}

_TEST_NAMES = {"battery": "whole battery", "slices": "slices alone", "hull": "paper's test alone"}
Rows = list[dict[str, str]]


def _share(rate: Rate) -> str:
    return f"{rate.hits:,} / {rate.runs:,} ({100 * rate.rate:.3g}%)"


def _judged(rate: Rate) -> str:
    return f"{_share(rate)} TOO MANY" if rate.excessive else _share(rate)


def _by_level(rates: list[Rate], subject: str, level: str) -> Rows:
    levels = sorted({rate.level for rate in rates}, reverse=True)
    rows = {rate.subject: {subject: rate.subject} | {f"{level} {each:g}": "" for each in levels} for rate in rates}
    for rate in rates:
        rows[rate.subject][f"{level} {rate.level:g}"] = _judged(rate)
    return list(rows.values())


def _against_their_levels(rates: list[Rate]) -> Rows:
    return [
        {"outcome": rate.subject, "runs": _judged(rate), "allowed": f"{rate.level:.0%}" if rate.level < 1 else "-"}
        for rate in rates
    ]


def _needed(power: Power) -> dict[str, str]:
    return {_TEST_NAMES[test]: f"{draws:,}" if draws else "-" for test, draws in power.needed.items()}


def tables(calibration: Calibration) -> dict[str, Rows]:
    """Return each table that has rows, by its title."""
    most = max((power.most_draws for power in calibration.power), default=0)
    found = {
        "False alarms of whole runs": _by_level(calibration.whole_runs, "runs", "alpha ="),
        "False alarms under the other laws": _by_level(calibration.laws, "law", "alpha ="),
        "Right but dependent draws that were called non-uniform": _by_level(calibration.dependent, "draws", "alpha ="),
        "Draws declared dependent: false alarms, and bounds of passes": _by_level(
            calibration.chains, "draws", "alpha ="
        ),
        "False alarms of each check": _by_level(calibration.checks, "check", "p <="),
        "Features in combination, at alpha = 0.01": _against_their_levels(calibration.combinations),
        "Published biases caught at alpha = 0.001": [
            {"sampler": rate.subject, "caught": _share(rate), "95% interval": f"{rate.low:.1%} to {rate.high:.1%}"}
            for rate in calibration.benchmarks
        ],
        f"Draws for 90% power at alpha = 0.001 (- means not within {most:,}, or not applicable)": [
            {"fault": p.fault, **_needed(p), "s": f"{p.strength:g}", "what is wrong": p.description, "region": p.region}
            for p in calibration.power
        ],
        "Intervals that missed the known value": _by_level(calibration.intervals, "interval", "alpha ="),
        "Causes, with ample draws and in a small file": _against_their_levels(calibration.causes),
    }
    return {title: rows for title, rows in found.items() if rows}


def markdown(rows: Rows) -> str:
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _levels_figure(calibration: Calibration) -> str:
    figure = new_figure(4.8, 5.4)
    axes = figure.subplots()
    axes.plot([1e-5, 0.1], [1e-5, 0.1], color=MUTED, linestyle="--", label="the level")
    for number, name in enumerate(dict.fromkeys(rate.subject for rate in calibration.checks)):
        if seen := [rate for rate in calibration.checks if rate.subject == name and rate.hits]:
            marker = "os^vD<>pP*X"[number % 11]
            axes.plot(
                [r.level for r in seen], [r.rate for r in seen], marker=marker, markersize=4, linewidth=0.8, label=name
            )
    whole = [rate for rate in calibration.whole_runs if rate.subject == "all runs" and rate.hits]
    errors = [[rate.rate - rate.low for rate in whole], [rate.high - rate.rate for rate in whole]]
    axes.errorbar(
        [r.level for r in whole], [r.rate for r in whole], errors, color=INK, fmt="o", capsize=3, label="whole run"
    )
    axes.set(xscale="log", yscale="log", xlabel="level", ylabel="share of right samplers rejected", xlim=(5e-5, 0.1))
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return data_uri(figure)


def _power_figure(calibration: Calibration) -> str:
    figure = new_figure(4.8, 1.6 + 0.22 * len(calibration.power))
    axes = figure.subplots()
    beyond = 2 * calibration.power[0].most_draws
    axes.axvspan(0.6 * beyond, 1.7 * beyond, color=WASH)
    names = [power.fault for power in calibration.power]
    for test, style in (("hull", "C1x"), ("slices", "C0+"), ("battery", "ko")):
        draws = [power.needed[test] or beyond for power in calibration.power]
        axes.plot(draws, names, style, markersize=5 if test == "battery" else 8, label=_TEST_NAMES[test])
    axes.set(
        xscale="log",
        xlabel="draws for 90% power (grey: not reached)",
        xlim=(200, 1.7 * beyond),
        ylim=(len(names) - 0.4, -0.6),
    )
    axes.grid(axis="y", color=WASH)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9, handletextpad=0, columnspacing=0.5)
    return data_uri(figure)


def write_calibration(calibration: Calibration, folder: Path) -> Path:
    """Write calibration.html and the CSV files behind it, and return the page's path."""
    claim_folder(folder, CALIBRATION_FILES)
    sheets: dict[str, list[dict[str, Any]]] = {
        "false-alarms": [asdict(rate) for rate in calibration.rates],
        "runs": [
            {k: v for k, v in asdict(trial).items() if k != "pvalues"} | trial.pvalues for trial in calibration.trials
        ],
        "combinations": [
            outcome.case._asdict() | {k: v for k, v in vars(outcome).items() if k != "case"}
            for outcome in calibration.outcomes
        ],
        "benchmarks": [{k: v for k, v in asdict(rate).items() if k != "excessive"} for rate in calibration.benchmarks],
        "power": [
            {k: v for k, v in asdict(power).items() if k != "needed"} | power.needed for power in calibration.power
        ],
    }
    for name, rows in sheets.items():
        if rows:
            write_text(folder / f"{name}.csv", csv_text(rows, list(dict.fromkeys(key for row in rows for key in row))))
    figures = {}
    if calibration.checks:
        figures["False alarms against the level. A rate of 0 is not drawn."] = _levels_figure(calibration)
    if calibration.power:
        figures["Draws needed to catch each faulty sampler."] = _power_figure(calibration)
    page = folder / "calibration.html"
    write_text(page, render("calibration.html", calibration=calibration, tables=tables(calibration), figures=figures))
    return page
