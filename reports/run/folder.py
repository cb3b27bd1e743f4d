"""The five files that a run leaves in its output folder."""

from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path

from ...regions.files import prepare_folder, write_text
from ...validation.results import SUMMARY_COLUMNS, CheckResult, Results, summary_row
from ...validation.storage import RESULTS_FILE, results_json
from ..tables import csv_text
from .junit import junit_xml
from .page import run_page


def write_reports(results: Results, folder: str | PathLike[str]) -> None:
    """Write results.json, summary.csv, checks.csv, junit.xml and report.html, each replaced atomically."""
    folder = Path(folder)
    prepare_folder(folder)
    # The other four can be made again from this one, so it goes first.
    write_text(folder / RESULTS_FILE, results_json(results))
    write_views(results, folder)


def write_views(results: Results, folder: Path) -> None:
    """Write all the files but results.json."""
    write_text(folder / "summary.csv", csv_text(list(map(summary_row, results.cells)), SUMMARY_COLUMNS))
    write_text(folder / "checks.csv", _checks_csv(results))
    write_text(folder / "junit.xml", junit_xml(results))
    write_text(folder / "report.html", run_page(results))


def _checks_csv(results: Results) -> str:
    rows = [
        {"sampler": cell.sampler, "scenario": cell.scenario, "check": check.name, **asdict(check)}
        for cell in results.cells
        for check in cell.checks
    ]
    outcome = [field.name for field in fields(CheckResult) if field.name != "name"]
    return csv_text(rows, ["sampler", "scenario", "check", *outcome])
